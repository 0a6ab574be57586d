"""Check that every pinned requirement has a wheel for each supported platform and Python.

    python tests/check_wheels.py

It needs the network, and the resolver uv: pip install uv
"""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

PYTHONS = ("3.11", "3.12", "3.13", "3.14")
PLATFORMS = (
    "x86_64-pc-windows-msvc",
    "x86_64-manylinux_2_28",
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
)
OLDEST_MACOS = "12.0"  # SciPy has no wheel for Apple Silicon with an older macOS
REQUIREMENTS = Path(__file__).parents[1] / "requirements.txt"


def fault(platform, python):
    """Why the pins cannot be installed from wheels alone, or "" if they can."""
    pins = REQUIREMENTS.read_text(encoding="utf-8").replace("-e .\n", "")
    target = ("--python-platform", platform, "--python-version", python)
    options = ("--only-binary", ":all:", "--no-config", "--no-header", "--no-annotate", "--quiet")
    resolved = subprocess.run(
        ["uv", "pip", "compile", "-", *target, *options],
        input=pins,
        env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS},
        capture_output=True,
        encoding="utf-8",
    )
    if resolved.returncode:
        return resolved.stderr
    # make.py installs the pins without their dependencies, so the list must be complete.
    unpinned = sorted(set(resolved.stdout.split()) - set(pins.split()))
    return f"needed but not pinned: {', '.join(unpinned)}" if unpinned else ""


if __name__ == "__main__":
    if not shutil.which("uv"):
        sys.exit("This check needs uv. Install it with: pip install uv")
    targets = list(product(PLATFORMS, PYTHONS))
    with ThreadPoolExecutor() as pool:
        faults = list(pool.map(lambda target: fault(*target), targets))
    for (platform, python), found in zip(targets, faults, strict=True):
        print(f"{platform}, Python {python}: {found or 'every pin has a wheel'}")
    sys.exit(any(faults))
