"""The peer for optimal control: Hermite-Simpson collocation in CasADi, solved by IPOPT."""

from collections.abc import Callable

import casadi as ca
import numpy as np
import sympy as sp
from scipy.integrate import odeint

from epimodels import Model
from epimodels.model.expressions import TIME

# IPOPT's options for a warm start: keep the last multipliers, and begin with a small barrier.
WARM_START = {
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-6,
    "warm_start_mult_bound_push": 1e-6,
    "mu_init": 1e-6,
}


def build(
    model: Model, intervals: int, *, warm: bool = False, **settings: float
) -> Callable[..., float]:
    """A solver that is built once and takes any parameter values, returning the least cost.

    A ``warm`` solver starts from its last solution. ``settings`` are further options of IPOPT.
    """
    s = model.structure
    n, m, h = len(s.states), len(s.controls), model.horizon / intervals
    t, x, u, p = (ca.SX.sym("v", size) for size in (1, n, m, len(s.parameters)))
    symbols = [TIME, s.states, s.controls, s.parameters]
    formulas = sp.lambdify(symbols, [*s.rhs, s.cost], [ca])
    *rates, running = formulas(t, *map(ca.vertsplit, (x, u, p)))
    f = ca.Function("f", [t, x, u, p], [ca.vertcat(*rates), running])

    # The compressed form: midpoint states are eliminated, which IPOPT solves faster.
    nodes = np.linspace(0, model.horizon, intervals + 1)
    X, U = ca.SX.sym("X", n, intervals + 1), ca.SX.sym("U", m, 2 * intervals + 1)
    F, L = f.map(intervals + 1)(nodes[None], X, U[:, ::2], p)
    middle = (X[:, :-1] + X[:, 1:]) / 2 + h / 8 * (F[:, :-1] - F[:, 1:])
    Fm, Lm = f.map(intervals)(nodes[None, 1:] - h / 2, middle, U[:, 1::2], p)
    defects = X[:, 1:] - X[:, :-1] - h / 6 * (F[:, :-1] + 4 * Fm + F[:, 1:])
    cost = h / 6 * ca.sum2(L[:, :-1] + 4 * Lm + L[:, 1:])
    if s.terminal_cost != 0:
        terminal = sp.lambdify(symbols, s.terminal_cost, [ca])
        cost += terminal(model.horizon, *map(ca.vertsplit, (X[:, -1], U[:, -1], p)))
    problem = {"x": ca.veccat(X, U), "p": p, "f": cost, "g": ca.vec(defects)}
    # A tolerance no tighter than a cost within 1e-4 needs; IPOPT's default is 1e-8.
    ipopt = {"print_level": 0, "sb": "yes", "tol": 1e-6} | (WARM_START if warm else {}) | settings
    solver = ca.nlpsol("solver", "ipopt", problem, {"print_time": False, "ipopt": ipopt})
    last = {}

    def solve(model: Model, share: float = 0.5) -> float:
        """Start from constant controls, at this share of their ranges. A failure gives NaN."""
        values, start = list(model.parameters.values()), list(model.compartments.values())
        low, high = np.array(list(model.controls.values())).T
        guess = last
        if not last:
            level = low + share * np.where(np.isfinite(high), high - low, 1)
            states = odeint(lambda x, t: formulas(t, x, level, values)[:n], start, nodes)
            guess = {"x0": np.r_[states.ravel(), np.tile(level, U.shape[1])]}
        free = np.full(n * intervals, np.inf)
        answer = solver(
            **guess,
            p=values,
            lbx=np.r_[start, -free, np.tile(low, U.shape[1])],
            ubx=np.r_[start, free, np.tile(high, U.shape[1])],
            lbg=0,
            ubg=0,
        )
        if warm:
            last.update(x0=answer["x"], lam_x0=answer["lam_x"], lam_g0=answer["lam_g"])
        return float(answer["f"]) if solver.stats()["success"] else float("nan")

    return solve
