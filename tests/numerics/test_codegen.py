"""Generated code and fast derivatives, against SymPy's own substitution and differentiation."""

import numpy as np
import pytest
import sympy as sp

import epimodels as em
from epimodels._numerics.codegen import compile_expressions, javascript
from epimodels._numerics.control.formulas import derivative, vectorise
from epimodels.model.expressions import TIME, parse

# The names c0 and x1 are also those of variables in the generated code.
STRUCTURE = em.Model(
    compartments={"x1": 1, "y": 1},
    parameters={"a": 1, "c0": 1},
    controls={"u": [0, 1]},
    equations={"x1": "0", "y": "0"},
).structure
SYMBOLS = (TIME, *STRUCTURE.states, *STRUCTURE.controls, *STRUCTURE.parameters)
_, x, y, u, a, _ = SYMBOLS
FORMULAS = [
    parse(text, STRUCTURE.names())
    for text in (
        "0",
        "-1",
        "-x1",
        "-x1^2 - (a - y)^3",
        "1/x1/y - 1/a",
        "a*x1*y/(x1 + y) - c0*(1 - u)*x1*y/(x1 + y)^2",
        "2/3 - x1/7 + 3*a*y - y*c0 + y",
        "x1^-1.5 + y^a - sqrt(x1*u) + 2^-y + x1^(-c0)",
        "exp(-a*t)*sin(x1 - y)*cos(2) - log(1 + u^2)/log(10)",
        "min(x1, y, a)*max(u - 1, -y)",
    )
]
POINTS = np.random.default_rng(0).uniform(0.5, 2, (4, 3))  # rows: t, the states and the control
PARAMETERS = np.array([1.3, 0.6])


def substituted(formulas):
    points = [dict(zip(SYMBOLS, [*point, *PARAMETERS], strict=True)) for point in POINTS.T]
    return np.array([[float(formula.subs(point)) for point in points] for formula in formulas])


def test_generated_code_has_the_value_of_each_formula():
    f = compile_expressions(STRUCTURE, tuple(FORMULAS))
    found = [f(t, states, [v], PARAMETERS.tolist()) for t, *states, v in POINTS.T.tolist()]
    np.testing.assert_allclose(np.transpose(found), substituted(FORMULAS), rtol=1e-12)


def test_vectorised_derivatives_have_the_values_of_sympys():
    pairs = [(formula, symbol) for formula in FORMULAS for symbol in (x, y, u)]
    f = vectorise(STRUCTURE, [*FORMULAS, *(derivative(*pair) for pair in pairs)])(PARAMETERS)
    expected = substituted([*FORMULAS, *(sp.diff(*pair) for pair in pairs)])
    np.testing.assert_allclose(f(POINTS[0], POINTS[1:3], POINTS[3:]), expected, rtol=1e-12)


def test_an_infinite_term_leaves_the_other_formulas_finite():
    f = vectorise(STRUCTURE, [2 * x + u, x / sp.sqrt(u)])(PARAMETERS)
    with np.errstate(divide="ignore"):
        found = f(np.zeros(2), np.ones((2, 2)), np.array([[0.0, 4]]))
    assert found.tolist() == [[2, 6], [np.inf, 0.5]]


def test_a_flow_is_computed_once_for_both_of_its_compartments():
    code = javascript(STRUCTURE, (-a * x * y, a * x * y - y), ())
    assert code.count("*") == 2


def test_a_product_may_have_more_factors_than_python_has_levels_of_brackets():
    factors = sp.symbols("z:300")
    f = compile_expressions(STRUCTURE, (sp.Mul(*factors),), factors)
    assert f(0, [0, 0] + [2.0] * 300, [0], [0, 0]) == [2.0**300]


def test_a_symbol_without_a_variable_is_refused():
    with pytest.raises(KeyError, match="No variable stands for"):
        compile_expressions(STRUCTURE, (x + sp.Symbol("p0"),))
