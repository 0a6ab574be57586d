"""A long chapter loads and typesets only what is near the reader, and all that is."""

from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest

PHONE = {"viewport": {"width": 390, "height": 844}}
TYPESET_IN_VIEW = """() => [...document.querySelectorAll("article .math")].every((formula) => {
  const { top, bottom } = formula.getBoundingClientRect();
  const inView = formula.checkVisibility() && bottom > 0 && top < innerHeight;
  return !inView || formula.querySelector("mjx-container");
})"""


@pytest.fixture
def chapter(site):
    return max(site.glob("notebooks/*.html"), key=lambda page: page.stat().st_size)


def test_the_first_screen_is_light_and_the_rest_follows_the_reader(chapter, visit):
    page, fetched = visit("about:blank", **PHONE), set()
    page.on("request", lambda request: fetched.add(urlsplit(request.url).path))
    page.goto(chapter.as_uri(), wait_until="networkidle")
    page.wait_for_function(TYPESET_IN_VIEW)
    assert sum(Path(url2pathname(path)).stat().st_size for path in fetched) < 1.5e6
    assert page.locator("mjx-container").count() < page.locator(".math").count() / 10

    figure = page.locator(".em-figure img:visible").last
    height = figure.bounding_box()["height"]
    assert not figure.evaluate("(image) => image.naturalWidth")
    figure.scroll_into_view_if_needed()
    figure.evaluate("(image) => image.decode()")
    assert figure.bounding_box()["height"] == pytest.approx(height, abs=1)
    equation = page.locator("div.math:visible").last
    equation.scroll_into_view_if_needed()
    equation.locator("mjx-container").wait_for()
    page.wait_for_function(TYPESET_IN_VIEW)
    page.locator(".epx").first.scroll_into_view_if_needed()
    page.get_by_role("slider").first.wait_for()
    assert page.faults == []


def test_a_link_to_an_explorers_settings_shows_them(site, visit):
    address = (site / "notebooks/lesson_flows.html").as_uri()
    page = visit(f"{address}?explorer.beta=0.61#epx-explorer", **PHONE)
    assert page.locator('[data-name="beta"] [type=number]').input_value() == "0.61"
    assert 0 <= page.locator("#epx-explorer").bounding_box()["y"] < 200


def test_printing_from_the_browsers_menu_typesets_every_formula(site, visit):
    page = visit(site / "notebooks/lesson_control.html", **PHONE)
    page.evaluate("MathJax.startup.promise")
    waiting = "document.querySelectorAll('.math:not(:has(mjx-container))').length"
    assert page.evaluate(waiting) > 0
    assert page.evaluate(f"dispatchEvent(new Event('beforeprint')), {waiting}") == 0


def test_a_macro_is_defined_however_far_away_it_stands(site, visit, tmp_path):
    scripts = (site / "_static" / name for name in ("when_near.js", "mathjax/tex-chtml.js"))
    (tmp_path / "page.html").write_text(
        r'<!doctype html><p class="math">\(\newcommand{\rate}{\beta}\)</p>'
        r'<p class="math" id="use" style="margin-top: 9000px">\(\rate\)</p>'
        + "".join(f'<script src="{script.as_uri()}"></script>' for script in scripts)
    )
    page = visit((tmp_path / "page.html").as_uri() + "#use", **PHONE)
    assert page.locator("#use mi").text_content() == "β"


def test_the_cut_down_theme_draws_its_icons_and_search_finds_pages(site, visit):
    page = visit((site / "search.html").as_uri() + "?q=Pontryagin", **PHONE)
    page.locator('#search-results a[href*="lesson_control"]').first.wait_for()
    page.evaluate("document.fonts.ready")
    loaded = "[...document.fonts].filter((f) => f.status === 'loaded').map((f) => f.family)"
    assert "Font Awesome 6 Free" in str(page.evaluate(loaded))
    assert page.locator(".fa-bars").first.bounding_box()["width"] > 10
    assert page.faults == []
