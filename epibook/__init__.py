"""The tools around ``epimodels``: the command line, the site, the PDF, runs and reports."""

import os
from pathlib import Path

ASSETS = Path(__file__).resolve().with_name("assets")
TIMEOUT = 600  # seconds for one notebook: several times what the slowest chapter needs
MAX_JOBS = 8  # notebooks at once by default; each kernel takes a few hundred megabytes
_usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
JOBS = min(_usable or 1, MAX_JOBS)
# Notebooks run side by side, and a model's small matrices gain nothing from threads.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class BuildError(RuntimeError):
    """A notebook, the site or the PDF could not be made. The message says where and why."""
