"""How quickly the explorers answer a slider, and how much they add to a page.

    python benchmarks/explorer.py [PAGE.html ...]

By default the pages are those of the built site. Each slider of each model is moved to five
places, its ends included. A redraw lasts from the input to the finished layout, with the
trajectories and R0 recomputed; a re-solve lasts until the optimal control is drawn too.
"""

import re
import sys
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from epibook.build.browser import find_chromium

SITE = Path(__file__).parents[1] / "_build" / "html"
EXPLORER = re.compile(r"<div><style>\s*\.epx.*?</div>(?:<script.*?</script>)?</div>", re.DOTALL)

MOVE_EVERY_SLIDER = """async (explorer) => {
  const idle = () => new Promise((done) => {
    const check = () => explorer.ariaBusy === "true" || done();
    new MutationObserver(check).observe(explorer, { attributes: true });
    check();
  });
  const [redraws, solves] = [[], []];
  explorer.scrollIntoView();
  for (let model = 0; model < explorer.querySelectorAll("[type=radio]").length; model++) {
    for (const slider of explorer.querySelectorAll("[type=range]")) {
      explorer.querySelector("button").click();
      explorer.querySelectorAll("[type=radio]")[model].click();
      if (!slider.checkVisibility()) continue;
      for (const share of [0, 0.25, 0.5, 0.75, 1]) {
        await idle();
        await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
        const started = performance.now();
        slider.value = share * slider.max;
        slider.dispatchEvent(new Event("input"));
        explorer.getBoundingClientRect();
        redraws.push(performance.now() - started);
        if (explorer.ariaBusy !== "true") continue;
        await idle();
        explorer.getBoundingClientRect();
        solves.push(performance.now() - started);
      }
    }
  }
  return [redraws, solves];
}"""


def summary(milliseconds: list[float]) -> str:
    return f"{median(milliseconds):.0f} ({max(milliseconds):.0f})" if milliseconds else "–"


def main(paths: list[Path]) -> None:
    if not paths:
        sys.exit("There is no built site. Run `python make.py book` first.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium())
        print(f"Chromium {browser.version}; times in ms, as median (slowest)\n")
        print("| Page | Redraw (target 30) | Re-solve (target 200) | kB added (target 100) |")
        print("|---|--:|--:|--:|")
        for path in paths:
            added = "".join(EXPLORER.findall(path.read_text(encoding="utf-8"))).encode()
            if not added:
                continue
            for script in re.findall(rb'data-src="([^"]*)"', added):
                added += (path.parent / script.decode()).read_bytes()
            page = browser.new_page()
            page.goto(path.resolve().as_uri())
            page.evaluate("() => window.MathJax?.startup.promise")
            for each in page.locator(".epx").all():
                each.scroll_into_view_if_needed()
                each.get_by_role("slider").first.wait_for()
            timings = [each.evaluate(MOVE_EVERY_SLIDER) for each in page.locator(".epx").all()]
            redraws, solves = ([t for pair in timings for t in pair[kind]] for kind in (0, 1))
            size = len(added) / 1000
            print(f"| {path.stem} | {summary(redraws)} | {summary(solves)} | {size:.0f} |")
            page.close()


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]] or sorted(SITE.glob("notebooks/*.html")))
