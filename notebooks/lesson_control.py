# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Optimal control: when to act, and how hard
#
# An outbreak has begun, and there is a vaccine. Vaccinating fast saves illness, but a rush is
# expensive. How hard should the campaign push today, and how hard next month? The unknown is not
# a number but a whole function of time. All five papers ask a question of this kind.
#
# After this lesson you will be able to
#
# - write down the Hamiltonian, the costate equations and the control law of a model;
# - read a costate as a price, and use that to check your signs;
# - solve the conditions by the forward-backward sweep, and as a boundary-value problem;
# - tell when a computed answer should not be trusted.
#
# > **Ringkasan.** Kontrol optimal mencari fungsi $u(t)$ yang meminimumkan fungsi tujuan. Prinsip
# > minimum Pontryagin memberikan syarat perlunya: persamaan state dengan kondisi awal, persamaan
# > costate dengan kondisi akhir (transversalitas), dan kontrol yang meminimumkan fungsi Hamilton
# > pada setiap waktu. Sistem ini dapat diselesaikan dengan metode *forward-backward sweep* atau
# > sebagai masalah nilai batas. Karena syarat itu hanya syarat perlu, solusinya bisa saja hanya
# > optimum lokal.
#
# ## The problem
#
# In a town of 1,000 people we vaccinate the susceptible at a rate $u(t)$, the **control**, which
# can be anything from 0 to $u_{\max}$. The rest is the SIR model of
# [the first lesson](lesson_flows.py), and the values are again made up. To
# [run this lesson live](../book/running.md#run-a-chapter-live) with other values, open its
# notebook in Jupyter or on Colab.

# %% tags=["parameters"]
beta: float = 0.3  # infections a day, per infected person in a susceptible town
gamma: float = 0.1  # rate of recovery
B: float = 100000.0  # weight on vaccination, in days of illness
u_max: float = 0.05  # the fastest rate of vaccination, per day
T: float = 100.0  # days of the campaign

# %%
import numpy as np
import pandas as pd
from scipy.integrate import simpson, solve_bvp

import epimodels as em
from epimodels import show
from epimodels.simulation import rk4

N = 1000
model = em.Model(
    time_unit="day",
    compartments={"S": 990, "I": 10, "R": 0},
    infected=["I"],
    parameters={"beta": beta, "gamma": gamma, "N": N, "B": B},
    flows=[
        {"from": "S", "to": "I", "rate": "beta*S*I/N"},
        {"from": "I", "to": "R", "rate": "gamma*I"},
        {"from": "S", "to": "R", "rate": "u*S"},
    ],
    controls={"u": [0, u_max]},
    cost="I + B*u^2/2",
    horizon=T,
)
show.equations(model, tag="1")

# %% [markdown]
# We judge a campaign by its **cost**,
#
# $$ J = \int_0^T \Big( I + \tfrac12 B u^2 \Big)\, dt . \tag{2} $$
#
# The first term adds up days of illness. The second charges for vaccination, and the square says
# that doubling the pace more than doubles the bill. The weight $B$ converts one into the other. It
# is a judgement and not a measurement, and the answer depends on it.
#
# ## Pontryagin's principle
#
# Write the general problem as: minimise $J = \Phi(x(T)) + \int_0^T L(t, x, u)\, dt$, where
# $x' = f(t, x, u)$ and $x(0)$ is given. We call $x$ the *state*, $L$ the *running cost* and $T$ the
# *horizon*. Our problem has no *terminal cost* $\Phi$.
#
# The difficulty is that acting now changes everything later. So give each compartment a price, its
# **costate** or **adjoint variable** $\lambda(t)$: what one more person in it at time $t$ would add
# to the cost from then on. The **Hamiltonian** is what we pay now, plus the future cost of the
# changes that are happening now:
#
# $$ H = L + \lambda \cdot f . \tag{3} $$
#
# To find the prices, note that $f - x' = 0$, so for any $\lambda(t)$ we may write
# $J = \Phi + \int (H - \lambda \cdot x')\, dt$. Change the control by a small $\delta u$, which
# changes the state by $\delta x$, and integrate the last term by parts. Since $\delta x(0) = 0$,
#
# $$ \begin{aligned} \delta J = {} & \Big( \frac{\partial \Phi}{\partial x} - \lambda(T) \Big) \cdot
# \delta x(T) \\ & + \int_0^T \Big( \frac{\partial H}{\partial x} + \lambda' \Big) \cdot
# \delta x \, dt \\ & + \int_0^T \frac{\partial H}{\partial u}\, \delta u \, dt . \end{aligned} $$
#
# We do not know $\delta x$, so we choose $\lambda$ to make both brackets vanish:
#
# $$ \lambda' = -\frac{\partial H}{\partial x}, \qquad
# \lambda(T) = \frac{\partial \Phi}{\partial x} . \tag{4} $$
#
# These are the **adjoint equations**, also called the costate equations, and the **transversality
# condition**. What remains of $\delta J$ says that $\partial H/\partial u$ is the gradient of the
# cost. At an optimum no permitted change lowers the cost, so $\partial H/\partial u = 0$ unless $u$
# is at a bound. Pontryagin's principle says a little more: **at each time, the optimal control
# minimises $H$ within its bounds.** One search over all functions has become an easy search at each
# instant. Its result, a formula for $u$ in terms of $x$ and $\lambda$, is the **control law**. Some
# books give $H$ the opposite sign and maximise it, so the same rule is also called the *maximum*
# principle.
#
# ### By hand
#
# A clinic has $x(0) = 10$ people waiting, and treats $u \le 2$ of them a day, so $x' = -u$.
# Minimise $\int_0^3 (x + u^2/2)\, dt$.
#
# 1. The Hamiltonian is $H = x + u^2/2 - \lambda u$.
# 2. By (4), $\lambda' = -1$ and $\lambda(3) = 0$, so $\lambda = 3 - t$. That is the price indeed:
#    one more person at time $t$ waits for the remaining $3 - t$ days.
# 3. $H$ is a parabola in $u$, lowest at $u = \lambda$. If that is beyond a bound, the bound is the
#    best that we can do. So $u = \min(2,\ 3 - t)$: work at full speed for a day, then slow down.
# 4. Each person treated at time $t$ saves $3 - t$ days of waiting, so
#    $J = 30 + \int_0^3 \big(u^2/2 - \lambda u\big)\, dt$, where 30 is the cost of doing nothing.
#    The first day and the other two give $30 - 3 - 4/3 = 77/3$.

# %%
clinic = em.Model(
    compartments={"x": 10},
    equations={"x": "-u"},
    controls={"u": [0, 2]},
    cost="x + u^2/2",
    horizon=3,
)
print(f"by hand {77 / 3:.4f}, by the package {em.optimal_control(clinic).cost:.4f}")

# %% [markdown]
# ### For the epidemic
#
# The same steps are only differentiation, so the package can do them. Try it on paper first.

# %%
show.optimality(model, tag="5")

# %% [markdown]
# In the costate equations, each flow appears with the *difference* of two prices, since it takes a
# person out of one compartment and puts them in another. That is a quick check on any derivation.
# The control law has a plain meaning, too: vaccinate in proportion to how many can be reached, $S$,
# and to what moving each one saves, $\lambda_S - \lambda_R$. Here $R$ affects nothing, so
# $\lambda_R = 0$ and we can drop both.
#
# This time we cannot solve by hand. The states are known at the start and the costates at the end,
# and each set of equations needs the solution of the other.
#
# ## The forward-backward sweep
#
# So we start from a guess, and improve it.
#
# 1. Guess the control, say $u = 0$.
# 2. Solve the states **forwards** from $t = 0$.
# 3. With those states, solve the costates **backwards** from $t = T$.
# 4. Find the control $v$ that minimises $H$, and move $u$ part of the way to it.
# 5. Go back to step 2, until $u$ stops changing.
#
# Both passes use [RK4](lesson_flows.py#the-runge-kutta-method), the second with negative steps.


# %%
def state_rates(S, I, u):
    return [-beta * S * I / N - u * S, beta * S * I / N - gamma * I]


def costate_rates(lambda_S, lambda_I, S, I, u):
    return [
        (lambda_S - lambda_I) * beta * I / N + lambda_S * u,
        (lambda_S - lambda_I) * beta * S / N + lambda_I * gamma - 1,
    ]


def law(S, lambda_S):
    return np.clip(S * lambda_S / B, 0, u_max)


times = np.linspace(0, T, 201)


def one_sweep(u):
    """The cost of the control u, and the control v that minimises H."""

    def at(t, *curves):
        return [np.interp(t, times, curve) for curve in curves]

    S, I = rk4(lambda t, x: state_rates(*x, *at(t, u)), [990, 10], times).T
    backwards = rk4(lambda t, y: costate_rates(*y, *at(t, S, I, u)), [0, 0], times[::-1])
    return simpson(I + B * u**2 / 2, x=times), law(S, backwards[::-1, 0])


guesses = [np.zeros_like(times)]
for _ in range(60):
    u = guesses[-1]
    cost, v = one_sweep(u)
    guesses.append((u + v) / 2)
    settled = np.abs(guesses[-1] - u).sum() <= 1e-4 * np.abs(guesses[-1]).sum()
    if settled:
        break

best = em.optimal_control(model)
print(f"our sweep:   J = {cost:.2f} after {len(guesses) - 1} sweeps, settled: {settled}")
print(f"the package: J = {best.cost:.2f}")

# %% tags=["hide-input"]
colour = show.colours(model)
fig, ax = show.subplots()
for k, dash in zip((1, 2, 3), (":", "-.", "--"), strict=True):
    ax.plot(times, guesses[min(k, len(guesses) - 1)], dash, color="grey", label=f"after sweep {k}")
ax.plot(best.trajectory.u, color=colour["u"], label="optimal")
ax.set(xlabel="Time (days)", ylabel="Vaccination rate $u$ (per day)")
ax.legend()
show.figure(
    fig,
    "The first sweeps, and where they are heading. The control ends at 0 because $\\lambda(T) = 0$:"
    " a vaccination on the last day prevents no illness that the cost counts.",
    "The vaccination rate over time after each of three sweeps. The curves approach the optimal "
    "one, which starts at its bound and falls to zero.",
)

# %% [markdown]
# The two costs differ in their last digits, since each solver has its own grid and stopping rule.
# Was the work worth it? Compare the optimum with doing nothing, and with the best constant rate.
# The last two columns count people infected, and infections averted.

# %%
show.table(em.compare_strategies(model).rename(columns=str.title).rename_axis("Strategy"), digits=4)

# %% [markdown]
# ### Why only part of the way?
#
# The control $v$ is the best answer to the *old* epidemic. A large epidemic calls for a strong
# control, under which the epidemic is small, which calls for a weak control, and so on for ever.
# Averaging damps this swing, but not always enough, as Exercise 3 shows.
#
# `em.textbook_sweep` is the loop above for any model, with the update and stopping rules of
# [the Makassar thesis](scpvur_makassar.py). `em.optimal_control` takes more care. Since
# $\partial H/\partial u$ is a gradient, the move towards $v$ starts downhill, so it shortens each
# move until the cost falls. It also refines its own grid, and raises an error if it cannot
# converge.
#
# ## The boundary-value problem
#
# The other way is to put the control law into the equations. That leaves four differential
# equations, with two conditions at each end: a **boundary-value problem**. SciPy's `solve_bvp`,
# like MATLAB's `bvp4c`, writes the solution as a cubic on each step of a grid, and adjusts all the
# cubics at once by Newton's method.


# %%
def optimality_system(t, y):
    S, I, lambda_S, lambda_I = y
    u = law(S, lambda_S)
    return np.array([*state_rates(S, I, u), *costate_rates(lambda_S, lambda_I, S, I, u)])


def ends(first, last):
    return [first[0] - 990, first[1] - 10, last[2], last[3]]


run = em.simulate(model, times, {"u": u_max / 2})
rough = np.array([run.S, run.I, 1 - times / T, (1 - times / T) / gamma])
solution = solve_bvp(optimality_system, ends, times, rough, tol=1e-4, max_nodes=5000)

S, I, lambda_S, lambda_I = solution.sol(times)
bvp_cost = simpson(I + B * law(S, lambda_S) ** 2 / 2, x=times)
print(f"solve_bvp:   J = {bvp_cost:.2f}, converged: {solution.success}")
print(f"the package: J = {em.optimal_control(model, method='bvp').cost:.2f}")

# %% [markdown]
# Newton's method is fast from a good guess, and can wander off from a poor one, all the more
# because the bounds put corners in the control law. So always read `success`. The package starts
# it from the sweep's answer. The two methods approximate the equations in different ways, so their
# agreement checks the computation. It does not show that the optimum is the best one.
#
# ## Necessary, not sufficient
#
# Pontryagin's conditions are like $F'(x) = 0$ in calculus: they hold in every valley, not just
# the lowest. Take a city of ten million with no vaccine, where distancing cuts contacts by a share
# $u$. We solve it twice, from two different guesses.

# %%
city = em.Model(
    time_unit="day",
    compartments={"S": 1e7, "I": 10},
    flows=[
        {"from": "S", "to": "I", "rate": "0.5*(1 - u)*S*I/1e7"},
        {"from": "I", "rate": "0.1*I"},
    ],
    controls={"u": [0, 0.9]},
    cost="I + 5e5*u^2",
    horizon=300,
)
optima = {f"from u = {guess}": em.optimal_control(city, start={"u": guess}) for guess in (0, 0.85)}

# %% tags=["hide-input"]
weak, strong = optima.values()
show.figure(
    show.plot_trajectories(
        city, {k: optimum.trajectory for k, optimum in optima.items()}, ["I", "u"]
    ),
    f"Two solutions of the same conditions. Letting the outbreak run costs {weak.cost / 1e6:.1f} "
    f"million, and holding it back costs {strong.cost / 1e6:.1f} million.",
    "From a weak guess the outbreak peaks early at millions, with a short spell of distancing. "
    "From a strong guess distancing stays high, and infections only rise at the very end.",
)

# %% [markdown]
# Without `start`, the package tries both weak and strong guesses, and returns the cheapest optimum
# that it finds. Look also at the end of the cheaper one. It stops distancing just before day 300,
# because the cost counts nothing afterwards: the epidemic has been postponed, not prevented. An
# optimum answers the question that the cost asks, and no other.
#
# The package's code for this lesson is in [`control.py`](../book/reference/control.md).
#
# ## In the papers
#
# - [Pekanbaru](sir_pekanbaru.py#claim-control_law) derives its law correctly. Its cost charges for
#   the *susceptible*, so with equal weights the best policy is to let people fall ill. The weights
#   are not given, so [its costs](sir_pekanbaru.py#claim-costs) cannot be checked.
# - [The SEIR paper for Indonesia](seir_indonesia.py#claim-law_u1) has two controls. In the text
#   available to us, its law for vaccination has the opposite sign to the solution of
#   $\partial H/\partial u_1 = 0$.
# - [The Omicron paper](slir_omicron.py#claim-costate_i) leaves the infection term out of the
#   costate equation for $I$. Every flow whose rate contains $I$ must appear there.
# - [The treatment paper](seir_treatment.py#claim-control_law) solves the boundary-value problem
#   with `bvp4c`. Its law is right, and in our copy has no bound.
# - [The Makassar thesis](scpvur_makassar.py#the-worked-example) sets out the sweep, and a small
#   example with a closed form. Test any solver that you write on it.
#
# ## Explore
#
# Make vaccination cheaper or more expensive, and watch how long the control stays at its bound.

# %% tags=["hide-input"]
show.explorer(model, ["B", "u", "beta", "gamma"], baseline="the lesson's values")

# %% tags=["remove-cell", "nbval-check-output"]
print(f"optimal cost = {best.cost:.4g}")
print(f"cost with no control = {em.cost_of(model):.4g}")
print(f"price of an infected person at the start = {best.costates.I.iloc[0]:.3g}")

# %% [markdown]
# ## Exercises
#
# **1. A fine at the end.** On paper: the clinic now also pays 1 for each person who is still
# waiting at $t = 3$, so that $\Phi = x(3)$. Find the costate, the control and the cost.

# %% [markdown] tags=["solution"]
# Now $\lambda(3) = 1$, so $\lambda = 4 - t$ and $u = \min(2,\ 4 - t)$. The clinic works at full
# speed for two days, and no longer slows to a stop. Doing nothing would cost 40, so
# $J = 40 + \int_0^3 (u^2/2 - \lambda u)\, dt$, which is $40 - 8 - 7/6 = 185/6$.

# %% tags=["solution"]
fined = em.optimal_control(clinic.replace(terminal_cost="x"))
print(f"by hand {185 / 6:.4f}, by the package {fined.cost:.4f}")

# %% [markdown]
# **2. Is it really a price?** Solve the town's problem with $I(0) = 9.5$ and with $I(0) = 10.5$.
# Compare the difference in cost with $\lambda_I(0)$. One illness lasts $1/\gamma$ days: why is the
# price higher than that?

# %% tags=["solution"]
fewer, more = (em.optimal_control(model.with_values(I=start)).cost for start in (9.5, 10.5))
show.say(rf"""
    The difference is {more - fewer:.1f}, and $\lambda_I(0)$ = {best.costates.I.iloc[0]:.1f}. Only
    {1 / gamma:.3g} of those days are the person's own illness. The rest is the illness of everyone
    whom they go on to infect.
""")

# %% [markdown]
# **3. Break the sweep.** Change the loop to $u \leftarrow (1 - w) u + w v$. Plot the cost of each
# of 15 sweeps for $w$ = 1, 0.5 and 0.1. What goes wrong at either extreme?

# %% tags=["solution"]
fig, ax = show.subplots()
for w, style in ((1, "o:"), (0.5, "s-"), (0.1, "^--")):
    u, costs = np.zeros_like(times), []
    for _ in range(15):
        cost, v = one_sweep(u)
        u = (1 - w) * u + w * v
        costs.append(cost)
    ax.plot(range(1, 16), costs, style, label=f"$w$ = {w}")
ax.set(xlabel="Sweep", ylabel="Cost $J$ (days of illness)")
ax.legend()
show.figure(
    fig,
    "The cost of each sweep, with three amounts of damping.",
    "With no damping the cost jumps between two values. With a half it settles quickly, and with "
    "a tenth it falls slowly.",
)

# %% [markdown] tags=["solution"]
# With the lesson's values, $w = 1$ swings between too much vaccination and too little. With
# $w = 0.1$ the sweep is safe but slow, and its small changes can fool a stopping rule into ending
# early. The best $w$ depends on the problem: with a cheaper and faster campaign, even $w = 0.5$
# can fail.

# %% tags=["solution"]
try:
    em.textbook_sweep(model.with_values(B=B / 2, u=(0, 2 * u_max)), steps=100, most_sweeps=60)
except em.SolverError as error:
    print(error)

# %% [markdown]
# **4. A fixed price for each dose.** Replace the cost by $I + c\,uS$, with $c = 3$. Now
# $\partial H/\partial u = 0$ does not contain $u$. What does minimising $H$ tell you? Check by
# computing.

# %% [markdown] tags=["solution"]
# $H$ is a straight line in $u$, with slope $(c - \lambda_S) S$, so its minimum is at one end.
# Vaccinate as fast as possible while $\lambda_S > c$, that is, while a dose saves more than it
# costs, and not at all otherwise. Such a control is called **bang-bang**.

# %% tags=["solution"]
by_dose = em.optimal_control(model.replace(cost="I + 3*u*S"))
days_on = simpson(by_dose.trajectory.u / u_max, x=by_dose.trajectory.index)
price = np.interp(days_on, by_dose.costates.index, by_dose.costates.S)
show.say(
    rf"The campaign runs flat out for {days_on:.1f} days. When it stops, $\lambda_S$ = {price:.2f}."
)

# %% [markdown]
# **5. Ask a better question.** The city's cheaper optimum only postpones its epidemic. Change the
# problem so that it cannot leave the cost to the future, and see whether the advice changes.

# %% [markdown] tags=["solution"]
# There is no one answer. One way is a longer horizon: holding back costs the same every day, while
# letting the outbreak run is paid for once. Another is a terminal cost on $S$, if those who are
# still susceptible are bound to fall ill later. Here is the first.

# %% tags=["solution"]
rows = {}
for horizon in (200, 300, 400):
    optimum = em.optimal_control(city.with_values(horizon=horizon), "bvp")
    rows[horizon] = optimum.cost / 1e6, 100 * (1 - optimum.trajectory.S.iloc[-1] / 1e7)
columns = ["Cost (millions)", "Infected by the end (%)"]
show.table(pd.DataFrame(rows, columns).T.rename_axis("Horizon (days)"), digits=3)

# %% [markdown] tags=["solution"]
# The advice is reversed. Holding the epidemic back is the better policy only if something, such as
# a vaccine, ends the problem soon enough. The horizon is an assumption about the world, and a paper
# should defend it.

# %% [markdown]
# ## References
#
# - S. Lenhart and J. T. Workman (2007). *Optimal Control Applied to Biological Models.* Chapman &
#   Hall/CRC.
