# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Sensitivity: which parameters matter
#
# A health office can afford one campaign, and a researcher one more survey. The first asks which
# parameter to *change*, and the second which to *measure*. Both are questions of sensitivity, but
# they need different tools, and they can have different answers.
#
# After this lesson you will be able to
#
# - derive a normalised sensitivity index, mostly without differentiating;
# - check a table of indices in a few lines of code, and say what an index does not mean;
# - sample uncertain parameters with a Latin hypercube;
# - rank them by partial rank correlation and by Sobol indices, and know when each misleads.
#
# > **Ringkasan.** Indeks sensitivitas ternormalisasi menyatakan berapa persen suatu keluaran,
# > misalnya $R_0$, berubah jika satu parameter naik satu persen. Indeks ini bersifat lokal: hanya
# > berlaku di sekitar nilai yang dipakai. Analisis sensitivitas global mengubah semua parameter
# > sekaligus dalam rentang ketidakpastiannya. Korelasi peringkat parsial (PRCC) menunjukkan arah
# > dan kekuatan pengaruh yang monoton, sedangkan indeks Sobol membagi variansi keluaran di antara
# > parameter.
#
# We stay in the made-up town of [the previous lesson](lesson_stability.py#the-model). To
# [run this lesson live](../book/running.md#run-a-chapter-live) with other values, open its
# notebook in Jupyter or on Colab. Keep $R_0$ above 1, so that there is
# an endemic equilibrium.

# %% tags=["parameters"]
Lambda: float = 10.0  # arrivals a week
mu: float = 0.01  # share of the town that leaves or dies each week
beta: float = 0.0005  # infections a week, per susceptible and per infectious person
sigma: float = 0.49  # rate at which the exposed become infectious
gamma: float = 0.24  # rate of recovery
samples: int = 1024  # for the global analyses
seed: int = 0

# %%
import numpy as np
import pandas as pd

import epimodels as em
from epimodels import examples, show

model = examples.seir.with_values(Lambda=Lambda, mu=mu, beta=beta, sigma=sigma, gamma=gamma)
result = em.reproduction_number(model)
show.maths({"R_0": f"{show.tex(result.expression, model)} = {result.value:.4g}"}, tag="1")

# %% [markdown]
# ## Local sensitivity
#
# The derivative $\partial R_0/\partial p$ looks like the natural measure for a parameter $p$, but
# it has units. Count time in days instead of weeks, and it is multiplied by seven. So compare
# *relative* changes. The **normalised sensitivity index** of an outcome $y$ is
#
# $$
# C_p^y = \frac{p}{y}\,\frac{\partial y}{\partial p}
# = \frac{\partial \ln y}{\partial \ln p} . \tag{2}
# $$
#
# An index of $-0.5$ means that 1% more of $p$ gives about 0.5% less of $y$.
#
# ### By hand
#
# You will seldom need the quotient rule. The index of $p$ itself is 1, and that of anything without
# $p$ is 0. Logarithms turn products into sums, so three rules do the rest:
#
# | If $y$ is | its index is |
# |---|---|
# | a power, $u^n$ | $n\,C^u$ |
# | a product $uv$, or a quotient $u/v$ | $C^u + C^v$, or $C^u - C^v$ |
# | a sum, $u + v$ | $\dfrac{u\,C^u + v\,C^v}{u + v}$ |
#
# In (1), $\beta$ and $\Lambda$ are plain factors, so each has index 1. The recovery rate appears
# only in the sum $\gamma + \mu$, in the denominator, so its index is $-\gamma/(\gamma + \mu)$. And
# $\sigma$ appears above and below, which gives $1 - \sigma/(\sigma + \mu) = \mu/(\sigma + \mu)$.
# That is small, since nearly everyone who is exposed becomes infectious sooner or later. The
# package finds the same, and does $\mu$ for us:

# %%
formulas = em.sensitivity_formulas(model)
show.maths({f"C_{{{show.tex(name)}}}": index for name, index in formulas.items()}, model, tag="3")

# %% [markdown]
# ### In code
#
# Equation (2) is the slope of $\ln y$ against $\ln p$, so we can estimate it from two nearby
# points, one on each side: a *central difference*. This needs no formula for $y$, which makes it
# the best check on one that you derived.


# %%
def index(outcome, name, step=1e-4):
    value = model.parameters[name]
    up, down = (outcome(model.with_values(**{name: value * np.exp(h)})) for h in (step, -step))
    return np.log(up / down) / (2 * step)


def r0_of(changed):
    return em.reproduction_number(changed).value


local = pd.DataFrame(
    {
        "Formula": {name: float(f.subs(model.values)) for name, f in formulas.items()},
        "Difference": {name: index(r0_of, name) for name in model.parameters},
        "Package": em.sensitivity(model),
    }
)
assert np.ptp(local.to_numpy(), axis=1).max() < 1e-6
show.table(local, "The indices of $R_0$, three ways.", model=model)

# %% [markdown]
# ### The endemic level
#
# The previous lesson found $I^* = (\mu/\beta)(R_0 - 1)$. By the rules for a product and a sum,
#
# $$ C_p^{I^*} = C_p^{\mu/\beta} + \frac{R_0}{R_0 - 1}\, C_p^{R_0} . \tag{4} $$
#
# The package needs no formula for this. Differentiating $f(x^*, p) = 0$ gives
# $J\,\partial x^*/\partial p = -\partial f/\partial p$, where $J$ is the Jacobian, and it solves
# that linear system.

# %%
endemic = em.sensitivity(model, of="I")
R0 = result.value
np.testing.assert_allclose(endemic["beta"], -1 + R0 / (R0 - 1), rtol=1e-6)

# %% tags=["hide-input"]
show.figure(
    show.plot_sensitivity(endemic, "Normalised sensitivity index of $I^*$"),
    "What moves the endemic number of infectious people.",
    "Bars for five parameters. Arrivals and transmission raise the endemic level, recovery and "
    "leaving lower it, and the rate of becoming infectious hardly matters.",
)

# %% [markdown]
# Read an index with care.
#
# - It is in **per cent**, not in units. An index of 1 does not say that one more unit of $p$ adds
#   1 to $y$.
# - It is **local**. It holds for small changes around the values in use (Exercise 2).
# - It **divides by $y$**. As $R_0$ falls to 1, (4) grows without bound, only because $I^*$ is
#   almost zero. Below 1 the formula still gives a number, for an equilibrium that does not exist.
# - It knows nothing of **cost**, or of how **uncertain** $p$ is.
#
# ## Global sensitivity
#
# The last point is the researcher's question. A parameter with a large index does no harm if we
# know it well. So give each parameter a range, vary them all at once, and see what drives the
# outcome. **We assume** that the town's records fix $\Lambda$ and $\mu$ to 5%, that $\beta$ is
# known to 15%, and that the two clinical rates are known only roughly. Each is uniform on its
# range, and independent of the others.

# %%
spread = {"Lambda": 0.05, "mu": 0.05, "beta": 0.15, "sigma": 0.6, "gamma": 0.4}
ranges = {p: (v * (1 - spread[p]), v * (1 + spread[p])) for p, v in model.parameters.items()}

# %% [markdown]
# ### The Latin hypercube
#
# A grid of ten values for each of five parameters takes 100,000 runs, and still tries only ten
# values of each. A **Latin hypercube** of $n$ runs tries $n$. Cut each range into $n$ equal slices,
# take one random value from every slice, and shuffle each parameter's values separately.


# %%
def latin_hypercube(ranges, n, random):
    columns = {}
    for name, (low, high) in ranges.items():
        position = (random.permutation(n) + random.random(n)) / n
        columns[name] = low + (high - low) * position
    return pd.DataFrame(columns)


random = np.random.default_rng(seed)
draws = latin_hypercube(ranges, samples, random)
outcome = draws.eval("beta * Lambda * sigma / (mu * (sigma + mu) * (gamma + mu))")

# %% tags=["hide-input"]
fig, panels = show.subplots(1, 3, sharey=True, height=2.8)
for ax, name in zip(panels, ["gamma", "beta", "sigma"], strict=True):
    ax.plot(draws[name][:400], outcome[:400], ".", color=show.figures.BLUE, markersize=3)
    ax.set_xlabel(f"${show.tex(name)}$")
    ax.locator_params(axis="x", nbins=3)
panels[0].set_ylabel("$R_0$")
low, high = outcome.quantile([0.025, 0.975])
show.figure(
    fig,
    f"Always look first: some of the runs, against three of the weekly rates. In 95% of all the "
    f"runs, $R_0$ is between {low:.2f} and {high:.2f}.",
    "Three scatter plots. R0 falls clearly with the recovery rate, rises loosely with the "
    "transmission rate, and shows no pattern against the rate of becoming infectious.",
)

# %% [markdown]
# ### Partial rank correlation
#
# The **partial rank correlation coefficient** (PRCC) turns each cloud into a number between $-1$
# and 1, in three steps.
#
# 1. Replace every value by its *rank*: 1 for the smallest, 2 for the next, and so on. Any rising
#    curve becomes a straight line.
# 2. Fit the parameter's ranks by the best linear function of the *other* parameters' ranks, and
#    keep what is left over, the *residuals*. Do the same for the outcome. That removes the scatter
#    which the others cause.
# 3. Take the correlation of the two sets of residuals. It is 1 if they lie on a rising line, $-1$
#    on a falling one, and near 0 if they are unrelated.


# %%
def prcc(draws, outcome, name):
    ranks = draws.rank()
    others = np.column_stack([np.ones(len(ranks)), ranks.drop(columns=name)])
    pair = np.column_stack([ranks[name], outcome.rank()])
    residuals = pair - others @ np.linalg.lstsq(others, pair)[0]
    return np.corrcoef(residuals.T)[0, 1]


ours = pd.Series({name: prcc(draws, outcome, name) for name in ranges})
options = {"ranges": ranges, "samples": samples, "seed": seed}
package = em.global_sensitivity(model, **options)["prcc"]
assert (ours - package).abs().max() < 5 / np.sqrt(samples)
show.table(
    pd.DataFrame({"Our PRCC": ours, "Package": package}).round(2),
    "The PRCC of $R_0$. The package draws its own hypercube, so the two differ by sampling error.",
    digits=2,
    model=model,
)

# %% [markdown]
# A PRCC measures how *consistently* the outcome follows a parameter, once the others are allowed
# for. That is not how *much* it moves: a small but steady effect scores highly too. And an effect
# that rises and then falls can score zero (Exercise 4).
#
# ### Sobol indices
#
# To ask how much, divide the outcome's *variance*, its mean squared distance from its mean, among
# the parameters. If we learnt the true value of a parameter $X_i$, our best guess of the outcome
# $Y$ would become $\operatorname{E}[Y \mid X_i]$, the mean of $Y$ over the runs with that value.
# The **first-order index** is the share of the variance that this knowledge would remove, on
# average:
#
# $$
# S_i = \frac{\operatorname{Var}\, \operatorname{E}[Y \mid X_i]}{\operatorname{Var} Y} . \tag{5}
# $$
#
# The **total index** $T_i$ is the share that would be left if we learnt everything *except* $X_i$.
# It exceeds $S_i$ by the interactions of $X_i$ with the others. If $T_i$ is near zero, you may fix
# $X_i$ anywhere in its range.
#
# Take a case small enough for paper. Let $R_0 = bd$, for $b$ infections a week over $d$ weeks, each
# uniform on $(0, 2)$. Each has mean 1, mean square $4/3$ and variance $1/3$. So
# $\operatorname{Var} R_0 = (4/3)^2 - 1 = 7/9$. Since $\operatorname{E}[R_0 \mid b] = b$,
#
# $$ S_b = S_d = \frac{1/3}{7/9} = \frac37, \qquad T_b = 1 - S_d = \frac47 . $$
#
# The missing seventh is interaction: $b$ matters more when $d$ is large. In code, (5) is the
# variance of the means in thin slices of $X_i$. The package uses SciPy's estimator, which needs no
# slices. It needs a model, so we give it one whose $R_0$ is $bd$.


# %%
def first_order(values, outcome, slices=32):
    means = outcome.groupby(pd.qcut(values, slices), observed=True).mean()
    return means.var(ddof=0) / outcome.var(ddof=0)


square = {"b": (0, 2), "d": (0, 2)}
pairs = latin_hypercube(square, 20_000, random)
small = em.Model(
    compartments={"S": 0.99, "I": 0.01},
    infected=["I"],
    parameters={"b": 1, "d": 1},
    flows=[{"from": "S", "to": "I", "rate": "b*S*I"}, {"from": "I", "to": "S", "rate": "I/d"}],
)
estimated = em.global_sensitivity(small, square, method="sobol", samples=4096, seed=seed).loc["b"]
sliced = first_order(pairs.b, pairs.b * pairs.d)
np.testing.assert_allclose([sliced, *estimated], [3 / 7, 3 / 7, 4 / 7], atol=0.02)

# %% tags=["remove-input"]
show.say(f"""
    By hand, $S_b$ = {3 / 7:.3f}. The slices give {sliced:.3f}, and the package gives
    {estimated.first_order:.3f}, with $T_b$ = {estimated.total_order:.3f}.
""")

# %% [markdown]
# Now back to the town. An outcome need not have a formula: for the height of the first wave, the
# package solves the model once for every sample.

# %%
of_r0 = em.global_sensitivity(model, method="sobol", **options)
of_peak = em.global_sensitivity(model, of="peak I", method="sobol", **options)

# %% tags=["hide-input"]
summary = pd.DataFrame(
    {
        "Local index": local["Package"],
        "PRCC": package,
        "Total index": of_r0.total_order,
        "Total index of the peak": of_peak.total_order,
    }
)
show.table(
    summary.round(2),
    "Three measures for $R_0$, and one for the peak of $I$.",
    digits=2,
    model=model,
)

# %% tags=["remove-input"]
lever, unknown = local["Package"].abs().idxmax(), of_r0.total_order.idxmax()
show.say(rf"""
    The largest local index belongs to ${show.tex(lever)}$, yet it accounts for only
    {of_r0.total_order[lever]:.0%} of the variance of $R_0$, because we know it well. The parameter
    to measure is ${show.tex(unknown)}$, with {of_r0.total_order[unknown]:.0%}. The outcome matters
    too: $\sigma$ accounts for {of_r0.total_order["sigma"]:.0%} of the variance of $R_0$, but for
    {of_peak.total_order["sigma"]:.0%} of the peak's, since it sets the speed of the outbreak.
""")

# %% [markdown]
# A global ranking is a statement about the model *and the ranges*. Report both.
#
# The package's code for this lesson is in [`indices.py`](../book/reference/indices.md).
#
# ## In the papers
#
# - [The SEIR paper for Indonesia](seir_indonesia.py#sensitivity) derives 24 local indices by hand.
#   Most hold, including all eight for $E^*$. In the text available to us five are not the
#   derivative, such as [that of $R_0$ for $\gamma$](seir_indonesia.py#claim-formula_r0_gamma). One
#   central difference would have shown it.
# - The same paper reads its indices [per unit](seir_indonesia.py#claim-per_unit) instead of per
#   cent, and gives [indices of $E^*$](seir_indonesia.py#claim-index_E_mu1) at values for which
#   $E^*$ is negative.
# - [The Omicron paper](slir_omicron.py) varies migration and plots the runs, with everything else
#   fixed. That shows the effect of one parameter, and only at the chosen values of the others.
# - None of the texts available to us has a global analysis, although many of their values are
#   assumed.

# %% tags=["remove-cell", "nbval-check-output"]
print(f"R0 = {R0:.6g}")
print(f"index of R0 for gamma = {local['Package']['gamma']:.4f}")
print(f"index of endemic I for beta = {endemic['beta']:.4f}")
print(f"total Sobol index of R0 for gamma = {of_r0.total_order['gamma']:.2f}")

# %% [markdown]
# ## Exercises
#
# **1. No calculus.** On paper: a disease carried by mosquitoes has
# $R_0 = \sqrt{a^2 b c m / \big((r + \mu) g\big)}$. Write down the index for each of the seven
# parameters.

# %% [markdown] tags=["solution"]
# The square root halves every index. So $a$ has 1; each of $b$, $c$ and $m$ has $\frac12$; and $g$
# has $-\frac12$. The sum shares its $-\frac12$ between its terms: $r$ has $-r/\big(2(r + \mu)\big)$
# and $\mu$ has $-\mu/\big(2(r + \mu)\big)$.

# %% [markdown]
# **2. How local?** Use the index to predict the change in $R_0$ when $\gamma$ rises by 1%, 10% and
# 100%. Compare with the true change.

# %% tags=["solution"]
rises = np.array([1, 10, 100])
true = [100 * (r0_of(model.with_values(gamma=gamma * (1 + x / 100))) / R0 - 1) for x in rises]
changes = {"Rise": rises, "Predicted": rises * local["Package"]["gamma"], "True": true}
show.table(pd.DataFrame(changes), "All in per cent.", digits=3, index=False)

# %% [markdown] tags=["solution"]
# The prediction is good at 1%, fair at 10% and useless at 100%. Doubling the recovery rate about
# halves $R_0$; the straight line takes it almost to zero.

# %% [markdown]
# **3. A free check.** The five indices in (3) add up to a round number. Find it, and explain why it
# must be so for $R_0$ and for $I^*$, in any model whose parameters are all rates.

# %% [markdown] tags=["solution"]
# They add up to zero. Multiplying every rate by the same number $k$ only changes the unit of time,
# which affects neither $R_0$ nor an equilibrium. Differentiate $y(kp_1, \dots, kp_n) = y$ at
# $k = 1$ and divide by $y$, to get $\sum_i C_{p_i}^y = 0$. In a paper's table, leave out the
# parameters that have no time in their units, such as shares, and add up the rest.

# %% tags=["solution"]
np.allclose([local["Package"].sum(), endemic.sum()], 0, atol=1e-6)

# %% [markdown]
# **4. Fool the PRCC.** Let the outcome be the number infectious in week 30. Vary $\beta$ so that
# $R_0$ runs from 1.2 to 5, and $\gamma$ by 20% either way. Compare the PRCC with the total Sobol
# index, and explain the difference with a plot.

# %% tags=["solution"]
week30 = model.with_values(horizon=30)
wide = {"beta": (1.2 * beta / R0, 5 * beta / R0), "gamma": (0.8 * gamma, 1.2 * gamma)}
measures = [
    em.global_sensitivity(week30, wide, of="final I", method=method, samples=512, seed=seed)
    for method in ("prcc", "sobol")
]
compared = pd.DataFrame({"PRCC": measures[0].prcc, "Total index": measures[1].total_order})
show.table(compared.round(2), digits=2, model=model)

# %% tags=["solution"]
tried = latin_hypercube(wide, 300, random)
infectious = em.simulate_many(week30, tried, [30])[:, 0, list(model.compartments).index("I")]
fig, ax = show.subplots(height=2.8)
ax.plot(tried.beta, infectious, ".", color=show.colours(model)["I"])
ax.set(xlabel=r"$\beta$ (per week)", ylabel="$I$ in week 30 (people)")
show.figure(
    fig,
    r"The outcome rises with $\beta$, and then falls.",
    "A scatter plot shaped like a hump, highest at middling transmission rates.",
)

# %% [markdown] tags=["solution"]
# A slow epidemic has hardly begun by week 30, and a fast one is nearly over. The two sides of the
# hump cancel in a correlation, so the PRCC almost misses $\beta$, which causes most of the
# variance.

# %% [markdown]
# **5. Does the conclusion survive?** The Omicron paper's Table 1 assumes most of its values. Load
# it with `show.Paper("slir_omicron").model()`, choose ranges that you can defend, and find which
# parameter you would measure first. Does your answer depend on the ranges?

# %% tags=["solution"]
omicron = show.Paper("slir_omicron").model()
narrow = {p: (0.8 * v, 1.2 * v) for p, v in omicron.parameters.items()}
choices = {"All within 20%": narrow, "Vaccination unsure": narrow | {"tau": (0.01, 0.3)}}
totals = {
    label: em.global_sensitivity(omicron, chosen, method="sobol", seed=seed).total_order
    for label, chosen in choices.items()
}
show.table(pd.DataFrame(totals).round(2), "Total indices of $R_0$.", digits=2, model=omicron)

# %% [markdown] tags=["solution"]
# One possible answer. With equal relative ranges, the ranking mostly repeats that of the local
# indices, and several parameters share the variance. But the table's $\tau = 0.25$ vaccinates a
# quarter of the susceptible every day. Allow that the truth may be far lower, and $\tau$ takes
# over. Choosing the ranges is most of the work.

# %% [markdown]
# ## References
#
# - N. Chitnis, J. M. Hyman and J. M. Cushing (2008). Determining important parameters in the spread
#   of malaria through the sensitivity analysis of a mathematical model. *Bulletin of Mathematical
#   Biology* 70, 1272–1296.
# - S. Marino, I. B. Hogue, C. J. Ray and D. E. Kirschner (2008). A methodology for performing
#   global uncertainty and sensitivity analysis in systems biology. *Journal of Theoretical Biology*
#   254, 178–196.
