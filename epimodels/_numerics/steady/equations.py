"""The steady-state equations f(x) = 0 in a regular form, and Newton's method on them.

Two things make f(x) = 0 singular. A conserved quantity w·x makes one equation redundant, so
w·x = w·x(0) takes its place. A *cumulative compartment*, such as the deaths so far, affects
nothing and need not converge, so it is left out and filled in afterwards.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from epimodels._numerics import Array, Mask
from epimodels._numerics.steady.memoisation import memoised
from epimodels._numerics.steady.system import System

RANK_TOLERANCE = 1e-11  # elimination loses a few digits more than one sum does
INTEGER_TOLERANCE = 1e-9  # a weight this near a whole number is that number, as in S + I + R
REFINEMENTS = 2  # Newton's method doubles the correct digits, so two steps reach full precision
MAX_REFINEMENT = 1e-3  # a larger relative step means a nearly singular Jacobian, and is refused


@dataclass(frozen=True, eq=False)
class Equations:
    """As many equations as there are ``unknown`` compartments; the rest are empty or cumulative."""

    system: System
    start: Array  # fixes the conserved quantities
    unknown: Mask
    cumulative: Mask
    conserved: (
        Array  # row i: the weights of the conserved quantity that replaces equation i, or zeros
    )

    @property
    def contents(self) -> tuple[System, Array, Mask, Mask, Array]:
        """What ``memoised`` compares."""
        return self.system, self.start, self.unknown, self.cumulative, self.conserved

    @cached_property
    def replaced(self) -> Mask:
        return np.asarray(self.conserved.any(axis=1))

    def residual(self, x: Array) -> Array:
        both = np.where(self.replaced, self.conserved @ (self.start - x), self.system.rates(x))
        return both[self.unknown]

    def jacobian(self, x: Array) -> Array:
        both = np.where(self.replaced[:, None], -self.conserved, self.system.jacobian(x))
        return both[np.ix_(self.unknown, self.unknown)]

    def among(self, support: Mask) -> "Equations":
        """The equations of the unknowns in the support, with no conserved quantity lost."""
        unknown, conserved = self.unknown & support, self.conserved
        if (self.replaced & self.unknown & ~support).any():
            order = _order(self.system, self.start, unknown, self.cumulative)
            conserved = _conservation_laws(self.system.coefficients, order)
        return replace(self, unknown=unknown, conserved=conserved)

    def with_cumulative(self, x: Array) -> Array:
        """A solution with its cumulative compartments filled in: infinite if they keep growing."""
        x = np.where(self.cumulative, self.start, x)
        x = np.where(self.cumulative, x + self.conserved @ (self.start - x), x)
        moving = self.cumulative & ~self.system.is_stationary(x)
        return np.where(moving, np.copysign(np.inf, self.system.rates(x)), x)


def steady_state_equations(system: System, start: Array, support: Mask | None = None) -> Equations:
    """The steady-state equations for solutions with the given support; by default, with any."""
    cumulative = cumulative_compartments(system)
    unknown = ~cumulative if support is None else ~cumulative & support
    conserved = _conservation_laws(system.coefficients, _order(system, start, unknown, cumulative))
    restricted = system if support is None else system.restricted_to(support)
    return Equations(restricted, start, unknown, cumulative, conserved)


def _order(system: System, start: Array, unknown: Mask, cumulative: Mask) -> tuple[int, ...]:
    """A conserved quantity replaces the equation of its last compartment in this order.

    That is a cumulative one if it has one, else an uninfected unknown, and of those the largest.
    """
    rank = np.where(cumulative, 3, unknown * np.where(system.infected, 1, 2))
    return tuple(np.lexsort((-np.arange(len(rank)), start, rank)).tolist())


def cumulative_compartments(system: System) -> Mask:
    """The compartments that affect no rate, except perhaps that of another such compartment."""
    cumulative = np.zeros(len(system.start), dtype=bool)
    while True:
        used = system.coefficients[~cumulative].any(axis=0)
        unused = ~np.asarray(system.terms.depends[used].any(axis=0))
        if (unused == cumulative).all():
            return cumulative
        cumulative = unused


@memoised
def _conservation_laws(matrix: Array, order: tuple[int, ...]) -> Array:
    """For each row that depends on earlier ones, the weights w with w @ matrix = 0.

    They span the left null space. This is Gaussian elimination with a running error bound: each
    0 is judged against what cancelled to give it, so that rates of 1e-5 and inflows of 1e8 may
    stand side by side.
    """
    count, width = matrix.shape
    conserved = np.zeros((count, count))
    rows = np.hstack([matrix, np.eye(count)])
    sizes = abs(rows)
    for position, index in enumerate(order):
        row, later = rows[index], list(order[position + 1 :])
        row[abs(row) <= RANK_TOLERANCE * sizes[index]] = 0
        if not row[:width].any():
            whole = np.isclose(row, row.round(), rtol=INTEGER_TOLERANCE, atol=0)
            conserved[index] = np.where(whole, row.round(), row)[width:]
            continue
        pivot = np.argmax(abs(row[:width]) / np.where(row, sizes[index], 1)[:width])
        entries = rows[later, pivot]
        multiples = entries * (abs(entries) > RANK_TOLERANCE * sizes[later, pivot]) / row[pivot]
        rows[later] -= np.outer(multiples, row)
        sizes[later] += np.outer(abs(multiples), sizes[index])
    return conserved


def newton_step(matrix: Array, residual: Array) -> Array:
    """The solution of matrix @ step = -residual; NaN if there is none."""
    try:
        return np.linalg.solve(matrix, -residual).astype(float)
    except np.linalg.LinAlgError:
        return np.full_like(residual, np.nan)


def refine_by_newton(equations: Equations, x: Array) -> Array:
    """A solution improved by Newton's method to full precision. Empty compartments stay so."""
    equations = equations.among(x != 0)
    x = x.copy()
    for _ in range(REFINEMENTS):
        step = newton_step(equations.jacobian(x), equations.residual(x))
        if (abs(step) < MAX_REFINEMENT * abs(x[equations.unknown])).all():
            x[equations.unknown] += step
    return x


def finite(state: Array) -> Array:
    """The state with 0 for each infinite cumulative compartment, which affects nothing."""
    return np.where(np.isinf(state), 0.0, state)


def is_equilibrium(system: System, state: Array) -> bool:
    """Whether every compartment is stationary, except cumulative ones that grow for ever."""
    return bool(
        (
            system.is_stationary(finite(state)) | np.isinf(state) & cumulative_compartments(system)
        ).all()
    )


def continuation(equations: Equations, state: Array) -> Callable[[Equations], Array]:
    """A function that gives where a solution moves when its equations change slightly.

    It takes one Newton step with the Jacobian of the unchanged equations. To first order, that is
    the implicit function theorem: dx = -J⁻¹ df.
    """
    x = finite(state)
    equations = equations.among(x != 0)
    unknown, jacobian = equations.unknown, equations.jacobian(x)

    def moved(changed: Equations) -> Array:
        changed = changed.among(x != 0)
        # A quantity that is conserved only because two parameters are equal stays fixed too.
        conserved = (
            changed.conserved
            if (changed.replaced == equations.replaced).all()
            else equations.conserved
        )
        changed = replace(
            changed, unknown=unknown, cumulative=equations.cumulative, conserved=conserved
        )
        result = x.copy()
        result[unknown] += newton_step(jacobian, changed.residual(x))
        result = changed.with_cumulative(result)
        return np.where(np.isinf(result), x, result)

    return moved
