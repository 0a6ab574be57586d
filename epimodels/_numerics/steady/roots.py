"""All non-negative solutions of f(x) = 0, stable or not, by a multistart damped Newton method.

Each solution has a support: the compartments that are positive. For every support that the
equations leave invariant, Newton's method runs from many starts on log(inflow / outflow) = 0, in
the unknowns log x. In this form the units and the sizes of the compartments do not matter, the
equations are nearly linear, and a solution with a smaller support attracts nothing. For the
method, see Kelley (2003), Solving Nonlinear Equations with Newton's Method, SIAM.
"""

from dataclasses import replace

import numpy as np

from epimodels._numerics import Array, Mask
from epimodels._numerics.steady.equations import Equations, refine_by_newton, steady_state_equations
from epimodels._numerics.steady.memoisation import memoised
from epimodels._numerics.steady.populations import populations
from epimodels._numerics.steady.system import RESIDUAL_TOLERANCE, ROUNDING_ERROR, System
from epimodels.errors import InputError

MAX_SUPPORTS = 1024  # ten independent strains; more would take minutes to search
STARTS = 48  # they are iterated as one array, so more starts cost little and miss fewer roots
# The next four are distances in log x, so they are relative changes in x.
LOWEST_PREVALENCE = -20  # the starts reach down to about one infected in a billion
SCATTER = 6  # each start is moved at random by up to this, to reach roots of unequal sizes
MAX_STEP = 3.0  # the damping: beyond it the linearisation cannot be trusted
MAX_DISTANCE = 60.0  # an iterate this far from the population's size is diverging
MAX_ITERATIONS = 60  # enough to cross that distance with damped steps, and then converge
CONVERGED = 1e-7  # after a step this short, ``refine_by_newton`` reaches full precision
SAME_ROOT = 1e-5  # well above that step, so that one root is not listed twice
SINGULAR = 1e-12  # a smaller singular value of the Jacobian, whose entries are near 1, is 0

# Bracketing a root in one variable. Near the present value the steps are short, so that two close
# crossings are not passed together; beyond a factor of 256 they lengthen, to reach 2^48.
FACTORS = 2.0 ** np.cumsum(np.repeat([0.5, 2], [16, 20]))
POINTS_FROM_ZERO = 2.0 ** np.arange(-40, 40)  # 0 has no scale, so all from 1e-12 to 1e12 are tried


@memoised
def steady_states(general: Equations, wanted: Mask | None = None) -> list[Array]:
    """The isolated solutions; with ``wanted``, those in which one of these is positive."""
    found = []
    for support in invariant_supports(general):
        if (wanted is None or (support & wanted).any()) and may_have_root(general, support):
            equations = steady_state_equations(general.system, general.start, support)
            # No solution leaves a population empty if its size is conserved.
            fixed = ~equations.conserved[:, equations.unknown].any(axis=1) & ~equations.cumulative
            if not _conserves(equations, general.start * equations.cumulative)[fixed].all():
                continue
            for root in _positive_roots(equations):
                x = refine_by_newton(equations, root)
                solved = _conserves(equations, x) & general.system.is_stationary(x)
                if (equations.cumulative | solved).all():
                    found.append(equations.with_cumulative(x))
    return found


def _conserves(equations: Equations, x: Array) -> Mask:
    """For each equation, whether the conserved quantity in its place has its initial value at x."""
    weights, start = equations.conserved, equations.start
    return abs(weights @ (x - start)) <= RESIDUAL_TOLERANCE * (abs(weights) @ (x + start))


def invariant_supports(general: Equations) -> list[Mask]:
    """Every set of compartments that can be positive while all the others stay 0."""
    system = general.system
    unchanging = ~system.coefficients.any(axis=1)
    always = general.cumulative | (unchanging & (general.start > 0))
    # Only the pattern of nonzero coefficients matters, and that seldom changes with a parameter.
    pattern = replace(system, coefficients=(system.coefficients != 0).astype(float))
    return _supports_containing(pattern, always, unchanging)


@memoised
def _supports_containing(system: System, always: Mask, unchanging: Mask) -> list[Mask]:
    found, waiting = [], [system.invariant_closure(always)]
    seen = {waiting[0].tobytes()}
    while waiting:
        support = waiting.pop()
        found.append(support)
        for one in np.eye(len(support), dtype=bool)[~support & ~unchanging]:
            larger = system.invariant_closure(support | one)
            if larger.tobytes() not in seen:
                seen.add(larger.tobytes())
                waiting.append(larger)
        if len(seen) > MAX_SUPPORTS:
            raise InputError(
                f"The compartments can be zero or positive in more than {MAX_SUPPORTS} ways, "
                "too many to search for equilibria. Analyse independent parts as separate models."
            )
    return found


def may_have_root(general: Equations, support: Mask) -> bool:
    """False if a compartment of the support has only inflows or only outflows."""
    system, rows = general.system, support & general.unknown
    inflow = system.restricted_to(support).coefficients[rows]
    unsure = inflow[:, ~system.terms.positive].any(axis=1)
    return bool((unsure | ((inflow > 0).any(axis=1) == (inflow < 0).any(axis=1))).all())


def _coefficients(equations: Equations) -> Array:
    """The coefficients of (φ(x), x, 1) in each equation to be solved."""
    rows = equations.system.coefficients.copy()
    for members in populations(equations.system.structure):
        # Births and deaths set a population's size, but they can be a millionth of its other
        # flows. In the sum of its equations they stand alone.
        members = members & equations.unknown
        if members.any() and not equations.replaced[members].any():
            total, size = rows[members].sum(axis=0), abs(rows[members]).sum(axis=0)
            rows[members.argmax()] = np.where(abs(total) > ROUNDING_ERROR * size, total, 0.0)
    rows[equations.replaced] = 0
    conserved = equations.conserved
    return np.column_stack([rows, conserved, -conserved @ equations.start])[equations.unknown]


def _log_form(system: System, coefficients: Array, x: Array, unknown: Mask) -> tuple[Array, Array]:
    """The residuals log(inflow / outflow) at a stack of points, and their Jacobians in log x."""
    count, size = x.shape
    terms = np.column_stack([system.phi(x), x, np.ones(count)])
    unit = np.broadcast_to(np.eye(size + 1, size), (count, size + 1, size))
    jacobian = np.concatenate([system.phi_jacobian(x), unit], axis=1)[..., unknown]
    parts = coefficients * terms[:, None, :]
    inflow = np.maximum(parts, 0).sum(axis=2, keepdims=True)
    outflow = np.maximum(-parts, 0).sum(axis=2, keepdims=True)
    weights = coefficients / np.where(parts > 0, inflow, outflow)
    return np.log(inflow / outflow)[..., 0], weights @ jacobian * x[:, None, unknown]


def _starts(equations: Equations, size: float) -> Array:
    """Points in log x: prevalence from one in a billion to everybody, with scatter."""
    random = np.random.default_rng(0)
    infected = equations.system.infected[equations.unknown]
    prevalence = LOWEST_PREVALENCE * np.linspace(0, 1, STARTS)[:, None] ** 2
    directions = random.uniform(-1, 1, (STARTS, len(infected)))
    scatter = directions * random.uniform(0, SCATTER, (STARTS, 1))
    return np.asarray(size + prevalence * infected + scatter)


def _positive_roots(equations: Equations) -> list[Array]:
    unknown, coefficients = equations.unknown, _coefficients(equations)
    empty = np.where(equations.cumulative, equations.start, 0.0)
    if not unknown.any():
        return [empty]
    size = np.log(equations.start.max() or 1.0)
    logs = _starts(equations, size)
    roots: list[Array] = []
    for _ in range(MAX_ITERATIONS):
        x = np.tile(empty, (len(logs), 1))
        x[:, unknown] = np.exp(logs)
        with np.errstate(all="ignore"):
            residuals, jacobian = _log_form(equations.system, coefficients, x, unknown)
            usable = np.isfinite(residuals.sum(axis=1) + jacobian.sum(axis=(1, 2)))
            usable &= (np.linalg.det(jacobian) != 0) & (abs(logs - size).max(axis=1) < MAX_DISTANCE)
        x, logs, residuals, jacobian = (part[usable] for part in (x, logs, residuals, jacobian))
        steps = -np.linalg.solve(jacobian, residuals[..., None])[..., 0]
        lengths = abs(steps).max(axis=1, keepdims=True)
        converged = lengths[:, 0] < CONVERGED
        for root, matrix in zip(x[converged], jacobian[converged], strict=True):
            new = not any((abs(root - other) <= SAME_ROOT * other).all() for other in roots)
            # A singular root is one of a continuum, or the disease-free equilibrium at R0 = 1.
            if new and np.linalg.svd(matrix, compute_uv=False)[-1] > SINGULAR:
                roots.append(root)
        logs = (logs + steps / np.maximum(1, lengths / MAX_STEP))[~converged]
        if not len(logs):
            break
    return roots


def brackets(present: float) -> list[tuple[float, float]]:
    """Intervals in which to look for a root: on both sides of a value, the nearest first."""
    points = [*present * FACTORS, *present / FACTORS] if present else POINTS_FROM_ZERO
    # 1 is where a proportion ends, and R0 may be below 1 only close to it.
    grid = np.unique([0.0, present, np.copysign(1, present), *points]).tolist()
    middle = grid.index(present)
    pairs = [(k - middle, grid[k - 1], grid[k]) for k in range(middle + 1, len(grid))]
    pairs += [(middle - k, grid[k + 1], grid[k]) for k in range(middle)]
    return [(near, far) for _, near, far in sorted(pairs)]
