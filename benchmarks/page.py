"""Opening a chapter on a cheap phone, beside the same chapter of the first release.

    python benchmarks/page.py [--released-site DIR] [CHAPTER ...]

It reads the built site, and builds the first release's, which takes a few minutes, unless that is
given. The phone is Chromium at 390 px with its processor slowed 4 times, and an empty cache. A page
is open once its last long task (over 50 ms) has ended, with the formulas in view typeset. The
bytes are all that it fetches until then, uncompressed. The reader then scrolls to the end.
"""

import os
import subprocess
import sys
import threading
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright
from timing import ROOT, released

from epibook.build.browser import find_chromium

PHONE = {"width": 390, "height": 844}
SLOWDOWN = 4
REPEATS = 3

RECORD_TASKS = """window.tasks = [];
new PerformanceObserver((list) => tasks.push(...list.getEntries())).observe({ type: "longtask" });
window.settled = async (quiet) => {
  const pause = () => new Promise((resume) => setTimeout(resume, 100));
  const inView = (element) => {
    // Measuring a folded formula would lay it out, and that would count as the page's own work.
    if (element.matches("details:not([open]) > :not(summary) *")) return false;
    const { top, bottom } = element.getBoundingClientRect();
    return element.checkVisibility() && bottom > 0 && top < innerHeight;
  };
  const unfinished = ".math:not(:has(mjx-container)), .epx:not([aria-busy=false])";
  let end = performance.now();
  for (;;) {
    await pause();
    end = Math.max(end, ...tasks.map((task) => task.startTime + task.duration));
    if (performance.now() - end < quiet) continue;
    if (![...document.querySelectorAll(unfinished)].some(inView)) break;
    end = performance.now();
  }
  return [end / 1000, Math.max(0, ...tasks.splice(0).map((task) => task.duration)) / 1000];
};"""
SCROLL_TO_THE_END = """async () => {
  let longest = 0;
  while (scrollY + innerHeight < document.documentElement.scrollHeight - 1) {
    scrollBy({ top: innerHeight, behavior: "instant" });
    longest = Math.max(longest, (await settled(200))[1]);
  }
  return longest;
}"""


@contextmanager
def served(site: Path, sizes: list[int]) -> Iterator[str]:
    """The address of a server for the site, which adds the size of each response to ``sizes``."""

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *unused: object) -> None:
            file = Path(self.translate_path(self.path))
            sizes.append(file.stat().st_size if file.is_file() else 0)

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=site)) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def visit(browser: Browser, site: Path, chapter: str, scroll: bool) -> list[float]:
    """Seconds to open, the longest task, megabytes, and the longest task while scrolling."""
    sizes: list[int] = []
    with served(site, sizes) as address, browser.new_context(viewport=PHONE) as context:
        page = context.new_page()
        page.add_init_script(RECORD_TASKS)
        context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", {"rate": SLOWDOWN})
        page.goto(f"{address}/notebooks/{chapter}.html", timeout=0)
        opening = [*page.evaluate("settled(2000)"), sum(sizes) / 1e6]
        return [*opening, page.evaluate(SCROLL_TO_THE_END) if scroll else 0]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("chapters", nargs="*", default=["seir_indonesia"])
    parser.add_argument("--released-site", type=Path)
    arguments = parser.parse_args()
    ours, theirs = ROOT / "_build" / "html", arguments.released_site
    if not ours.is_dir():
        sys.exit("There is no built site. Run `python make.py book` first.")
    with ExitStack() as stack:
        if theirs is None:
            folder = stack.enter_context(released())
            variables = os.environ | {"PYTHONPATH": str(folder)}
            command = [sys.executable, "-m", "epimodels", "build"]
            subprocess.run(command, cwd=folder, env=variables, check=True)
            theirs = folder / "_build" / "html"
        browser = stack.enter_context(sync_playwright()).chromium
        browser = browser.launch(executable_path=find_chromium())
        for chapter in arguments.chapters:
            # Taking turns keeps the ratio steady on a busy machine.
            runs = [
                [visit(browser, site, chapter, scroll=site == ours) for site in (theirs, ours)]
                for _ in range(REPEATS)
            ]
            old, new = np.median(runs, axis=0)
            print(
                f"{chapter}\n"
                f"  open after {new[0]:.1f} s, against {old[0]:.1f} s: "
                f"{old[0] / new[0]:.1f} times faster (target: 5)\n"
                f"  longest task {new[1]:.2f} s, against {old[1]:.2f} s (target: 1 s)\n"
                f"  {new[2]:.2f} MB, against {old[2]:.2f} MB (target: 1.5 MB)\n"
                f"  longest task while scrolling {new[3]:.2f} s",
                flush=True,
            )


if __name__ == "__main__":
    main()
