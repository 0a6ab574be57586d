"""The parts of the optimal control solver, each against an answer found another way."""

from functools import partial

import numpy as np
import pytest

import epimodels as em
from epimodels._numerics.control import collocation, descent, refinement
from epimodels._numerics.control.hamiltonian import derivatives
from epimodels._numerics.control.verification import verify
from epimodels._numerics.schedules import interpolate_rows
from epimodels.control import _compile


def sweep_under(model, control, steps=100):
    problem = _compile(model)
    nodes = np.linspace(0, model.horizon, steps + 1)
    return problem, collocation.first_sweep(problem, lambda t: [control(t)], nodes)


def test_the_discrete_adjoint_gives_the_gradient_of_the_cost(sir):
    def control(t):
        return 0.02 + 0.01 * np.sin(t / 10)

    def bump(t):
        return np.exp(-(((t - 20) / 8) ** 2))

    model = sir.replace(terminal_cost="I^2/10")
    problem, swept = sweep_under(model, control)
    swept = collocation.sweep(problem, swept.mesh, swept.controls, swept.states)
    t = swept.mesh.times
    slope = derivatives(problem, t, swept.states, swept.controls, swept.costates)[0, 0]
    above, below = (
        em.cost_of(model, {"u": lambda t, h=h: control(t) + h * bump(t)}) for h in (1e-5, -1e-5)
    )
    assert slope * bump(t) @ swept.mesh.weights == pytest.approx((above - below) / 2e-5, rel=1e-5)


def test_refining_recovers_from_states_that_newtons_method_cannot_start_from(sir):
    problem, swept = sweep_under(sir, lambda t: 0.02)
    swept.states[:] = np.nan
    with np.errstate(all="ignore"):
        refined = collocation.refine(problem, swept, 2)
    assert refined.cost == pytest.approx(em.cost_of(sir, {"u": 0.02}))


def test_lbfgs_gives_newtons_step_on_a_quadratic_and_holds_a_control_at_its_bound():
    hessian = np.array([[4.0, 1, 0], [1, 3, 0], [0, 0, 1]])
    conjugate_steps = np.array([[1.0, 0, 0], [-1, 4, 0]])
    memory = [(step, hessian @ step) for step in conjugate_steps]
    gradient = np.array([1.0, -2, 5])
    direction = descent._lbfgs(gradient, np.array([1.0, 1, 0]), memory)
    np.testing.assert_allclose(direction, [*np.linalg.solve(hessian, -gradient)[:2], 0])


def test_a_step_is_too_long_where_an_eigenvalue_says_so_and_not_merely_its_bound():
    growing, rotating, decaying = [[0, 9], [1, 0]], [[0, 9], [-1, 0]], [[-9, 1], [1, -9]]
    jacobians = np.array([growing, growing, rotating, decaying], dtype=float)  # ±3, ±3i, −9 ± 1
    steps = refinement.MAX_GROWTH / np.array([2.9, 3.1, 1, 1])
    assert refinement._grows_too_fast(jacobians, steps).tolist() == [True, False, False, False]


def test_the_simulation_confirms_the_right_cost_and_no_other(sir):
    problem, swept = sweep_under(sir, lambda t: 0.02)
    rest = swept.scale, swept.mesh.nodes, partial(collocation.interpolate, problem, swept)
    assert verify(problem, swept.cost, *rest) is not None
    assert verify(problem, swept.cost * (1 + 1e-4), *rest) is None


def test_a_table_is_linear_between_its_times_and_level_beyond_them_and_can_jump():
    at = interpolate_rows(np.array([1.0, 3, 3, 4]), np.array([[0.0, 4, 1, 2], [5, 5, 5, 0]]))
    assert [at(t) for t in (0, 2, 3, 3.5, 9)] == [[0, 5], [2, 5], [1, 5], [1.5, 2.5], [2, 0]]
