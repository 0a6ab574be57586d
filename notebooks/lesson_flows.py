# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # From flows to equations, and how to solve them
#
# Ten people in a town of a thousand have a new illness. How many will be ill at the worst moment,
# and will anyone escape it? Two sentences about how people fall ill and recover are enough to
# answer both questions. This lesson turns those sentences into equations, and the equations into
# curves. Every paper in this book begins the same way.
#
# After this lesson you will be able to
#
# - draw a model as compartments and flows, and read its equations off the drawing;
# - check that a model neither creates people nor loses them;
# - solve it by the Runge-Kutta method, on paper for one step and in Python for the rest;
# - measure a method's order, and test a computed curve against an exact result.
#
# > **Ringkasan.** Model kompartemen membagi populasi menjadi beberapa kelompok, misalnya rentan
# > ($S$), terinfeksi ($I$) dan sembuh ($R$). Laju perubahan setiap kompartemen sama dengan aliran
# > masuk dikurangi aliran keluar. Sistem persamaan diferensial yang dihasilkan biasanya
# > diselesaikan secara numerik. Metode Runge-Kutta orde empat (RK4) memakai empat kemiringan pada
# > setiap langkah; jika panjang langkah dibagi dua, galatnya menjadi sekitar seperenam belas.
#
# The [glossary](../book/glossary.md) gives the Indonesian for the technical terms. The code on this
# page made the results that you see, and you need not run it to follow. To
# [run this lesson live](../book/running.md#run-a-chapter-live) with other values, open its
# notebook in Jupyter or on Colab. The values below are made up.

# %% tags=["parameters"]
beta: float = 0.5  # infectious contacts that one person makes in a day
gamma: float = 0.25  # share of the ill who recover in a day
population: int = 1000  # people in the town
ill_at_first: int = 10  # people who are ill on day 0
days: int = 60  # how long we follow the outbreak

# %% [markdown]
# ## From flows to equations
#
# Sort the town into three groups, called **compartments**: the *susceptible* ($S$), who can catch
# the illness; the *infected* ($I$), who have it and pass it on; and the *recovered* ($R$), who are
# immune. There are $N = S + I + R$ people in all. A **flow** moves people from one compartment to
# another, and its rate is in people per day. This model, the SIR model, has two.
#
# - **Infection.** Each infected person makes $\beta$ contacts a day that are close enough to pass
#   the illness on. If everyone mixes evenly, a share $S/N$ of those contacts are with someone
#   susceptible. So $\beta S I/N$ people a day move from $S$ to $I$.
# - **Recovery.** The infected recover at the rate $\gamma$ each, so $\gamma I$ people a day move
#   from $I$ to $R$. An illness then lasts $1/\gamma$ days on average (Exercise 2).
#
# That is the whole model, and it is all that we tell the book's package, `epimodels`. The fixed
# numbers $\beta$ and $\gamma$ are its **parameters**, and the **horizon** is the time at which we
# stop.

# %%
import numpy as np
import pandas as pd

import epimodels as em
from epimodels import show

model = em.Model(
    time_unit="day",
    compartments={"S": population - ill_at_first, "I": ill_at_first, "R": 0},  # on day 0
    infected=["I"],
    parameters={"beta": beta, "gamma": gamma},
    definitions={"N": "S + I + R"},
    flows=[
        {"from": "S", "to": "I", "rate": "beta*S*I/N"},
        {"from": "I", "to": "R", "rate": "gamma*I"},
    ],
    horizon=days,
)
show.flow_diagram(model, "The SIR model. Each arrow carries its rate, in people per day.")

# %% [markdown]
# One rule turns the drawing into equations: **a compartment changes at the rate of its inflows
# minus its outflows.** Each arrow therefore appears twice, with a minus sign where it leaves and a
# plus sign where it arrives.

# %%
show.equations(model, tag="1")

# %% [markdown]
# ### Three checks
#
# Papers usually print the equations, where a term is easily dropped. These checks take a minute.
#
# 1. **Add the equations.** Every move between compartments must cancel, leaving only births,
#    deaths and migration. In (1) the sum is 0, so $N$ is constant.
# 2. **Empty each compartment.** With $S = 0$, nothing may flow out of $S$, or it would turn
#    negative. Every outflow in (1) has its own compartment as a factor, so all is well.
# 3. **Check the units.** Every term must be in people per day, so $\beta$ and $\gamma$ are both
#    "per day". Many papers write infection as $\beta S I$, with no $N$. Their $\beta$ is ours
#    divided by $N$, and cannot be carried over to a town of another size.
#
# Keep the two kinds of quantity apart, too. A compartment is a **stock**, like the water in a
# bath; a flow is like the tap. "People who are ill today" is a stock, and "new cases today" is a
# flow.
#
# ## Euler's method
#
# Write (1) as $x' = f(t, x)$, with $x = (S, I, R)$. No elementary formula gives $x(t)$, but $f$
# tells us the slope wherever we are. So follow that slope for a short time $h$, and look again:
#
# $$ x_{n+1} = x_n + h\, f(t_n, x_n) . \tag{2} $$
#
# Try one day by hand, with $\beta = 0.5$ and $\gamma = 0.25$, from $(990, 10, 0)$. Infection moves
# $0.5 \times 990 \times 10/1000 = 4.95$ people and recovery moves $0.25 \times 10 = 2.5$, which
# brings us to $(985.05,\ 12.45,\ 2.5)$. Fractions of a person are harmless: the model describes an
# average over many possible outbreaks, and does so best when the numbers are large.


# %%
def f(t, x):
    S, I, R = x
    infection, recovery = beta * S * I / (S + I + R), gamma * I
    return np.array([-infection, infection - recovery, recovery])


def euler_step(f, t, x, h):
    return x + h * f(t, x)


start = np.array(list(model.compartments.values()))
euler_step(f, 0, start, 1).tolist()

# %% [markdown]
# The step pretends that ten people were ill all day, when their number was rising. So it falls
# behind a growing outbreak.
#
# ## The Runge-Kutta method
#
# A better step samples the slope along the way. The classical Runge-Kutta method, **RK4**, takes
# four slopes: one at the start, two at the middle and one at the end. Each uses the one before it
# to guess where the solution will be.
#
# $$
# \begin{aligned}
# k_1 &= f(t,\ x) \\
# k_2 &= f(t + h/2,\ x + h k_1/2) \\
# k_3 &= f(t + h/2,\ x + h k_2/2) \\
# k_4 &= f(t + h,\ x + h k_3)
# \end{aligned}
# $$
#
# It then steps along their weighted average:
#
# $$ x_{n+1} = x_n + \frac{h}{6}\,(k_1 + 2 k_2 + 2 k_3 + k_4) . \tag{3} $$
#
# You may know these weights. If $f$ depends only on $t$, then $k_2 = k_3$ and (3) is Simpson's
# rule for the integral of $f$.
#
# For a case by hand, take $x' = -x$ from $x = 1$, with one long step, $h = 1$.
#
# | Slope | Taken at $x$ = | Value |
# |---|---|---|
# | $k_1$ | $1$ | $-1$ |
# | $k_2$ | $1 - 1/2$ | $-1/2$ |
# | $k_3$ | $1 - 1/4$ | $-3/4$ |
# | $k_4$ | $1 - 3/4$ | $-1/4$ |
#
# So $x_1 = 1 - (1 + 1 + 3/2 + 1/4)/6 = 0.375$. The exact answer is $e^{-1} \approx 0.368$, and
# Euler's method gives 0. The code is the formulas, line for line.


# %%
def rk4_step(f, t, x, h):
    k1 = f(t, x)
    k2 = f(t + h / 2, x + h * k1 / 2)
    k3 = f(t + h / 2, x + h * k2 / 2)
    k4 = f(t + h, x + h * k3)
    return x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


rk4_step(lambda t, x: -x, 0, 1, 1)

# %% [markdown]
# To solve the town's model, repeat the step. The package has the same method, so we can check
# ours against it: an `assert` stops with an error unless its condition is true.


# %%
def solve(step, steps):
    times, h = np.linspace(0, days, steps + 1, retstep=True)
    path = [start]
    for t in times[:-1]:
        path.append(step(f, t, path[-1], h))
    return pd.DataFrame(path, index=times, columns=["S", "I", "R"])


ours = solve(rk4_step, steps=days)
assert np.allclose(ours, em.simulate(model, ours.index, method="rk4"), rtol=1e-10)

# %% tags=["hide-input"]
show.figure(
    show.plot_trajectories(model, ours, unit="people"),
    "The outbreak, by RK4 with steps of one day.",
    "The susceptible fall and level off above zero, the infected rise to one peak and die away, "
    "and the recovered rise to a plateau.",
)

# %% tags=["remove-input"]
show.say(f"""
    Here are our two answers. At the worst moment, on day {ours.I.idxmax():.0f}, about
    {ours.I.max():.0f} people are ill. And {ours.S.iloc[-1]:.0f} people have still not caught the
    illness by day {days}.
""")

# %% [markdown]
# So an outbreak ends while there are still people to infect. By (1),
# $I' = (\beta S/N - \gamma)\, I$, so it turns as soon as $S/N$ falls below $\gamma/\beta$. The
# ratio $\beta/\gamma$ is the *basic reproduction number* $R_0$, the subject of
# [the next lesson](lesson_stability.py).
#
# ## How accurate is it?
#
# A method has **order** $p$ if its error over a fixed time shrinks like $h^p$. Euler's step matches
# the solution's Taylor series as far as the term in $h$, so each step errs by about $h^2$. The
# number of steps grows like $1/h$, which leaves order 1. RK4 matches as far as $h^4$, and has
# order 4. Halving the step should halve Euler's error, and divide RK4's by 16.
#
# To measure the errors, we compare with RK4 at 64 steps a day, which is far more accurate.

# %%
reference = solve(rk4_step, steps=64 * days).to_numpy()


def error(step, steps):
    return np.abs(solve(step, steps).to_numpy() - reference[:: 64 * days // steps]).max()


step_counts = days * np.array([1, 2, 4, 8])
errors = pd.DataFrame(
    {
        "Euler": [error(euler_step, steps) for steps in step_counts],
        "RK4": [error(rk4_step, steps) for steps in step_counts],
    },
    index=days / step_counts,
)

# %% tags=["hide-input"]
fig, ax = show.subplots()
ax.loglog(errors["Euler"], "s--", label="Euler")
ax.loglog(errors["RK4"], "o-", label="RK4")
ax.set_xticks(errors.index, ["1", "1/2", "1/4", "1/8"])
ax.minorticks_off()
ax.set(xlabel="Step $h$ (days)", ylabel="Largest error (people)")
ax.legend(loc="lower right")
show.figure(
    fig,
    "On logarithmic axes, $Ch^p$ is a straight line of slope $p$.",
    "Two straight lines. That of RK4 lies far below Euler's, and is four times as steep.",
)

# %% tags=["remove-input"]
orders = np.log2(errors.iloc[-2] / errors.iloc[-1])
show.say(f"""
    The last halving gives the orders {orders["Euler"]:.2f} and {orders["RK4"]:.2f}. RK4 costs four
    slopes a step, and is worth it: with steps of a day its error is
    {show.number(errors["RK4"].iloc[0], 2)} people, while Euler's method, for the same work at a
    quarter of a day, errs by {show.number(errors["Euler"].iloc[2], 2)}.
""")

# %% [markdown]
# This is also the best test of a solver that you have written. A slip in one of the formulas often
# leaves the curves looking right, but it nearly always lowers the order.
#
# ### A check that needs no solver
#
# So far we have only checked one computed curve against another. For an independent check, divide
# the first equation of (1) by the third. Time drops out, and $dS/dR = -\beta S/(\gamma N)$. As $R$
# starts at 0,
#
# $$ S = S(0)\, e^{-\beta R/(\gamma N)} \tag{4} $$
#
# at every moment. Since $R \le N$, this also proves that $S$ never reaches 0. We try (4) on
# `simulate` as the rest of the book uses it. By default, it estimates its own error at every
# step, and chooses the step to keep that error tiny.

# %%
run = em.simulate(model)
exact_S = start[0] * np.exp(-beta * run.R / (gamma * population))
assert np.allclose(run.S, exact_S, rtol=1e-7)

# %% [markdown]
# The package's code for this lesson is in [`simulation.py`](../book/reference/simulation.md).
#
# ## In the papers
#
# - [Pekanbaru](sir_pekanbaru.py) uses this very model, divided through by $N$. It calls the rate of
#   infection $\alpha$ and the rate of *recovery* $\beta$, so keep
#   [the notation table](../book/notation.md) at hand.
# - [The SEIR paper for Indonesia](seir_indonesia.py) adds a compartment for the exposed, and solves
#   by RK4. In the text available to us its
#   [controlled equations](seir_indonesia.py#claim-state_equations) fail the first check: treatment
#   adds people to $R$ and takes none from $I$.
# - [The Omicron paper](slir_omicron.py) has births, deaths and migration, so its equations rightly
#   do not add up to zero. It too solves by RK4.
# - [The Makassar thesis](scpvur_makassar.py) writes RK4 out in full. In our text its forward
#   formula [takes $k_4$ at $t + h/2$](scpvur_makassar.py#claim-rk4_forward). Exercise 4 shows
#   why such a misprint is easy to miss.
#
# ## Explore
#
# Lower $\beta$, as masks or closed schools would. The peak falls, but does it come sooner or
# later? Then find the value below which there is no outbreak at all.

# %% tags=["hide-input"]
show.explorer(model, ["beta", "gamma", "I"], baseline="the lesson's values")

# %% tags=["remove-cell", "nbval-check-output"]
print(f"peak of I = {run.I.max():.5g}")
print(f"S at the end = {run.S.iloc[-1]:.5g}")
print(f"order of RK4 = {orders['RK4']:.2f}")

# %% [markdown]
# ## Exercises
#
# **1. Read off the equations.** Suppose that immunity fades at the rate $\omega$, and that the
# infected die of the illness at the rate $\delta$. On paper, add the two arrows, write the
# equations and find $N'$.

# %% [markdown] tags=["solution"]
# One arrow, $\omega R$, runs from $R$ to $S$. The other, $\delta I$, leaves $I$ and arrives
# nowhere. It alone survives the sum, so $N' = -\delta I$.

# %% tags=["solution"]
fading = model.replace(
    parameters={**model.parameters, "omega": 0.01, "delta": 0.005},
    flows=[
        *model.to_dict()["flows"],
        {"from": "R", "to": "S", "rate": "omega*R"},
        {"from": "I", "rate": "delta*I"},
    ],
)
show.equations(fading)

# %% [markdown]
# **2. The length of an illness.** Follow a group who all fall ill on day 0, so that
# $I' = -\gamma I$. Show that their illnesses last $1/\gamma$ days on average. What share of them
# are still ill after that time? Is this how real illnesses end?

# %% [markdown] tags=["solution"]
# The share still ill is $e^{-\gamma t}$, so the share who recover between $t$ and $t + dt$ is
# $\gamma e^{-\gamma t}\, dt$. By parts, the mean is
# $\int_0^\infty t\, \gamma e^{-\gamma t}\, dt = 1/\gamma$. At that time $e^{-1}$, or 37%, are still
# ill. The model makes the first day the likeliest day to recover, which is not realistic. Splitting
# $I$ into several stages in a row brings the lengths closer to their mean.

# %% [markdown]
# **3. The final size.** When the outbreak is over, $I = 0$ and $R = N - S$. Use (4) to find an
# equation for the number who escape, solve it numerically, and compare with a long simulation.

# %% [markdown] tags=["solution"]
# The equation is $S = S(0)\, e^{-\beta (N - S)/(\gamma N)}$. The right side is above the left at
# $S = 0$ and below it at $S = S(0)$, so a root lies between.

# %% tags=["solution"]
from scipy.optimize import brentq

escape = brentq(lambda S: start[0] * np.exp(-beta / gamma * (1 - S / population)) - S, 0, start[0])
long_run = em.simulate(model, [100 * days])
show.say(f"The equation gives {escape:.4f}, and the simulation {long_run.S.iloc[0]:.4f}.")

# %% [markdown]
# **4. A slip that hides.** Change `rk4_step` to take $k_4$ at $t + h/2$. Measure its order on the
# town's model, and then on $x' = t$ from $x(0) = 0$. Explain the difference.


# %% tags=["solution"]
def slipped_step(f, t, x, h):
    k1 = f(t, x)
    k2 = f(t + h / 2, x + h * k1 / 2)
    k3 = f(t + h / 2, x + h * k2 / 2)
    k4 = f(t + h / 2, x + h * k3)
    return x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


def error_on_ramp(steps):
    x = 0
    for n in range(steps):
        x = slipped_step(lambda t, x: t, n / steps, x, 1 / steps)
    return abs(x - 1 / 2)


on_town = np.log2(error(slipped_step, 4 * days) / error(slipped_step, 8 * days))
on_ramp = np.log2(error_on_ramp(10) / error_on_ramp(20))
show.say(f"The order is {on_town:.2f} on the town's model, and {on_ramp:.2f} on $x' = t$.")

# %% [markdown] tags=["solution"]
# The town's $f$ does not use $t$, so the slip changes nothing there. For $x' = t$, the slope $k_4$
# is short by $h/2$, each step by $h^2/12$, and the whole run by $h/12$. Test a solver on a problem
# that uses every one of its arguments.

# %% [markdown]
# **5. When small steps are forced on you.** Show that on $x' = -\lambda x$, an RK4 step multiplies
# $x$ by $1 - z + z^2/2 - z^3/6 + z^4/24$, with $z = \lambda h$. For which $z$ does the computed
# solution decay? What does that mean for a model that has both a stage of one hour and a lifetime
# of seventy years? Look up *stiff equations* to see what can be done about it.

# %% tags=["solution"]
limit = brentq(lambda z: rk4_step(lambda t, x: -x, 0, 1, z) - 1, 1, 4)
fewest = round(70 * 365.25 * 24 / limit, -4)
show.say(f"It decays for $z$ < {limit:.3f}. Seventy years take some {fewest:,.0f} steps.")

# %% [markdown] tags=["solution"]
# Each slope is $-\lambda x$ times a polynomial in $z$, and (3) adds them up to the first five terms
# of $e^{-z}$. With $\lambda$ = 1 per hour, a step of three hours makes the error grow without
# limit, however slowly the true solution moves. Such a model is called *stiff*. Implicit methods,
# which solve an equation for $x_{n+1}$, can stay stable with long steps, and `simulate` switches to
# one when it needs to.

# %% [markdown]
# **6. Flatten the curve.** The town can halve $\beta$ for 14 days, once. On which day should it
# begin, to make the peak as low as possible? Is the same day best for the total who fall ill?
# Multiply the rate of infection by $1 - u$, where the *control* $u$ is the share of contacts
# avoided. Declare it with `controls={"u": [0, 1]}`, and pass `simulate` a function of time for it.

# %% tags=["solution"]
careful = model.replace(
    controls={"u": [0, 1]},
    flows=[
        {"from": "S", "to": "I", "rate": "(1 - u)*beta*S*I/N"},
        {"from": "I", "to": "R", "rate": "gamma*I"},
    ],
    horizon=4 * days,
)
outcomes = {}
for first in range(days // 2):
    path = em.simulate(careful, controls={"u": lambda t, a=first: 0.5 * (a <= t < a + 14)})
    outcomes[first] = {"peak": path.I.max(), "total": population - path.S.iloc[-1]}
outcomes = pd.DataFrame(outcomes).T.rename_axis("First day")
best = outcomes.loc[[0, *outcomes.idxmin()]]
show.table(best, "At once; best for the peak; best for the total.", digits=3)

# %% [markdown] tags=["solution"]
# Acting at once mostly delays the outbreak, because nearly everyone is still susceptible when the
# measures end. And the best day depends on what you count as best.
# [The lesson on optimal control](lesson_control.py) makes that precise, and searches over every
# schedule.
