import json
import runpy

import pytest
from bs4 import BeautifulSoup

from epimodels import InputError, reproduction_number, show
from epimodels.show import verdicts

MODEL = """
compartments: {S: 990, I: 10}
infected: [I]
parameters: {beta: 0.3, gamma: 0.1}
flows: [{from: S, to: I, rate: beta*S*I/(S + I)}, {from: I, to: S, rate: gamma*I}]
"""


@pytest.fixture
def paper_with(tmp_path, monkeypatch):
    monkeypatch.setenv("EPIMODELS_BOOK", str(tmp_path))
    folder = tmp_path / "data" / "toy"
    folder.mkdir(parents=True)

    def paper_with(published, model=MODEL, weight=""):
        finding = f"findings: {{rates: {{weight: {weight}, summary: Why., correction: How.}}}}\n"
        (folder / "model.yml").write_text(model)
        (folder / "paper.yml").write_text(
            "abbreviations: {k: 1/gamma}\n"
            f"claims:\n  r0: {{where: Table 1, statement: A claim., {published}}}\n"
            + finding
            * bool(weight)
        )
        return show.Paper("toy")

    return paper_with


def verdict(paper, computed, **options):
    paper.check("r0", computed, **options)
    (claim,) = json.loads(json.dumps(paper.claims(), allow_nan=False))
    return claim["verdict"]


@pytest.mark.parametrize(
    ("published", "agrees", "disagrees"),
    [
        ("value: 3.0", 3.049, 3.051),
        ("value: 3.00", 3.0049, 3.0051),
        ("value: 1.5e-6", 1.54e-6, 1.56e-6),
        ("value: 3", 3, float("nan")),
        ("value: 3", 3, None),
        ("value: [1, 2.0]", [1.4, 2.04], [1.4, 2.06]),
        ("value: [2, 2]", [2, 2], 2),
        ("value: 140, tolerance: 5, reason: r", 136, 134),
        ("value: 200, relative: 0.01, reason: r", 201.9, 202.1),
        ("below: 1", 0.99, 1),
        ("above: 0, below: 1", [0.1, 0.9], [-0.1, 0.9]),
        ("answer: yes", True, False),
        ("answer: polynomial", "polynomial", "exponential"),
    ],
)
def test_the_verdict_follows_from_the_comparison(paper_with, published, agrees, disagrees):
    assert verdict(paper_with(published), agrees) == "reproduced"
    assert verdict(paper_with(published), agrees, assumptions=["x"]).endswith("with assumptions")
    assert verdict(paper_with(published), disagrees, assumptions=["x"]) == "not reproduced"


@pytest.mark.parametrize(("formula", "found"), [("k*beta", "reproduced"), ("3", "not reproduced")])
def test_a_formula_is_compared_as_a_function(paper_with, formula, found):
    paper = paper_with(f"formula: {formula}")
    assert verdict(paper, reproduction_number(paper.model()).expression) == found


def test_a_verdict_changes_with_the_data(paper_with):
    for beta, found in (("0.3", "reproduced"), ("0.4", "not reproduced")):
        paper = paper_with("value: 3.0", MODEL.replace("0.3", beta))
        assert verdict(paper, reproduction_number(paper.model()).value) == found


def test_a_cause_is_given_only_for_a_disagreement(paper_with):
    for computed, shown in ((3, False), (4, True)):
        paper = paper_with("value: 3")
        paper.check("r0", computed, cause="A slip.", correction="Read 4.")
        assert ("A slip." in paper.claims()[0]["note"]) == shown
        assert ("Read 4." in paper.findings().html) == shown


@pytest.mark.parametrize(("change", "found"), [({}, "reproduced"), ({"beta": 0.5}, None)])
def test_other_values_make_a_what_if(paper_with, change, found):
    paper, namespace = paper_with("value: 3"), {"beta": 0.3, "__annotations__": {"beta": float}}
    paper.note_defaults(namespace=namespace)
    namespace.update(change)
    assert verdict(paper, 3.0) == found
    assert paper.claims()[0]["computed"] == 3


def test_the_parameters_are_found_where_the_kernel_keeps_no_annotations(paper_with, tmp_path):
    paper, namespace = paper_with("value: 3"), {"beta": 0.3}
    cell = tmp_path / "cell.py"
    cell.write_text("beta: float = 0.3\npaper.note_defaults(namespace=namespace)")
    runpy.run_path(str(cell), {"paper": paper, "namespace": namespace})
    namespace["beta"] = 0.5
    assert verdict(paper, 3.0) is None


def test_no_claim_can_be_left_out(paper_with):
    with pytest.raises(RuntimeError, match="no verdict: r0"):
        paper_with("value: 3").claims()


def test_a_tolerance_needs_a_reason(paper_with):
    with pytest.raises(InputError, match="reason"):
        paper_with("value: 3, tolerance: 1").check("r0", 3)


def card(paper):
    return " ".join(BeautifulSoup(paper.evidence().html, "html.parser").div.text.split())


@pytest.mark.parametrize(
    ("values", "found"),
    [((3, 3.2), "reproduced"), ((3, 4), "not checkable"), ((4, 3), "not checkable"),
     ((4, 5), "not reproduced")],
)  # fmt: skip
def test_a_claim_fails_only_if_every_reading_fails(paper_with, values, found):
    paper = paper_with("value: 3")
    assert verdict(paper, dict(zip(("With A", "With B"), values, strict=True))) == found
    assert paper.claims()[0]["computed"] == values[0]


@pytest.mark.parametrize(
    ("published", "computed", "sentences"),
    [
        ("value: 0.738", 0.709237, "The paper gives 0.738. We compute 0.709."),
        ("value: [1, -1]", [1, -1], "The paper gives 1 and −1. We compute 1 and −1."),
        ("value: 62, unit: '%'", 70.78, "The paper gives 62%. We compute 70.8%."),
        ("value: 3, origin: book", 3, "Our check expects 3. We compute 3."),
        ("answer: yes", False, "Our computation does not confirm this."),
        (
            "above: 1, measure: the peak",
            2.5,
            "We compute the peak, and get 2.5. Our criterion is a value above 1.",
        ),
        (
            "value: 140, unit: days",
            {"With A": 140.2, "With B": 124},
            "We try 2 readings: With A, we get 140 days, which agrees. "
            "With B, we get 124 days, which does not agree.",
        ),
        ("value: 3", float("nan"), "The paper gives 3. We get no value."),
    ],
)
def test_a_card_reads_as_sentences(paper_with, published, computed, sentences):
    paper = paper_with(published)
    paper.check("r0", computed)
    assert sentences in card(paper)


@pytest.mark.parametrize("published", ["above: 1", "value: 3, origin: book"])
def test_nothing_of_ours_stands_on_the_papers_side(paper_with, published):
    paper = paper_with(published)
    paper.check("r0", 3)
    assert paper.claims()[0]["published"] is None
    assert "paper" not in card(paper)


def test_a_card_defines_its_abbreviations_and_keeps_text_as_text(paper_with):
    paper = paper_with("formula: k*beta")
    paper.check("r0", reproduction_number(paper.model()).expression, note="<b>bold</b>")
    assert r"We derive the same. <b>bold</b> Here \(k = \frac{1}{\gamma}\)." in card(paper)


def test_a_misprint_is_shown_as_printed_and_judged_as_meant(paper_with):
    paper = paper_with("formula: beta*gamma, read_as: beta/gamma")
    r0 = reproduction_number(paper.model()).expression
    assert verdict(paper, r0, assumptions=["a lost stroke"]) == "reproduced with assumptions"
    assert "frac" not in paper.claims()[0]["published"]
    assert verdict(paper, 2 * r0, assumptions=["a lost stroke"]) == "not reproduced"
    with pytest.raises(InputError, match="assumptions"):
        paper.check("r0", r0)


@pytest.mark.parametrize(
    ("weight", "computed", "listed"),
    [
        ("result", 4, True),
        ("result", {"A": 3, "B": 4}, True),
        ("result", 3, False),
        ("misprint", 3, True),
    ],
)
def test_a_finding_is_listed_only_while_it_explains_something(paper_with, weight, computed, listed):
    paper = paper_with("value: 3, finding: rates", weight=weight)
    paper.check("r0", computed, assumptions=["x"])
    (claim,) = paper.claims()
    assert claim["finding"] == ("toy/rates" if listed else None)
    assert claim["correction"] == ("How." if computed == 4 else "")


def test_the_tally_counts_the_papers_claims_and_their_causes():
    failed = {"verdict": "not reproduced", "origin": "paper", "finding": "a"}
    claims = [failed, failed, failed | {"origin": "book", "finding": "b"}]
    tally = BeautifulSoup(verdicts.tally_html(claims), "html.parser")
    assert tally.text == "✗ 2 not reproduced, in 1 finding"


@pytest.mark.parametrize(
    ("published", "weight", "message"),
    [
        ("origin: ours", "", "toy/paper.yml: Unknown `origin` of the claim r0.*paper, book"),
        ("conclusion: perhaps", "", "`conclusion` of the claim r0"),
        ("conclusion: yes, origin: book", "", "no conclusion of a paper"),
        ("finding: rate", "result", "Did you mean 'rates'"),
        ("finding: rates", "grave", "conclusion, result, misprint"),
        ("value: 3", "result", "No claim belongs to the finding rates"),
    ],
)
def test_a_wrong_declaration_is_refused(paper_with, published, weight, message):
    with pytest.raises(InputError, match=message):
        paper_with(published, weight=weight)


@pytest.mark.parametrize(("word", "meant"), [("yes", True), ("True", True), ("no", False)])
def test_conclusion_is_true_or_false(paper_with, word, meant):
    paper = paper_with(f"value: 3, conclusion: {word}")
    paper.check("r0", 3)
    assert paper.claims()[0]["conclusion"] is meant


@pytest.mark.parametrize(("horizon", "shown"), [(10, True), (5, False)])
def test_a_value_edited_in_its_cell_makes_a_what_if_with_no_comment(paper_with, horizon, shown):
    paper = paper_with("value: 3, finding: rates", weight="result")
    namespace = {"horizon": horizon, "__annotations__": {"horizon": float}}
    paper.note_defaults(namespace=namespace, defaults={"horizon": 10})
    paper.check("r0", {"A": 4, "B": 5}, note="It fades.", assumptions=["a final time of 10"])
    text, figure = card(paper), paper.figure(show.subplots()[0], "A caption.", "It fades.").html
    said = [words in text for words in ("It fades", "final time", "does not agree", "How.")]
    said += ["It fades" in figure, paper.say("It fades.") is not None]
    assert said == [shown] * 6
    assert "we get 4" in text and "A caption" in figure
