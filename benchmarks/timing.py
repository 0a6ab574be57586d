"""Medians of repeats, peak memory and the released code, for all the benchmarks."""

import io
import subprocess
import tempfile
import time
import tracemalloc
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "3a83e14"  # the commit of the first release


def timed(work: Callable[[], Any], repeats: int = 5) -> tuple[float, Any]:
    """The median processor time of ``work()`` in seconds, and its last result.

    Processor time counts every thread of this process, and nothing else that runs beside it.
    """
    seconds = []
    for _ in range(repeats):
        started = time.process_time()
        result = work()
        seconds.append(time.process_time() - started)
    return median(seconds), result


def peak_megabytes(work: Callable[[], Any]) -> float:
    """The most memory that ``work()`` holds at once, NumPy's arrays included."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@contextmanager
def released() -> Iterator[Path]:
    """A temporary folder with the files of the first release, from this repository's history."""
    command = ["git", "archive", "--format=zip", RELEASE]
    archive = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
    with tempfile.TemporaryDirectory(prefix="epimodels-released-") as folder:
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        yield Path(folder)
