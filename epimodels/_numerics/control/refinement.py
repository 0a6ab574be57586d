"""Adaptive mesh refinement: descend, estimate each interval's error, subdivide, and repeat.

The estimate is a dual-weighted residual: the costates convert the states' defects into an error
in the cost (Becker and Rannacher 2001, An optimal control approach to a posteriori error
estimation in finite element methods, Acta Numerica 10, 1-102).
"""

from functools import partial

import numpy as np

from epimodels._numerics import Array, Mask
from epimodels._numerics.control import hamiltonian
from epimodels._numerics.control.collocation import Iterate, defects, interpolate, refine, subdivide
from epimodels._numerics.control.descent import descend, jump_to_lower_minimum
from epimodels._numerics.control.hamiltonian import TINY, History, Problem, Table
from epimodels._numerics.control.verification import verify
from epimodels.errors import SolverError

# A round is one descent and one refinement. After the strict rounds the tolerance doubles each
# round, up to the loosest, because a singular arc cannot meet a tight one in reasonable time.
STRICT_ROUNDS, MAX_ROUNDS, LOOSEST_TOLERANCE = 2, 24, 2e-5
ITERATIONS_PER_ROUND = 15  # round k allows k times this, so a coarse mesh gets little effort
MESH_SLACK = 10  # the mesh's error may be this many tolerances: less would need a finer mesh
MAX_MESH_ERROR = 1e-2  # a refinement aims at least this low, however large the gap is
UNRELIABLE_ERROR = 0.1  # on a mesh this poor, the descent exploits the errors and is undone
# An interval is cut into (error / allowed error)^exponent parts. The limit keeps one poor estimate
# from filling the mesh, at the price of further rounds.
REFINEMENT_EXPONENT, MAX_PARTS = 0.3, 6
MAX_STALLED_INTERVALS = 1000  # if the line search stalls on a finer mesh, the cost is not smooth
MAX_WORK, MAX_WORK_PER_INTERVAL = 200_000, 300  # intervals swept in all: makes a failure end soon
# A costate's squared relative error counts with this weight and up to this limit, which trade the
# accuracy of its curve against time. One far below the largest costate is only rounding error.
COSTATE_WEIGHT, MAX_COSTATE_ERROR, NEGLIGIBLE_COSTATE = 0.1, 1e-4, 1e-9
MAX_GROWTH = 2.5  # growth rate × step: a longer implicit step damps growth, and hides its error
MAX_VERIFICATIONS = 4  # the mesh doubles after each that fails, so more would be slow

ADVICE = (
    "Check that the cost is smooth and has a minimum, bound the controls, add a small quadratic "
    "cost for a linear control, or give a better `start`."
)


def converge(problem: Problem, iterate: Iterate, tolerance: float, history: History) -> Iterate:
    """Descend and refine in turn, until the gap and the mesh's error meet the tolerance."""
    for k in range(MAX_ROUNDS):
        goal = max(tolerance, min(tolerance * 2.0 ** (k - STRICT_ROUNDS), LOOSEST_TOLERANCE))
        before, max_iterations = iterate, ITERATIONS_PER_ROUND * (k + 1)
        iterate, gap, stalled = descend(problem, iterate, goal, max_iterations, history)
        if gap <= goal and (cheaper := jump_to_lower_minimum(problem, iterate, goal)):
            iterate = cheaper
            continue
        errors = _estimate_errors(problem, iterate, with_costates=k < STRICT_ROUNDS)
        # The errors include a gap of their own, which refining would not remove.
        allowed = min(MESH_SLACK * goal, max(goal, LOOSEST_TOLERANCE)) + 2 * gap
        if stalled and len(errors) > MAX_STALLED_INTERVALS:
            break
        if stalled or errors.sum() > allowed:
            excess = errors * len(errors) / min(allowed, MAX_MESH_ERROR)
            parts = np.ceil(excess**REFINEMENT_EXPONENT).clip(2 if stalled else 1, MAX_PARTS)
            unreliable = errors.sum() >= min(UNRELIABLE_ERROR + 2 * gap, 1)
            iterate = refine(problem, before if unreliable else iterate, parts)
        elif gap <= goal:
            return iterate
        work = [row["intervals"] for row in history]
        if sum(work) > MAX_WORK + MAX_WORK_PER_INTERVAL * work[0]:
            break
    raise SolverError(f"The sweep had not converged after {len(history)} iterations. {ADVICE}")


def verified(problem: Problem, iterate: Iterate, history: History) -> tuple[float, History, Table]:
    """Halve every step until a simulation confirms the cost: a mesh can miss a short pulse."""
    for _ in range(MAX_VERIFICATIONS):
        curves = partial(interpolate, problem, iterate)
        if table := verify(problem, iterate.cost, iterate.scale, iterate.mesh.nodes, curves):
            return iterate.cost, history, table
        iterate = converge(problem, refine(problem, iterate, 2), LOOSEST_TOLERANCE / 2, history)
    raise SolverError(f"A simulation did not confirm the sweep's cost. {ADVICE}")


def _estimate_errors(problem: Problem, iterate: Iterate, *, with_costates: bool) -> Array:
    """Each interval's error in the cost, judged at the six points of a mesh twice as fine.

    It is the dual-weighted residual, plus the optimality gap that the control leaves between the
    points at which it was chosen. ``with_costates`` adds errors in the costates, which a user will
    plot even where they do not affect the cost.
    """
    mesh, finer = iterate.mesh, subdivide(iterate.mesh.nodes, 2)
    x, u, costates = interpolate(problem, iterate, finer.times)
    residual = (costates * defects(problem, finer, u, x)).sum(axis=0) / finer.steps
    fine = (problem.running(finer.times, x, u)[0] - residual) * finer.weights
    coarse = problem.running(mesh.times, iterate.states, iterate.controls)[0] * mesh.weights
    errors = np.abs(fine.reshape(-1, 6).sum(axis=1) - coarse.reshape(-1, 3).sum(axis=1))
    derivatives = hamiltonian.derivatives(problem, finer.times, x, u, costates)
    gaps = hamiltonian.optimality_gap(problem, u, *derivatives)
    errors += (gaps * finer.weights).reshape(-1, 6).sum(axis=1)
    errors = np.nan_to_num(errors / iterate.scale, nan=1)
    if with_costates:  # compare the two estimates of the costates at each interval's end
        jumps = np.abs(costates[:, 5::6] - iterate.costates[:, 2::3])
        peaks = np.abs(costates).max(axis=1, keepdims=True)
        relative = jumps / (peaks + NEGLIGIBLE_COSTATE * peaks.max() + TINY)
        errors += np.fmin(COSTATE_WEIGHT * relative.max(axis=0) ** 2, MAX_COSTATE_ERROR)
    jacobians = problem.jacobian(finer.times[2::6], x[:, 2::6], u[:, 2::6]).T  # at the midpoints
    return errors + _grows_too_fast(jacobians.reshape(-1, len(x), len(x)), mesh.steps[::3])


def _grows_too_fast(jacobians: Array, steps: Array) -> Mask:
    """Whether each Jacobian has an eigenvalue whose real part is above MAX_GROWTH / step."""
    # The Gershgorin circles of the columns rule this out on most intervals, and cost little.
    diagonals, limits = jacobians.diagonal(axis1=1, axis2=2), MAX_GROWTH / steps
    bounds = np.abs(jacobians).sum(axis=1) - np.abs(diagonals) + diagonals
    fast = ~(bounds.max(axis=1) <= limits)
    if fast.any():
        eigenvalues = np.linalg.eigvals(np.nan_to_num(jacobians[fast]))
        fast[fast] = eigenvalues.real.max(axis=1) > limits[fast]
    return fast
