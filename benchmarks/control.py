"""Optimal control beside CasADi with IPOPT, and beside the textbook sweep.

Run ``python benchmarks/control.py``; it needs the ``benchmark`` extra. A time counts only if its
cost is within 1e-4 of the optimum. CasADi gets the coarsest mesh that reaches this accuracy, and
the search for that mesh is not timed. The targets are set for the first four problems.
"""

import sys
from functools import partial
from pathlib import Path

import casadi_peer
import numpy as np
from sympy.core.cache import clear_cache
from timing import peak_megabytes, timed

import epimodels as em

DATA = Path(__file__).parents[1] / "data"
# Each problem's file, and the parameter that is changed before it is solved again.
PROBLEMS = {
    "seir_indonesia/corrected": "alpha",
    "slir_omicron/control": "beta",
    "seir_treatment/model": "b2",
    "scpvur_makassar/model": "beta",
    "seir_indonesia/model": "alpha",
    "sir_pekanbaru/model": "alpha",
}
# The parameter's multiples in successive re-solves. No problem is solved twice.
FACTORS = (1.05, 0.99, 1.04, 0.98, 1.03, 0.97, 1.02, 0.96, 1.01)
FIRST_REPEATS, TEXTBOOK_REPEATS = 7, 2
# The meshes that CasADi may choose from: every number of intervals up to 25, and then 4% apart.
MESHES = np.unique(np.geomspace(4, 400, 118).round().astype(int)).tolist()
ACCURACY = 1e-4
# Every cached function of the package, found by search so that a new one cannot be missed.
CACHED = {
    value
    for name, module in list(sys.modules.items())
    if name.partition(".")[0] == "epimodels"
    for value in vars(module).values()
    if hasattr(value, "cache_clear")
}


def from_nothing(model):
    """The cost, with every derived formula and compiled function forgotten first."""
    clear_cache()
    for cached in CACHED:
        cached.cache_clear()
    return em.optimal_control(model).cost


def textbook(model, tolerance):
    try:
        return em.textbook_sweep(model, 1000, "average", tolerance=tolerance, most_sweeps=60).cost
    except em.SolverError:
        return np.nan


def accurate(cost, optimum):
    return abs(cost / optimum - 1) <= ACCURACY


def coarsest_meshes(model, optimum, changed, optima):
    """The fewest intervals that are accurate for the first answer, and for every re-solve."""
    first = again = None
    for intervals in MESHES:
        # On too coarse a mesh, IPOPT can go on for thousands of iterations.
        solve = casadi_peer.build(model, intervals, max_iter=100)
        if not first and accurate(solve(model), optimum):
            first = intervals
        if not again and all(map(accurate, map(solve, changed), optima)):
            again = intervals
        if first and again:
            break
    return first or MESHES[-1], again or MESHES[-1]


def compare(label, ours, theirs, models, optima, target=None):
    """Solve each model once with each solver. Taking turns keeps the ratio steady."""
    runs = np.array([[timed(partial(solve, m), 1) for solve in (ours, theirs)] for m in models])
    mine, peer = np.median(runs[:, :, 0], axis=0)
    errors = np.abs(runs[:, :, 1].T / optima - 1).max(axis=1)
    verdict = f"{peer / mine:.2f} times as fast" + (f" (target: {target})" if target else "")
    if not (errors <= ACCURACY).all():
        verdict = "no ratio: an answer misses the optimum"
    print(
        f"  {label:42} {mine:.3f} s (error {errors[0]:.0e}) against "
        f"{peer:.3f} s (error {errors[1]:.0e}): {verdict}",
        flush=True,
    )


def one_problem(name, parameter):
    model = em.load_model(DATA / f"{name}.yml")
    changed = [model.with_values(**{parameter: f * model.parameters[parameter]}) for f in FACTORS]
    optimum, *optima = (em.optimal_control(m, "bvp").cost for m in (model, *changed))
    print(f"{name} ({model.name}): J = {optimum:.7g}")
    first, again = coarsest_meshes(model, optimum, changed, optima)

    def build_and_solve(model):
        return casadi_peer.build(model, first)(model)

    def ours(model):
        return em.optimal_control(model).cost

    label = f"first answer, CasADi on {first} intervals"
    compare(label, from_nothing, build_and_solve, [model] * FIRST_REPEATS, optimum, target=2)
    # optimal_control never starts from its last solution, so the target is for a cold start.
    for start, target in (("cold", 1), ("warm", None)):
        solver = casadi_peer.build(model, again, warm=start == "warm")
        solver(model)
        compare(
            f"again, {start} CasADi on {again} intervals", ours, solver, changed, optima, target
        )

    # The textbook sweep may stop as early as the accuracy allows.
    changed, optima = changed[:TEXTBOOK_REPEATS], optima[:TEXTBOOK_REPEATS]
    for tolerance in (1e-2, 1e-3, 1e-4):
        sweep = partial(textbook, tolerance=tolerance)
        if all(map(accurate, map(sweep, changed), optima)):
            break
    compare("again, textbook sweep", ours, sweep, changed, optima)


def scaling(name):
    model = em.load_model(DATA / f"{name}.yml")
    works = [lambda steps=steps: em.optimal_control(model, steps=steps) for steps in (500, 5000)]
    seconds = [timed(work, 3)[0] for work in works]
    memory = [peak_megabytes(work) for work in works]
    print(
        f"{name} on 500 and 5,000 steps: {seconds[0]:.2f} s and {seconds[1]:.2f} s "
        f"({seconds[1] / seconds[0]:.1f} times), {memory[0]:.0f} MB and {memory[1]:.0f} MB "
        f"({memory[1] / memory[0]:.1f} times)"
    )


if __name__ == "__main__":
    for name, parameter in PROBLEMS.items():
        one_problem(name, parameter)
    scaling(next(iter(PROBLEMS)))
