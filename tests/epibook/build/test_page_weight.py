"""Cutting a stylesheet down never loses a rule that could apply."""

import pytest

from epibook.build.page_weight import without_unused_rules


@pytest.mark.parametrize(
    "css",
    [
        "p{margin:.5em}",
        ".used>a,.absent{color:red}",
        ".used:not(.absent,:is(.gone)){color:red}",
        'a[href$=".absent"]{color:red}',
        "@font-face{src:url(../a/b.absent)}",
        "@keyframes fade{12.5%{opacity:0}}",
        "/*! .absent{} licence */.used{color:red}",
        '@charset "UTF-8";.used{background:url(data:image/svg+xml;a.absent)}',
    ],
)
def test_a_rule_that_may_apply_stays(css):
    assert without_unused_rules(css, {"used"}) == css


@pytest.mark.parametrize(
    ("css", "kept"),
    [
        (".absent{color:red}p{margin:0}", "p{margin:0}"),
        (".used .absent,\n.used.-Gone:hover {color:red}", ""),
        (
            "@media (width>1.5em){.absent{top:0}.used{top:1px}}",
            "@media (width>1.5em){.used{top:1px}}",
        ),
        ("/* a note */.absent{color:red}", "/* a note */"),
    ],
)
def test_a_rule_that_cannot_apply_goes(css, kept):
    assert without_unused_rules(css, {"used"}) == kept
