"""Live panels for Jupyter: ipywidgets in front, the package's own analysis behind."""

import inspect
import math
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import ipywidgets as widgets
from IPython.core.formatters import DisplayFormatter
from matplotlib.figure import Figure

from epimodels.errors import InputError, SolverError, brief
from epimodels.model import Model
from epimodels.show import views
from epimodels.show.explorer_sliders import Slider, Sliders, moved, sliders_of, values_of
from epimodels.show.figures import figure
from epimodels.show.markup import STYLESHEET, card, number
from epimodels.show.page import Page

SLIDER_STEPS = 200  # about one for each pixel of a slider
DEFAULT_HORIZON = 100.0  # for a model that has none; a slider can change it
TABS: dict[str, list[Callable[[Page], Any]]] = {
    "Simulation": [views.reproduction_number, views.solution],
    "Equilibria": [views.reproduction_number, views.equilibria, views.eigenvalues],
    "Sensitivity": [views.sensitivity],
    "Optimal control": [views.optimal_control],
}


def panel(model: Model, sliders: Sliders = None) -> widgets.VBox:
    """Sliders for any model, with its simulation, equilibria, sensitivity and optimal control.

    ``sliders`` are as in ``explorer``; by default they are the parameters, the controls'
    finite upper bounds and the horizon. Only the chosen analysis is computed. The panel
    needs a running kernel, so its cell in a chapter is tagged ``skip-execution``.
    """
    if not isinstance(model, Model):
        raise InputError(f"A panel takes a Model, not {brief(model)}.")
    if model.horizon is None:
        model = model.with_values(horizon=DEFAULT_HORIZON)
    if sliders is None:
        sliders = [*(slider.name for slider in sliders_of([model], None)), "horizon"]
    own = values_of(model)
    inputs = {s.name: _slider(s, own[s.name]) for s in sliders_of([model], sliders)}
    choice = widgets.ToggleButtons(options=list(TABS), style={"button_width": "auto"})

    def analyse() -> list[Any]:
        page = Page(moved(model, {name: widget.value for name, widget in inputs.items()}))
        for view in TABS[choice.value]:
            if model.infected or view is not views.reproduction_number:
                with page.attempt("This analysis"):
                    view(page)
        return page.parts

    return _wired(analyse, list(inputs.values()), choice)


def live(function: Callable[..., Any], /, **controls: Any) -> widgets.VBox:
    """Inputs for a function's arguments, above whatever it returns for their values.

    A control is a widget, a range ``(low, high)`` or ``(low, high, step)``, a list of choices,
    or a single value; it starts at the argument's default. ``function`` returns a figure, a
    table or any other thing to display, or a list of them. If it raises, the panel shows the
    message, and the next value is tried afresh.
    """
    defaults = {name: each.default for name, each in inspect.signature(function).parameters.items()}
    inputs = {
        name: _widget(name, control, defaults.get(name, inspect.Parameter.empty))
        for name, control in controls.items()
    }
    return _wired(
        lambda: function(**{name: widget.value for name, widget in inputs.items()}),
        list(inputs.values()),
    )


def _slider(slider: Slider, value: float) -> widgets.Widget:
    low, high = slider.low, slider.high
    words = {"description": slider.name, "tooltip": slider.description}
    if slider.unbounded:  # a widget's numbers travel as JSON, which has no infinity
        notches = [low + (high - low) * k / 20 for k in range(21)]
        options = [*((number(notch), notch) for notch in notches), ("no bound", value)]
        return widgets.SelectionSlider(options=options, value=value, **words)
    kind = widgets.FloatLogSlider if slider.logarithmic else widgets.FloatSlider
    if slider.logarithmic:
        low, high = math.log10(low), math.log10(high)
    step = (high - low) / SLIDER_STEPS
    return kind(value, min=low, max=high, step=step, readout_format=".4g", **words)


def _widget(name: str, control: Any, default: Any) -> widgets.Widget:
    if isinstance(control, Mapping):
        control = list(control.items())
    widget = control
    if not isinstance(control, widgets.ValueWidget):
        with suppress(ValueError):
            widget = widgets.interactive.widget_from_abbrev(control, default)
        if isinstance(widget, widgets.FloatSlider) and isinstance(control, tuple):
            widget.readout_format = ".4g"
            if len(control) == 2:
                widget.step = (widget.max - widget.min) / SLIDER_STEPS
    if not isinstance(widget, widgets.ValueWidget):
        raise InputError(f"For {name}, give a widget, a range (low, high) or a list of choices.")
    widget.description = widget.description or name
    return widget


def _wired(
    compute: Callable[[], Any], inputs: list[widgets.Widget], *tabs: widgets.Widget
) -> widgets.VBox:
    """Lay out the inputs, tabs (which a reset leaves) and output, and compute at each change."""
    output, status = widgets.Output(), widgets.Label()
    reset = widgets.Button(description="Reset", layout={"width": "auto"})
    originals = [widget.value for widget in inputs]

    def refresh(_: object = None) -> None:
        if reset.disabled:  # the reset is still moving the other inputs
            return
        status.value = "Computing…"
        try:
            # Setting the outputs, rather than capturing them, works in any thread or front end.
            output.outputs = tuple(map(_as_output, _results(compute)))
        finally:
            status.value = ""

    def restore(_: object) -> None:
        reset.disabled = True
        for widget, value in zip(inputs, originals, strict=True):
            widget.value = value
        reset.disabled = False
        refresh()

    for widget in (*inputs, *tabs):
        if widget.has_trait("continuous_update"):
            widget.continuous_update = False
        widget.style.description_width = "initial" if len(widget.description) > 10 else "80px"
        widget.layout.width = "auto"
        widget.observe(refresh, names="value")
    reset.on_click(restore)
    refresh()
    columns = "repeat(auto-fill, minmax(min(300px, 100%), 1fr))"
    grid = widgets.GridBox(inputs, layout={"grid_template_columns": columns})
    styles = widgets.HTML(f"<style>{STYLESHEET.read_text(encoding='utf-8')}</style>")
    bar = widgets.Box(
        [*tabs, reset, status, styles], layout={"flex_flow": "row wrap", "align_items": "center"}
    )
    return widgets.VBox([grid, bar, output])


def _results(compute: Callable[[], Any]) -> list[Any]:
    """The things to display, with any warning first and any failure in their place."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("ignore", DeprecationWarning)  # pyparsing's are UserWarnings too
        try:
            result = compute()
            things = result if isinstance(result, list | tuple) else [result]
            alt = "A chart for the chosen values"
            shown = [figure(x, "", alt) if isinstance(x, Figure) else x for x in things]
        except (InputError, SolverError) as error:
            shown = [card(str(error), "em-no")]
        except Exception as error:  # Jupyter would only log it, and the panel would look dead
            shown = [card(f"{type(error).__name__}: {error}", "em-no")]
    messages = dict.fromkeys(str(warning.message) for warning in caught)
    return [*(card(words, "em-no") for words in messages), *(x for x in shown if x is not None)]


def _as_output(thing: Any) -> dict[str, Any]:
    data, metadata = (
        ({"text/plain": thing}, {}) if isinstance(thing, str) else DisplayFormatter().format(thing)
    )
    return {"output_type": "display_data", "data": data, "metadata": metadata}
