"""The page on which the views write. A panel displays it, and a report also saves its parts."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import epimodels as em
from epimodels.equilibrium import Equilibrium
from epimodels.show import figures
from epimodels.show.markup import card, say
from epimodels.show.tables import table


@dataclass(eq=False)
class Page:
    """A model, and what has been written about it so far.

    ``parts`` are the things to display. ``exports`` has the figures and tables by the names of
    their files, and ``numbers`` and ``summary`` have the main results.

    A reader's own words reach the page only through ``notice``, ``warn`` and table cells, which
    escape them. ``say`` and captions are Markdown, and take only the model's symbols.
    """

    model: em.Model
    _: KW_ONLY
    parts: list[Any] = field(default_factory=list)
    exports: dict[str, tuple[Figure, bytes] | pd.DataFrame] = field(default_factory=dict)
    numbers: dict[str, float] = field(default_factory=dict)
    summary: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)

    @cached_property
    def equilibria(self) -> dict[str, Equilibrium]:
        """The model's equilibria, under names such as "disease-free" and "endemic 2"."""
        found, named = em.equilibria(self.model), {}
        for each in found:
            alike = [other for other in found if other.kind == each.kind]
            named[f"{each.kind} {alike.index(each) + 1}" if len(alike) > 1 else each.kind] = each
        return named

    @contextmanager
    def attempt(self, what: str, *, essential: bool = False) -> Iterator[None]:
        """Let one part fail without the rest. An ``essential`` one counts among the failures."""
        try:
            yield
        except em.InputError as error:
            self.notice(f"{what} does not apply. {error}")
        except em.SolverError as error:
            self.warn(f"{what} could not be computed. {error}", failure=essential)
        except Exception as error:
            self.warn(f"{what} stopped at {type(error).__name__}: {error}", failure=True)

    def say(self, markdown: str) -> None:
        self.parts.append(say(markdown))

    def conclude(self, markdown: str) -> None:
        """A sentence that a report repeats in its summary."""
        self.summary.append(markdown)
        self.say(markdown)

    def notice(self, words: str, style: str = "em-unknown") -> None:
        self.parts.append(card(words, style))

    def warn(self, words: str, *, failure: bool = False) -> None:
        """A notice that a report repeats in its summary."""
        (self.failures if failure else self.warnings).append(words)
        self.notice(words, "em-no")

    def table(self, name: str, frame: pd.DataFrame, caption: str, **options: Any) -> None:
        """A numbered table, exported as ``name`` unless that is empty."""
        self.parts.append(
            table(frame, self.numbered("Table", caption), model=self.model, **options)
        )
        if name:
            self.csv(name, frame, index=options.get("index", True))

    def csv(self, name: str, frame: pd.DataFrame, *, index: bool = True) -> None:
        """A table that is exported, but not shown."""
        if index:
            frame = frame.reset_index(names=frame.index.name or "", allow_duplicates=True)
        self.exports[f"tables/{name}"] = frame

    def figure(self, name: str, fig: Figure, caption: str, alt: str) -> None:
        """A numbered figure, exported with its SVG file as ``name``."""
        drawing = figures.svg(fig)
        self.parts.append(figures.svg_figure(drawing, self.numbered("Figure", caption), alt))
        self.exports[f"figures/{name}"] = fig, drawing

    def numbered(self, kind: str, caption: str) -> str:
        self.counts[kind] += 1
        return f"**{kind} {self.counts[kind]}.** {caption}"
