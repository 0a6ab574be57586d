"""Keeping the site's pages light enough for a cheap phone.

A page fetches only what its first screen needs. Figures become files that the browser loads
lazily, the theme is cut down to what the site uses, and ``assets/when_near.js`` puts off the
mathematics and the explorers. ``benchmarks/page.py`` measures the result.
"""

import base64
import hashlib
import logging
import os
import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from fontTools import subset
from sphinx.application import Sphinx
from sphinx.config import Config

from epibook import ASSETS
from epimodels.show.explorers import explorer_script

WHEN_NEAR = ASSETS / "when_near.js"
# MathJax's usual bundle without its context menu, which is a third of it.
MATHJAX_BUNDLE, MATHJAX_LOADER = "mathjax/tex-chtml.js", "mathjax/startup.js"
MATHJAX_COMPONENTS = ["input/tex", "output/chtml", "a11y/assistive-mml"]
# The theme puts these scripts on every page. Each is kept where a page has the markup that it
# serves. Font Awesome's script is never needed, since its font draws the same icons.
ICON_SCRIPT = "fontawesome.js"
SCRIPT_USES = {
    "design-tabs.js": "sd-tab-set",
    **dict.fromkeys(("searchtools.js", "language_data.js", "searchindex.js"), "search-results"),
}
THEME_STYLESHEETS = (
    "styles/*.css",
    "basic.css",
    "pygments.css",
    "mystnb.*.css",
    "sphinx-design.min.css",
)
ICON_FONT = "vendor/fontawesome/webfonts/fa-solid-900"
PIXELS_PER_POINT = 4 / 3

INLINE_FIGURE = re.compile(r'(<img\b[^>]*?)\bsrc="data:image/svg\+xml;base64,([\w+/=]+)"')
# Pygments wraps every name, operator, mark and space. Left plain, the code is half the size.
PLAIN_TOKEN = re.compile(r'<span class="[nopw]">([^<]*)</span>')
# After each change to the page, the theme's script measures every box that might scroll.
THEME_SCRIPT, MEASURE = "scripts/pydata-sphinx-theme.js", "{e.tabIndex=e.scrollWidth"
MEASURE_IF_UNFOLDED = '{if(!e.closest("details:not([open])"))e.tabIndex=e.scrollWidth'


def configure(app: Sphinx, config: Config) -> None:
    """Load MathJax by components, and let it typeset only what is near."""
    mathjax = config.mathjax3_config = dict(config.mathjax3_config or {"options": {}})
    if config.mathjax_path == MATHJAX_BUNDLE:
        config.mathjax_path = MATHJAX_LOADER
        loader = mathjax.get("loader", {})
        mathjax["loader"] = loader | {"load": [*MATHJAX_COMPONENTS, *loader.get("load", [])]}
    config.html_static_path = [*config.html_static_path, str(WHEN_NEAR)]
    app.add_js_file(WHEN_NEAR.name, priority=900)  # after MathJax's settings, which it extends


def lighten(app: Sphinx, error: Exception | None) -> None:
    """Rewrite the finished site's pages, stylesheets and icon font."""
    if error or app.builder.name not in ("html", "dirhtml"):
        return
    site = Path(app.outdir)
    static = site / "_static"
    added = "search-results" if app.config.html_theme_options.get("search_as_you_type") else ""
    explorer_file = _saved(explorer_script().encode(), static, ".js")
    texts = []
    for page in (path for path in site.rglob("*.html") if static not in path.parents):
        html = page.read_text(encoding="utf-8")
        unused = [name for name, markup in SCRIPT_USES.items() if markup not in html + added]
        html = _without_scripts(html, [ICON_SCRIPT, *unused])
        html = INLINE_FIGURE.sub(partial(_figure_as_file, site / "_images", page), html)
        # when_near.js loads the explorers' script from this tag.
        deferred = f'<script data-src="{_address(explorer_file, page)}"></script>'
        html = html.replace(f"<script>{explorer_script()}</script>", deferred)
        html = PLAIN_TOKEN.sub(r"\1", html)
        page.write_text(html, encoding="utf-8")
        texts += re.findall(r'(?s)\bclass="[^"]*"|<script\b.*?</script>', html)
    for script in (*static.glob("*.js"), *static.glob("scripts/*.js")):
        if script.name != ICON_SCRIPT:
            texts.append(script.read_text(encoding="utf-8", errors="replace"))
    classes = set(re.findall(r"[\w-]+", " ".join(texts)))
    for sheet in (path for pattern in THEME_STYLESHEETS for path in static.glob(pattern)):
        css = without_unused_rules(sheet.read_text(encoding="utf-8"), classes)
        css = css.replace(f'{ICON_FONT}.woff2) format("woff2")', 'icons.woff) format("woff")')
        sheet.write_text(css, encoding="utf-8")
    _write_icons(static)
    if (script := static / THEME_SCRIPT).is_file():
        text = script.read_text(encoding="utf-8").replace(MEASURE, MEASURE_IF_UNFOLDED)
        script.write_text(text, encoding="utf-8")


def _without_scripts(html: str, names: Iterable[str]) -> str:
    either = "|".join(map(re.escape, names))
    return re.sub(rf'<script\b[^>]*\bsrc="(?:[^"]*/)?(?:{either})[^>]*></script>', "", html)


def _saved(content: bytes, folder: Path, suffix: str) -> Path:
    """Write a file that is named after its content."""
    file = folder / f"{hashlib.sha256(content).hexdigest()[:16]}{suffix}"
    folder.mkdir(exist_ok=True)
    file.write_bytes(content)
    return file


def _address(file: Path, page: Path) -> str:
    return Path(os.path.relpath(file, page.parent)).as_posix()


def _figure_as_file(folder: Path, page: Path, image: re.Match[str]) -> str:
    """Save an embedded figure. Its tag gains a size, so that the text does not jump as it loads."""
    svg = base64.b64decode(image[2])
    tag = f'{image[1]}loading="lazy" src="{_address(_saved(svg, folder, ".svg"), page)}"'
    if size := re.search(rb'<svg\b[^>]* width="([\d.]+)pt" height="([\d.]+)pt"', svg):
        width, height = (round(float(points) * PIXELS_PER_POINT) for points in size.groups())
        tag += f' width="{width}" height="{height}"'
    return tag


def without_unused_rules(css: str, classes: set[str]) -> str:
    """A stylesheet without the rules whose every selector needs a class that is not in ``classes``.

    A class within brackets, as in ``:not(.open)``, is not counted as needed.
    """

    def kept(rule: re.Match[str]) -> str:
        selectors, count = rule[1], 1
        while count:
            selectors, count = re.subn(r"\([^()]*\)|\[[^\]]*\]", "", selectors)
        needs = (re.findall(r"\.(-?[a-zA-Z_][\w-]*)", each) for each in selectors.split(","))
        return rule[0] if "@" in selectors or any(map(classes.issuperset, needs)) else ""

    # Comments are matched first, so that they are kept whole: some hold licences.
    return re.sub(
        r"(?s)/\*.*?\*/|(?<![^{};/])([^{};/]+)\{[^{}]*\}",
        lambda match: kept(match) if match[1] else match[0],
        css,
    )


def _write_icons(static: Path) -> None:
    """Cut the icon font down to the characters that the stylesheets name."""
    whole = static / f"{ICON_FONT}.ttf"
    if not whole.is_file():
        return
    css = " ".join(sheet.read_text("utf-8", "replace") for sheet in static.rglob("*.css"))
    named = {int(code, 16) for code in re.findall(r"\\([\da-fA-F]{2,4})", css)}
    logging.getLogger("fontTools").setLevel(logging.WARNING)
    # The font's licence reserves its name for the whole font, so only the copyright notice stays.
    options = subset.Options(flavor="woff", name_IDs=[0], layout_features=[])
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=named | set(map(ord, css)))
    with subset.load_font(str(whole), options) as font:
        subsetter.subset(font)
        subset.save_font(font, str(static / "icons.woff"), options)
