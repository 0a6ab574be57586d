"""Differentiate a control problem's formulas, and evaluate them on arrays in few operations.

On a small mesh, the time goes on the number of NumPy operations and not on their size. A model's
formulas share a few terms, such as S·I, whose coefficients depend on the parameters alone. So each
distinct term is computed once, and one matrix product gives all the formulas.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from epimodels._numerics import Array
from epimodels._numerics.codegen import compile_expressions
from epimodels.model.structure import Structure

Formulas = Callable[..., Array]  # f(t, x, u, costates), with a row for each formula


@lru_cache(maxsize=4096)
def derivative(expression: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """As ``expression.diff(x)``, which is slow because it asks whether each part is zero."""
    if x not in expression.free_symbols:
        return sp.S.Zero
    if expression == x:
        return sp.S.One
    parts = expression.args
    if expression.is_Add:
        return sp.Add(*(derivative(part, x) for part in parts))
    if expression.is_Mul:
        slopes = enumerate(derivative(part, x) for part in parts)
        return sp.Add(*(sp.Mul(*parts[:k], d, *parts[k + 1 :]) for k, d in slopes if d != 0))
    if expression.is_Pow and expression.exp.is_Number:
        base, exponent = parts
        return sp.Mul(exponent, base ** (exponent - 1), derivative(base, x))
    return expression.diff(x)


def vectorise(
    structure: Structure, expressions: Sequence[sp.Expr], symbols: tuple[sp.Symbol, ...] = ()
) -> Callable[[Array], Formulas]:
    """Compile the expressions. The result takes the parameters' values, and gives the function.

    ``symbols`` are the costates, if the expressions have any.
    """
    constants = set(structure.parameters)
    terms: dict[sp.Expr, int] = {}  # the position of each distinct term
    coefficients: dict[sp.Expr, int] = {}  # likewise, each without its numerical factor
    entries = []
    for row, expression in enumerate(expressions):
        for summand in sp.Add.make_args(expression):
            number, factors = summand.as_coeff_mul(rational=False)
            fixed, varying = sp.sift(factors, lambda f: f.free_symbols <= constants, binary=True)
            column = terms.setdefault(sp.Mul(*varying), len(terms))
            position = coefficients.setdefault(sp.Mul(*fixed), len(coefficients))
            entries.append((row, column, position, float(number)))
    rows, columns, positions, numbers = map(np.array, zip(*entries, strict=True))
    terms_at = compile_expressions(structure, tuple(terms), symbols, vectorised=True)
    coefficients_at = compile_expressions(structure, tuple(coefficients), vectorised=True)
    unused_states, unused_controls = [0.0] * len(structure.states), [0.0] * len(structure.controls)

    def with_parameters(parameters: Array) -> Formulas:
        p, matrix = list(parameters), np.zeros((len(expressions), len(terms)))
        values = np.array(coefficients_at(0.0, unused_states, unused_controls, p))
        np.add.at(matrix, (rows, columns), numbers * values[positions])

        def evaluate(t: Array, x: Array, u: Array, costates: Any = None) -> Array:
            table = np.empty((len(terms), len(t)))
            for row, term in enumerate(terms_at(t, [*x, *costates] if symbols else x, u, p)):
                table[row] = term
            if math.isfinite(np.vdot(table, table)):  # the quickest test of every entry
                return matrix @ table
            # 0 × ∞ is undefined, so each formula takes only its own terms.
            return np.array([row[row != 0] @ table[row != 0] for row in matrix])

        return evaluate

    return with_parameters
