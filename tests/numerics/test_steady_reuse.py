"""The search for equilibria avoids repeated and hopeless work, and never reuses a wrong answer."""

import numpy as np
import pytest
from pytest import approx
from zoo import caution, flow_model, open_sir

import epimodels as em
from epimodels._numerics.steady import disease_free, roots
from epimodels._numerics.steady.memoisation import memoised
from epimodels._numerics.steady.system import system_of


@pytest.fixture
def calls(monkeypatch):
    """Record the arguments of each call to a module's function."""

    def record(module, name):
        function, made = getattr(module, name), []
        monkeypatch.setattr(module, name, lambda *given: made.append(given) or function(*given))
        return made

    return record


def test_a_result_is_reused_only_for_equal_arrays_and_cannot_be_spoilt():
    computed = []
    doubled = memoised(lambda x: computed.append(x) or 2 * x)
    doubled(np.ones(2))[0] = 7
    assert doubled(np.ones(2)).tolist() == [2, 2]
    assert len(computed) == 1
    assert doubled(np.ones((1, 2))).shape == (1, 2)
    assert doubled(np.array([1, 1 + 2**-52]))[1] == 2 + 2**-51


def test_a_parameter_or_a_control_inside_a_nonlinear_term_tells_equations_apart():
    # Births of 12/(a + u + S) balance deaths of S where S (a + u + S) = 12.
    flows = "> S: 12/(a + u + S); S > I: S*I; S, I >: 1"
    model = flow_model({"S": 5, "I": 1}, "I", {"a": 1}, flows, controls={"u": [0, 10]})
    for a, u, S in ((1, 0, 3), (4, 0, 2), (4, 7, 1)):
        assert em.reproduction_number(model.with_values(a=a), {"u": u}).value == approx(S)
    for m in (0.01, 0.02):
        state = em.equilibria(caution.with_values(m=m))[-1].state
        assert 3e-4 * np.exp(-m * state["I"]) * state["S"] == approx(0.11)


def test_the_disease_free_equations_are_solved_once_along_a_transmission_rate(calls):
    searches = calls(roots, "_positive_roots")
    table = em.bifurcation(open_sir.with_values(Lambda=12.5), "beta", [2e-4, 3e-4, 4e-4])
    assert table["S"].tolist() == approx([1250, 550, 1250, 1100 / 3, 1250, 275])
    assert sum(not equations.unknown[1] for (equations,) in searches) == 1


def test_no_equilibrium_is_sought_in_which_a_conserved_population_is_empty(calls):
    searches = calls(roots, "_positive_roots")
    # Two towns of constant size. Each is an invariant support, but neither can be empty.
    flows = "S > I: S*(I + J); I > S: I; T > J: T*(I + J); J > T: J"
    groups = flow_model({"S": 2, "I": 1, "T": 3, "J": 1}, "I J", {}, flows)
    assert len(em.equilibria(groups)) == 2
    assert [each.unknown.all() for (each,) in searches if each.unknown[1::2].any()] == [True]


def test_continuation_reaches_a_limit_across_time_scales_of_twenty_decades():
    # The fast compartment settles at once, and the first steps are too short to change the slow.
    flows = "> S: 2; S > I: S*I; S, I >: 1; > W: 3*k; W >: k*W"
    model = flow_model({"S": 4, "I": 1, "W": 3}, "I", {"k": 1e20}, flows)
    equations = disease_free.uninfected_equations(system_of(model), np.array([5.0, 0, 3]))
    assert disease_free.pseudo_transient_continuation(equations) == approx([2, 0, 3])
