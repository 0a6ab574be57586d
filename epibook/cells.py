"""Reading a notebook, and what its cells' tags and outputs mean for publishing."""

import copy
import json
import re
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from epibook import ASSETS
from epimodels.errors import InputError
from epimodels.show.markup import MIME_TYPE, STYLESHEET, prose

KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
FOLD_TITLES = {"solution": "Solution", "fold": "Details"}  # by tag
BOLD_LINE = re.compile(r"\*\*([^\n]+)\*\*(?:\n\n|\Z)")
STYLESHEETS = (ASSETS / "cells.css", STYLESHEET)  # for the cells, on the site and on single pages
# A link, in HTML, to the source file of another page of the book.
BOOK_LINK = re.compile(
    r'<a href="(?!\w+:)(?P<page>[^"#]+)\.(?:py|md)(?P<rest>["#][^>]*>(?P<text>.*?)</a>)', re.DOTALL
)


def read_notebook(path: Path) -> NotebookNode:
    """A py:percent file as a notebook that has not been executed."""
    import jupytext  # slow to import, and a report does not need it

    try:
        notebook = jupytext.reads(path.read_text(encoding="utf-8-sig"), fmt="py:percent")
    except UnicodeDecodeError:
        raise InputError(f"{path.name} is not UTF-8 text. Save it again as UTF-8.") from None
    notebook.metadata["kernelspec"] = nbformat.from_dict(KERNEL)
    # Left in, this would make JupyterLab look for a paired .py file beside a download.
    notebook.metadata.pop("jupytext", None)
    return notebook


def read_executed(path: Path) -> NotebookNode:
    """An ``.ipynb`` file that this package wrote, so there is no need to validate it."""
    return nbformat.v4.reads(path.read_text(encoding="utf-8"))


def write_notebook(notebook: NotebookNode, path: Path) -> None:
    path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")


def tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def without_solutions(notebook: NotebookNode) -> NotebookNode:
    """A copy with no cell tagged ``solution``."""
    sheet = copy.deepcopy(notebook)
    sheet.cells = [cell for cell in sheet.cells if "solution" not in tags(cell)]
    return sheet


def for_display(notebook: NotebookNode) -> NotebookNode:
    """A copy to make a page from, on the site or alone. It lacks the claims' JSON.

    Each run of ``solution`` or ``fold`` cells is in a closed drop-down. A ``fold`` cell that
    starts with a line in bold begins a new drop-down, with that title.
    """
    folded = copy.deepcopy(notebook)
    cells, current = [], None
    for cell in folded.cells:
        if "parameters" in tags(cell):
            cell.metadata.setdefault("mystnb", {"code_prompt_show": "Show the parameters"})
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(MIME_TYPE, None)
        kind = next((tag for tag in FOLD_TITLES if tag in tags(cell)), None)
        titled = kind == "fold" and cell.cell_type == "markdown" and BOLD_LINE.match(cell.source)
        if titled or kind != current:
            if current:
                cells.append(new_markdown_cell("</details>"))
            if kind:
                title = prose(titled[1]) if titled else FOLD_TITLES[kind]
                opening = f'<details class="{kind}"><summary>{title}</summary>'
                cells.append(new_markdown_cell(opening))
        if titled:
            cell.source = cell.source[titled.end() :]
        cells.append(cell)
        current = kind
    folded.cells = [*cells, new_markdown_cell("</details>")] if current else cells
    return folded


def claims_of(notebook: NotebookNode) -> list[dict[str, Any]]:
    """The claims that an executed notebook reported; none for a lesson."""
    return _reported(notebook, "claims")


def findings_of(notebook: NotebookNode) -> list[dict[str, Any]]:
    """The findings that an executed notebook reported."""
    return _reported(notebook, "findings")


def _reported(notebook: NotebookNode, kind: str) -> list[dict[str, Any]]:
    found = {
        item["id"]: item
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        for item in output.get("data", {}).get(MIME_TYPE, {}).get(kind, [])
    }
    return list(found.values())


def write_verdicts(notebooks: list[NotebookNode], folder: Path) -> None:
    """Write ``claims.json`` and ``findings.json`` for the executed notebooks."""
    for kind in ("claims", "findings"):
        items = [item for notebook in notebooks for item in _reported(notebook, kind)]
        text = json.dumps(items, indent=2, ensure_ascii=False) + "\n"
        (folder / f"{kind}.json").write_text(text, encoding="utf-8")


def key_numbers(cell: NotebookNode) -> str:
    """What a cell tagged ``nbval-check-output`` printed; nothing for any other cell."""
    if "nbval-check-output" not in tags(cell):
        return ""
    return "".join(output.text for output in cell.outputs if output.get("name") == "stdout")
