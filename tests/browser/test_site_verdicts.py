"""The built book keeps to its rules for verdicts, and puts the conclusions first."""

import json
from pathlib import Path

import pytest
import yaml
from explorer_driver import assert_matches_python_throughout

RELEASED = yaml.safe_load((Path(__file__).parents[1] / "released_claims.yml").read_bytes())
PHONE = {"viewport": {"width": 360, "height": 740}}
YES, ASSUMED = "reproduced", "reproduced with assumptions"
NO, UNKNOWN = "not reproduced", "not checkable"
# The summaries in paper.yml and in Indonesian are written for these verdicts.
CONCLUSIONS = {
    "sir_pekanbaru": {
        "r0_falls": ASSUMED,
        "keeps_growing": UNKNOWN,
        "polynomial_best": ASSUMED,
        "vaccination_works": ASSUMED,
    },
    "seir_indonesia": {
        "most_influential_r0": YES,
        "most_influential_endemic": UNKNOWN,
        "infected_lower": ASSUMED,
        "vaccination_needed": NO,
    },
    "slir_omicron": {
        "stability_condition": NO,
        "endemic_stable": ASSUMED,
        "vaccination_controls": UNKNOWN,
        "migration": ASSUMED,
    },
    "seir_treatment": {
        "recovered_rises_most": ASSUMED,
        "infected_near_zero": NO,
        "treatment_effective": ASSUMED,
    },
    "scpvur_makassar": {"therapy_control": UNKNOWN, "simulations": UNKNOWN},
}


def stored(site, kind, paper):
    items = json.loads((site / f"{kind}.json").read_bytes())
    return [item for item in items if item["id"].startswith(f"{paper}/")]


@pytest.mark.parametrize("paper", CONCLUSIONS)
def test_released_claims_stay_and_the_summary_fits_the_conclusions(site, paper):
    claims = {claim["id"].partition("/")[2]: claim for claim in stored(site, "claims", paper)}
    assert set(RELEASED[paper].split()) <= set(claims)
    found = {name: claim["verdict"] for name, claim in claims.items() if claim["conclusion"]}
    assert found == CONCLUSIONS[paper]


@pytest.mark.parametrize("paper", CONCLUSIONS)
def test_every_failure_has_one_finding_and_the_gravest_come_first(site, paper):
    claims, findings = stored(site, "claims", paper), stored(site, "findings", paper)
    cause = {claim: finding for finding in findings for claim in finding["claims"]}
    for claim in claims:
        assert claim["finding"] == cause.get(claim["id"], {}).get("id")
        if claim["verdict"] == NO:
            assert claim["finding"] and claim["correction"], claim["id"]
            assert not claim["conclusion"] or cause[claim["id"]]["weight"] == "conclusion"
    ranks = [["conclusion", "result", "misprint"].index(each["weight"]) for each in findings]
    assert ranks and ranks == sorted(ranks)


@pytest.mark.parametrize("paper", CONCLUSIONS)
def test_a_chapter_opens_with_its_summary_key_figure_and_sliders(site, visit, paper):
    # With no scripts the page opens at once. Its raw LaTeX takes more room than typeset formulas.
    page = visit(site / "notebooks" / f"{paper}.html", java_script_enabled=False, **PHONE)
    summary, figure, sliders = (
        page.locator(selector).first.bounding_box()
        for selector in (".em-summary", ".em-figure", ".epx")
    )
    screen = PHONE["viewport"]["height"]
    assert summary["y"] + summary["height"] < figure["y"] < screen
    assert sliders["y"] < 4 * screen
    assert page.get_by_text("Show the parameters").is_visible()
    assert [code.is_visible() for code in page.get_by_text("note_defaults").all()] == [False]
    assert page.locator("article").bounding_box()["height"] < 32 * screen


@pytest.mark.parametrize("name", ["scorecard", "errata"])
def test_summaries_come_first_and_tallies_last(site, visit, name):
    page = visit(site / "book" / f"{name}.html")
    kinds = page.locator(".scorecard > li > p, .em-finding, .scorecard-findings, .em-tally")
    order = kinds.evaluate_all("all => all.map((part) => part.className)")
    assert order[:5] == [""] * 5 and order[-5:] == ["em-tally"] * 5
    assert order[5:-5] and all("finding" in kind for kind in order[5:-5])


def test_the_front_page_has_a_live_curve_and_leads_to_the_first_lesson(site, visit):
    page = visit(site / "book/intro.html")
    page.locator(".epx").scroll_into_view_if_needed()
    page.wait_for_selector(".epx[aria-busy]")
    assert_matches_python_throughout(page.locator(".epx"))
    assert page.locator("a.right-next").get_attribute("href").endswith("lesson_flows.html")


def test_a_link_opens_the_folds_around_its_card(site, visit):
    page = visit((site / "notebooks/sir_pekanbaru.html").as_uri() + "#claim-r0")
    assert "The paper gives 1.462577. We compute 1.4626" in page.locator("#claim-r0").inner_text()
    assert page.locator("#claim-r0").is_visible()
    assert [card.is_visible() for card in page.locator("#claim-costs").all()] == [False]
