"""What `show.explorer` puts on a page, and what it refuses. tests/browser runs the result."""

import html
import json
import math
import re

import numpy as np
import pandas as pd
import pytest

import epimodels as em
from epimodels import show


def spec_of(explorer):
    return json.loads(html.unescape(re.search("data-explorer='(.*?)'", explorer.html)[1]))


def ranges_of(explorer):
    return {each["name"]: (each["low"], each["high"]) for each in spec_of(explorer)["sliders"]}


def test_it_adds_under_100_kb_and_nothing_to_fetch(sir):
    data = pd.DataFrame(np.random.default_rng(0).random((20_000, 3)), columns=["S", "I", "R"])
    explorer = show.explorer({"printed": sir, "corrected": sir}, data=data)
    assert len(explorer.html.encode()) < 100_000
    assert spec_of(explorer)["dataLabel"] == "data (one row in 60)"
    assert set(re.findall(r"https?://[\w./]+", explorer.html)) == {"http://www.w3.org/2000/svg"}


def test_no_name_of_the_users_enters_the_code():
    model = em.Model(
        compartments={"window": 1},
        parameters={"alert": 2},
        equations={"window": "-alert*window"},
        horizon=1,
    )
    rates = spec_of(show.explorer(model))["models"][0]["code"]["rates"]
    assert rates == "out[0] = (-(p[0]*x[0]));\nout[1] = (0.0);"


def test_default_ranges_keep_shares_below_one(sir):
    model = sir.replace(
        parameters={"beta": 0.4, "efficacy": 0.8, "imports": 0},
        flows=[{"from": "S", "to": "I", "rate": "(1 - efficacy)*beta*S*I/N + imports"}],
        controls={"u": [0, 0.9], "v": [0, math.inf]},
    )
    expected = {"beta": (0.1, 1.2), "efficacy": (0, 1), "imports": (0, 1), "u": (0, 1)}
    assert ranges_of(show.explorer(model)) == expected


def test_a_range_grows_to_hold_every_models_own_value(sir):
    models = {"a": sir, "b": sir.with_values(beta=2)}
    assert ranges_of(show.explorer(models, {"beta": (0.5, 1)})) == {"beta": (0.3, 2)}


def test_dated_data_start_at_zero_and_gaps_stay_gaps(sir):
    dates = pd.to_datetime(["2020-03-04", "2020-03-02", "2020-03-01"])
    explorer = show.explorer(sir, data=pd.DataFrame({"I": [5, None, 1]}, dates), compartments=["I"])
    assert spec_of(explorer)["charts"][0]["data"] == {"times": [0, 3], "values": [1, 5]}


def test_dates_are_counted_in_the_models_unit(sir):
    data = pd.DataFrame({"S": [9, 8]}, pd.to_datetime(["2020-03-01", "2020-03-15"]))
    explorer = show.explorer(sir.replace(time_unit="week"), data=data)
    assert spec_of(explorer)["charts"][0]["data"]["times"] == [0, 2]


def test_no_r0_is_offered_where_a_slider_could_bring_in_a_season(sir):
    flows = [{"from": "S", "to": "I", "rate": "(1 + a*cos(t))*S*I"}, {"from": "I", "rate": "I"}]
    explorer = show.explorer(sir.replace(parameters={"a": 0}, flows=flows))
    assert "nextGeneration" not in spec_of(explorer)["models"][0]["code"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sliders": ["bta"]}, "Did you mean 'beta'"),
        ({"sliders": {"beta": (1, 0)}}, "lower end first"),
        ({"sliders": {"beta": 1}}, "needs a range"),
        ({"sliders": {"beta": (0, math.inf)}}, "finite"),
        ({"sliders": {"I": (-1, 20)}}, "cannot go as low"),
        ({"sliders": {"u": (-1, 1)}}, "cannot go as low"),
        ({"sliders": {"horizon": (0, 20)}}, "cannot go as low"),
        ({"until": 0}, "positive"),
        ({"key": "a b"}, "letters"),
        ({"compartments": ["i"]}, "Did you mean 'I'"),
        ({"data": pd.DataFrame({"cases": [1]})}, "columns of `data`"),
        ({"data": pd.DataFrame({"I": ["many"]})}, "must hold numbers"),
    ],
)
def test_bad_arguments_are_refused_by_name(sir, options, message):
    with pytest.raises(em.InputError, match=message):
        show.explorer(sir, **options)


def test_it_needs_a_model_and_an_end(sir):
    with pytest.raises(em.InputError, match="takes a Model"):
        show.explorer({})
    with pytest.raises(em.InputError, match="give `until`"):
        show.explorer(sir.replace(horizon=None))
