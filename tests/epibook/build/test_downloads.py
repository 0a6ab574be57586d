"""The set-up cell of a downloaded notebook, its archives and its links."""

import ast
import base64
import io
import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from types import SimpleNamespace
from zipfile import ZipFile

import pytest
from IPython.core.formatters import DisplayFormatter
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from tiny_book import ROOT, make_book, python

from epibook.assets import notebook_setup
from epibook.build.downloads import COLAB_BRANCH, Downloads, colab_url
from epibook.cells import read_notebook
from epibook.sources import write_files
from epimodels import show

GITHUB = "https://github.com/Owner/name"
TOOLS = {"bs4", "filelock", "jupyter_book", "jupytext", "nbformat", "papermill", "sphinx", "tqdm"}


@pytest.fixture
def book(tmp_path):
    return make_book(tmp_path / "book")


@pytest.fixture
def empty(tmp_path, monkeypatch):
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")
    monkeypatch.setattr(sys, "path", list(sys.path))
    return tmp_path / "empty"


def set_up_cell(book, address=""):
    chapter = read_notebook(book / "notebooks/decay.py")
    return (
        Downloads(book, "Tiny", address, "trunk", "").notebook("notebooks/decay", chapter).cells[0]
    )


def arguments(cell):
    return {each.arg: each.value.value for each in ast.parse(cell.source).body[-1].value.keywords}


def names(archive):
    return ZipFile(io.BytesIO(base64.b64decode(archive))).namelist()


def test_a_download_brings_its_package_and_data_and_spares_a_namesake(book, empty, tmp_path):
    namesake = {"epimodels/__init__.py": b"raise SystemExit('This is another project.')"}
    write_files(tmp_path / "site", namesake)
    check = (
        "import epimodels as em\nfrom epimodels import show\nem.read_cases, em.find_slips\n"
        "print(show.Paper('decay').model().parameters['k'], em.__file__, *sys.modules, sep='\\n')"
    )
    (tmp_path / "cell.py").write_text(f"{set_up_cell(book).source}\n{check}", encoding="utf-8")
    # With -S, no .pth file is read, so the libraries are at hand and the clone is not.
    libraries = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    result = python("-S", tmp_path / "cell.py", cwd=empty, PYTHONPATH=libraries, PIP_NO_INDEX=1)
    assert result.returncode == 0, result.stderr
    rate, origin, *modules = result.stdout.splitlines()
    assert rate == "0.5"
    assert origin.startswith(str(empty))
    assert TOOLS & set(modules) == set()  # the cell does not install them


def test_a_namesake_installed_over_the_package_is_not_taken_for_it(empty):
    assert notebook_setup.has_book_package()
    write_files(empty, {"epimodels-1.0.dist-info/METADATA": b"Name: epimodels\nVersion: 1.0"})
    sys.path.append(str(empty))
    assert not notebook_setup.has_book_package()


@pytest.mark.parametrize(
    ("git", "source"), [("git", f"git+{GITHUB}@trunk"), (None, f"{GITHUB}/archive/trunk.zip")]
)
def test_with_an_address_pip_gets_it_and_the_missing_libraries(
    book, empty, monkeypatch, git, source
):
    (book / "epimodels").mkdir()
    given, commands = arguments(set_up_cell(book, GITHUB)), []
    assert "package" not in given
    done = SimpleNamespace(returncode=0)
    monkeypatch.setattr(
        subprocess, "run", lambda command, **_: commands.append(command[5:]) or done
    )
    monkeypatch.setattr(shutil, "which", lambda name: git)
    notebook_setup.set_up_notebook(**given)
    assert commands == []
    monkeypatch.setattr(notebook_setup, "has_book_package", lambda: False)
    monkeypatch.setattr(notebook_setup, "LIBRARY_FLOORS", {"numpy": "2", "sympy": "99", "x-y": "1"})
    notebook_setup.set_up_notebook(**given)
    assert commands == [["sympy>=99", "x-y>=1"], ["--no-deps", "--target", sys.path[0], source]]


def test_the_archives_hold_the_code_and_the_files_that_the_notebook_names(book):
    files = ("data/other/paper.yml", "notebooks/helper.py", "notebooks/t.csv", "notebooks/key.csv")
    write_files(book, dict.fromkeys(files, b""))
    with (book / "notebooks/decay.py").open("a") as chapter:
        chapter.write('\n# %%\nimport helper\nopen("t.csv"), "lesson"\n')
    given = arguments(set_up_cell(book, GITHUB))  # whose repository holds no package
    assert names(given["data"]) == [
        *("data/decay/model.yml", "data/decay/paper.yml", "helper.py", "t.csv")
    ]
    assert {name.split("/")[0] for name in names(given["package"])} == {"epimodels", "epibook"}
    os.utime(book / "data/decay/model.yml", (1e9, 1e9))
    assert arguments(set_up_cell(book, GITHUB)) == given


def test_a_readers_edited_data_is_kept_and_named(book, empty, capsys):
    write_files(empty, {"data/decay/model.yml": b"mine"})
    notebook_setup.set_up_notebook(**arguments(set_up_cell(book)))
    assert (empty / "data/decay/model.yml").read_bytes() == b"mine"
    assert (empty / "data/decay/paper.yml").is_file()
    (message,) = capsys.readouterr().out.splitlines()
    assert "model.yml is used" in message


@pytest.mark.parametrize(
    ("address", "base_url", "site"),
    [
        ("", "", None),
        (GITHUB, "", "https://owner.github.io/name"),
        ("https://github.com/me/me.github.io", "", "https://me.github.io"),
        (GITHUB, "https://example.org/book", "https://example.org/book"),
    ],
)
def test_links_lead_to_the_site_or_become_text(book, address, base_url, site):
    text = "[a](../book/a.md#x), [b](b.py), [c](#y), [d](https://d.org/d.py), f[0](x)"
    shown = new_output("display_data", {"text/html": '<a href="b.py#z">b</a>'})
    page = new_notebook(cells=[new_markdown_cell(text), new_code_cell(outputs=[shown])])
    downloads = Downloads(book, "Tiny", address, "main", base_url)
    *_, prose, code = downloads.notebook("notebooks/c", page).cells
    links = (
        f"[a]({site}/book/a.html#x), [b]({site}/notebooks/b.html), [c]({site}/notebooks/c.html#y)"
    )
    assert prose.source == f"{links if site else 'a, b, c'}, [d](https://d.org/d.py), f[0](x)"
    link = f'<a href="{site}/notebooks/b.html#z">b</a>'
    assert code.outputs[0].data["text/html"] == (link if site else "b")


def test_on_colab_an_output_with_mathematics_loads_mathjax(monkeypatch):
    shell = SimpleNamespace(display_formatter=DisplayFormatter())
    monkeypatch.setattr("IPython.get_ipython", lambda: shell)
    notebook_setup.typeset_on_colab()
    formula, plain = (
        shell.display_formatter.format(shown)[0]["text/html"]
        for shown in (show.markup.Html(show.markup.prose("$R_0$")), show.markup.card("x", "em-no"))
    )
    assert "/mathjax@" in formula and "/mathjax@" not in plain
    assert plain.startswith("<style>")


def test_the_colab_button_names_the_branch_that_the_workflow_pushes():
    workflow = (ROOT / ".github/workflows/book.yml").read_text(encoding="utf-8")
    assert f'git push --force "$REMOTE" {COLAB_BRANCH}\n' in workflow
    assert colab_url("https://gitlab.com/owner/name", "notebooks/decay") == ""


def test_the_cell_asks_for_the_versions_of_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = {f"{name}>={floor}" for name, floor in notebook_setup.LIBRARY_FLOORS.items()}
    assert wanted <= set(project["dependencies"])
