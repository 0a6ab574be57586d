"""Where the book's sources are, how to copy them, and which of them a result depends on."""

import argparse
import hashlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from epibook import ASSETS
from epibook.output import MANIFEST, output_folder
from epimodels.errors import InputError

PACKAGES = [ASSETS.parents[1] / name for name in ("epimodels", "epibook")]
BOOK_PARTS = ("LICENSE", "_config.yml", "_toc.yml", "book", "notebooks", "data")


def is_book(folder: Path) -> bool:
    return (folder / "_toc.yml").is_file() and (folder / "notebooks").is_dir()


def installed_book() -> Path:
    """The sources that came with the package: inside a wheel, or around it in a clone."""
    for folder in (PACKAGES[0] / "_book", PACKAGES[0].parent):
        if is_book(folder):
            return folder
    raise InputError("This installation lacks the book's sources. Install the package again.")


def working_book() -> Path | None:
    """The book named by $EPIMODELS_BOOK, or else the one that holds the working folder."""
    if named := os.environ.get("EPIMODELS_BOOK"):
        if not is_book(Path(named)):
            raise InputError(
                f"EPIMODELS_BOOK names {named}, which has no _toc.yml and notebooks folder. "
                "Correct the variable or unset it."
            )
        return Path(named).resolve()
    here = Path.cwd()
    return next((folder for folder in (here, *here.parents) if is_book(folder)), None)


def files_under(path: Path) -> Iterator[Path]:
    """The files at or below a path, in a fixed order, without hidden files and caches."""
    if path.is_file():
        yield path
    elif path.is_dir():
        for child in sorted(path.iterdir()):
            if not child.name.startswith(".") and child.name not in ("__pycache__", "_book"):
                yield from files_under(child)


def book_files(book: Path) -> dict[str, bytes]:
    """The content of every source file of the book, by its path within the book."""
    return {
        file.relative_to(book).as_posix(): file.read_bytes()
        for part in BOOK_PARTS
        for file in files_under(book / part)
    }


def package_files() -> dict[str, bytes]:
    """The content of every file of the two packages, without the book's sources."""
    return {
        file.relative_to(package.parent).as_posix(): file.read_bytes()
        for package in PACKAGES
        for file in files_under(package)
    }


def write_files(folder: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def copy(arguments: argparse.Namespace) -> None:
    """``epimodels copy``: write out the book's sources that came with the package."""
    files = book_files(installed_book())
    with output_folder(arguments.folder, owner="copy", names=files) as staging:
        write_files(staging, files)
    print(f"Copied {len(files)} files to {arguments.folder}. In that folder, run: epimodels build")


def is_notebook(file: Path) -> bool:
    """Whether a file is a py:percent notebook, as opposed to a module or a table beside one."""
    return file.suffix == ".py" and b"\n# %%" in b"\n" + file.read_bytes()


def chapters(book: Path) -> dict[str, Path]:
    """The book's notebooks by name."""
    return {file.stem: file for file in files_under(book / "notebooks") if is_notebook(file)}


def shared_fingerprint(book: Path) -> str:
    """A hash of all that any notebook may read: the package, the data and the libraries."""
    digest = hashlib.sha256(sys.version.encode())
    # Each installed library has a folder called NAME-VERSION.dist-info, or .egg-info.
    libraries = {found.name for folder in sys.path for found in Path(folder).glob("*-*.*-info")}
    digest.update("\n".join(sorted(libraries)).encode())
    notebooks = book / "notebooks"
    # A module or a table beside the notebooks counts; a folder of results does not.
    beside = (
        file
        for file in files_under(notebooks)
        if not (file.suffix == ".ipynb" or is_notebook(file))
        and (file.parent == notebooks or not (file.parent / MANIFEST).exists())
    )
    inputs = package_files() | {
        file.relative_to(book).as_posix(): file.read_bytes()
        for file in (*files_under(book / "data"), *beside)
    }
    for name, content in inputs.items():
        digest.update(name.encode() + hashlib.sha256(content).digest())
    return digest.hexdigest()


def fingerprint(notebook: Path, shared: str) -> str:
    """A key that changes whenever executing the notebook could give another result."""
    return hashlib.sha256(shared.encode() + notebook.read_bytes()).hexdigest()[:24]
