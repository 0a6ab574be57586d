"""Judged claims and findings as HTML: lists of links, cards that give the evidence, and a tally."""

import html
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from epimodels.show.claims import NOT_REPRODUCED, VERDICTS
from epimodels.show.markup import paragraphs, prose

Claim = Mapping[str, Any]  # an object of claims.json
Finding = Mapping[str, Any]  # an object of findings.json

# Each verdict has a sign as well as a colour.
_LOOK = dict(
    zip(
        (*VERDICTS, None),
        (("yes", "✓"), ("assumed", "≈"), ("no", "✗"), ("unknown", "?"), ("unknown", "·")),
        strict=True,
    )
)
WEIGHT_LABELS = {
    "conclusion": "changes a conclusion",
    "result": "changes a result",
    "misprint": "misprint",
}


def badge(verdict: str | None, words: str = "") -> str:
    """A verdict as a coloured label."""
    kind, sign = _LOOK[verdict]
    return (
        f'<span class="em-badge em-{kind}"><span aria-hidden="true">{sign}</span> '
        f"{words or verdict or 'what-if'}</span>"
    )


def folded(title: str, body: str) -> str:
    """HTML in a closed drop-down; nothing if there is no ``body``."""
    return body and f'<details class="em-all"><summary>{title}</summary>{body}</details>'


def counted(claims: Sequence[Claim]) -> str:
    """For example, "3 claims of the paper and 1 check of our own"."""
    counts = Counter(claim["origin"] for claim in claims)
    nouns = {"paper": "claim{} of the paper", "book": "check{} of our own"}
    return " and ".join(
        f"{counts[origin]} {noun.format('s' * (counts[origin] > 1))}"
        for origin, noun in nouns.items()
        if counts[origin]
    )


def tally_html(claims: Sequence[Claim]) -> str:
    """A bar and a count of the verdicts on the paper's own claims."""
    own = [claim for claim in claims if claim["origin"] == "paper"]
    counts = Counter(claim["verdict"] for claim in own)
    words = {verdict: f"{counts[verdict]} {verdict or 'what-if'}" for verdict in _LOOK}
    causes = {claim["finding"] for claim in own if claim["verdict"] == NOT_REPRODUCED}
    if None not in causes and len(causes) < counts[NOT_REPRODUCED]:
        words[NOT_REPRODUCED] += f", in {len(causes)} finding{'s' * (len(causes) > 1)}"
    present = [verdict for verdict in _LOOK if counts[verdict]]
    bar = "".join(
        f'<span class="em-{_LOOK[v][0]}" style="flex:{counts[v]}"></span>' for v in present
    )
    labels = " ".join(badge(verdict, words[verdict]) for verdict in present)
    return f'<div class="em-tally"><div class="em-bar" aria-hidden="true">{bar}</div>{labels}</div>'


def claims_html(claims: Sequence[Claim], page: str = "") -> str:
    """One line for each claim, linked to its evidence on ``page``."""
    lines = "".join(
        f"<li>{badge(claim['verdict'])}<span>{_statement(claim)} ({_link(claim, page)})</span></li>"
        for claim in claims
    )
    return lines and f'<ul class="em-claims">{lines}</ul>'


def cards_html(claims: Sequence[Claim], page: str = "", finding: Finding | None = None) -> str:
    """Each claim with its evidence.

    Without ``page`` the cards are the targets of links; with it, they link to that page.
    Cards that stand under their ``finding`` do not repeat its correction.
    """
    return "".join(_card(claim, page, finding) for claim in claims)


def finding_html(finding: Finding, evidence: str, page: str = "") -> str:
    """A finding with its weight and its correction, above the HTML of its ``evidence``."""
    anchor = "" if page else f' id="{anchor_of("finding", finding["id"])}"'
    weight = finding["weight"]
    return (
        f'<div class="em-finding em-{weight}"{anchor}>'
        f'<p><span class="em-badge">{WEIGHT_LABELS[weight]}</span> {prose(finding["summary"])}</p>'
        f"<p><b>Correction.</b> {prose(finding['correction'])}</p>{evidence}</div>"
    )


def links_html(claims: Sequence[Claim]) -> str:
    """A line of links to the claims' cards, one for each place in the paper."""
    by_place = {claim["where"]: claim for claim in reversed(claims)}
    links = (_link(by_place[place], "") for place in dict.fromkeys(c["where"] for c in claims))
    return f'<p class="em-note">Evidence: {"; ".join(links)}.</p>'


def anchor_of(kind: str, identifier: str) -> str:
    """The id, within its chapter's page, of a claim or a finding."""
    return html.escape(f"{kind}-{identifier.partition('/')[2]}")


def _card(claim: Claim, page: str, finding: Finding | None) -> str:
    body = paragraphs(claim["note"])
    if claim["correction"] not in ("", finding and finding["correction"]):
        body += f"<p><b>Correction.</b> {prose(claim['correction'])}</p>"
    if claim["finding"] and not page:
        target = anchor_of("finding", claim["finding"])
        body += f'<p><a href="#{target}">The finding</a> gives the cause.</p>'
    where = _link(claim, page) if page else prose(claim["where"])
    anchor = "" if page else f' id="{anchor_of("claim", claim["id"])}"'
    # What held takes one line until it is asked for. A link to the inner part opens it.
    unfolded = claim["conclusion"] or claim["finding"] or claim["verdict"] == NOT_REPRODUCED
    return (
        f'<details class="em-card em-{_LOOK[claim["verdict"]][0]}"{" open" * bool(unfolded)}>'
        f"<summary>{badge(claim['verdict'])} <b>{where}.</b> {_statement(claim)}</summary>"
        f"<div{anchor}>{body}</div></details>"
    )


def _statement(claim: Claim) -> str:
    label = "<i>Our own check:</i> " if claim["origin"] == "book" else ""
    return label + prose(claim["statement"])


def _link(claim: Claim, page: str) -> str:
    target = f"{html.escape(page)}#{anchor_of('claim', claim['id'])}"
    return f'<a href="{target}">{prose(claim["where"])}</a>'
