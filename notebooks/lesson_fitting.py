# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Fitting and uncertainty
#
# So far we have chosen the rates and computed the outbreak. A health office has the opposite
# problem: it sees the outbreak, and wants the rates. A computer will always return some, to as
# many digits as you like. This lesson is about finding them, and about how many digits to believe.
#
# After this lesson you will be able to
#
# - estimate a model's parameters by least squares;
# - give an interval for each, and for $R_0$, by profile likelihood;
# - recognise a parameter that the data cannot determine;
# - fit daily case counts as the flow that they are.
#
# > **Ringkasan.** Metode kuadrat terkecil memilih parameter yang meminimumkan jumlah kuadrat
# > selisih antara data dan solusi model. Setiap taksiran perlu disertai selang kepercayaan, yang
# > dapat diperoleh dari *profile likelihood*. Profil yang datar berarti parameter itu tidak dapat
# > ditentukan dari data. Kasus baru harian adalah aliran, bukan isi kompartemen $I$, sehingga
# > harus dibandingkan dengan aliran pada model. Data kumulatif menghasilkan selang yang terlalu
# > sempit.
#
# All the data here are **simulated**, from the town of [the first lesson](lesson_flows.py). That
# way we know the truth, and can see whether a method finds it. To
# [run this lesson live](../book/running.md#run-a-chapter-live) with other values, open its
# notebook in Jupyter or on Colab.

# %% tags=["parameters"]
beta: float = 0.5  # the true rate of infection, per day
gamma: float = 0.25  # the true rate of recovery, per day
noise: float = 10.0  # standard deviation of the error in a count of the ill, in people
days: int = 40  # days of data
seed: int = 1  # another seed draws other errors

# %% [markdown]
# ## Least squares
#
# Let $y_j$ be the value observed at time $t_j$, and $m_j(\theta)$ what the model gives there when
# its parameters are $\theta$. Their difference is a **residual**. The least-squares estimate
# $\hat\theta$ minimises the sum of the squared residuals:
#
# $$ \mathrm{SSE}(\theta) = \sum_{j=1}^{n} \big(y_j - m_j(\theta)\big)^2 . \tag{1} $$
#
# ### A case by hand
#
# A ward has 100 patients and admits no more, so $I = 100\, e^{-\gamma t}$. A day later 53 are
# left, and after two days 22. Write $q = e^{-\gamma}$. Then
#
# $$ \mathrm{SSE} = (53 - 100 q)^2 + (22 - 100 q^2)^2 , $$
#
# and its derivative vanishes when $200 q^3 + 56 q - 53 = 0$. The left side only increases, so its
# one real root is $q = 1/2$. Hence $\hat\gamma = \ln 2 \approx 0.693$. The model then gives 50 and
# 25, the residuals are $3$ and $-3$, and $\mathrm{SSE} = 18$.
#
# The package's `fit` takes a model, whose values are the first guess; a table indexed by time; what
# each column measures; and the names to estimate.

# %%
import numpy as np
import pandas as pd
from scipy import optimize, stats

import epimodels as em
from epimodels import examples, show

ward = em.Model(
    compartments={"I": 100}, parameters={"gamma": 0.1}, flows=[{"from": "I", "rate": "gamma*I"}]
)
patients = pd.DataFrame({"left": [53, 22]}, index=[1, 2])
small = em.fit(ward, patients, observe={"left": "I"}, free=["gamma"])
assert np.allclose([small.estimates["gamma"], small.sse], [np.log(2), 18])

# %% [markdown]
# ### When there is no formula
#
# The SIR model has no formula to differentiate. Here is the town again, with a daily count of the
# ill that is off by a random error.

# %%
town = examples.sir.with_values(beta=beta, gamma=gamma)  # its vaccination rate stays at 0
times = np.arange(1, days + 1)
random = np.random.default_rng(seed)
survey = pd.DataFrame({"ill": em.simulate(town, times).I + random.normal(0, noise, days)})

# %% [markdown]
# Near a guess $\theta$ the model is almost linear:
# $m(\theta + \delta) \approx m(\theta) + J\delta$,
# where $J$ is the Jacobian of $m$, with $J_{jk} = \partial m_j/\partial \theta_k$. For a linear
# model, setting the gradient of (1) to zero gives linear equations for the best step $\delta$:
#
# $$ J^{\mathsf T} J\, \delta = J^{\mathsf T} \big(y - m(\theta)\big) . \tag{2} $$
#
# Take that step, and repeat. This is the **Gauss-Newton method**.


# %%
def m(theta):
    return em.simulate(town.with_values(beta=theta[0], gamma=theta[1]), times).I.to_numpy()


y = survey.ill.to_numpy()
theta = np.array([1.2 * beta, 0.8 * gamma])  # a fair first guess
for _ in range(10):
    J = np.column_stack([(m(theta + h) - m(theta - h)) / 2e-5 for h in 1e-5 * np.eye(2)])
    theta = theta + np.linalg.solve(J.T @ J, J.T @ (y - m(theta)))

# %% [markdown]
# From a poor guess these steps can overshoot, or stop at a minimum that is only local. So `fit`
# limits their length, and tries several starts. We give it a guess that is ten times off, and it
# should still agree with us.

# %%
guess = town.with_values(beta=10 * beta, gamma=gamma / 10)
result = em.fit(guess, survey, observe={"ill": "I"}, free=["beta", "gamma"])
assert np.allclose(result.estimates, theta, rtol=1e-4)
show.table(result.table, "The estimates, with their 95% intervals.", digits=3, model=town)

# %% [markdown]
# The next two sections explain the standard errors and the intervals. But first, always look at the
# residuals. They should scatter evenly around zero. Long runs on one side mean that the model has
# the wrong shape, and then no interval can be trusted.

# %% tags=["hide-input"]
show.figure(
    show.plot_fit(result, em.bootstrap_band(result, seed=seed), unit="people"),
    "The fit and its residuals. The band is explained below.",
    "The fitted curve passes through the middle of the data, inside a narrow band. The residuals "
    "scatter around zero with no pattern.",
)

# %% [markdown]
# ## Standard errors and the bootstrap
#
# Another survey would have other errors, and give other estimates. How different would they be?
# Suppose that the errors are independent, with one variance $\sigma^2$. By (2), errors $e$ move the
# estimate by $(J^{\mathsf T} J)^{-1} J^{\mathsf T} e$, whose covariance matrix is
#
# $$ C = \sigma^2 (J^{\mathsf T} J)^{-1} . \tag{3} $$
#
# With $p$ parameters, we estimate $\sigma^2$ by $\mathrm{SSE}/(n - p)$. The square roots of the
# diagonal of $C$ are the **standard errors**. In the ward, both entries of $J$ are $-50$, so the
# standard error of $\hat\gamma$ is $\sqrt{18/5000} = 0.06$.

# %%
C = result.sse / (days - 2) * np.linalg.inv(J.T @ J)
assert np.allclose(np.sqrt(np.diag(C)), result.standard_errors, rtol=1e-3)
assert np.isclose(small.standard_errors["gamma"], 0.06)

# %% [markdown]
# The **bootstrap** answers the same question by experiment. Draw $n$ of the residuals at random,
# allowing repeats, and add them to the fitted curve. That imitates a new survey; fit it, and do so
# a few hundred times. The band in the figure holds the middle 95% of those curves. It says where
# the *curve* lies, so most of the dots fall outside it.
#
# ## Profile likelihood
#
# An estimate plus or minus two standard errors is a fair 95% interval only while the model is
# nearly linear across it. A safer way is to ask, of each value of $\beta$: *how well can the model
# fit if $\beta$ is held there?*
#
# The **likelihood** $L$ is the probability, or probability density, of the data under the model.
# For independent normal errors,
#
# $$ -2 \ln L = \frac{\mathrm{SSE}}{\sigma^2} + n \ln (2\pi\sigma^2) , $$
#
# so least squares finds the most likely parameters. The best $\sigma^2$ is $\mathrm{SSE}/n$, which
# leaves $n \ln \mathrm{SSE}$ plus a constant. Now hold $\beta$, refit everything else, and record
# how far $-2 \ln L$ has risen above its minimum. That is the **profile**:
#
# $$
# D(\beta) = n \ln
# \frac{\min_\gamma \mathrm{SSE}(\beta, \gamma)}{\mathrm{SSE}(\hat\beta, \hat\gamma)} . \tag{4}
# $$
#
# At the true $\beta$, and with plenty of data, $D$ has a chi-squared distribution with one degree
# of freedom, and so is below 3.84 in 95% of surveys. The values with $D$ below that cutoff are
# therefore a **95% confidence interval**. Because $\sigma$ is estimated too, a slightly higher
# cutoff is more accurate: $n \ln\big(1 + t_*^2/(n - p)\big)$, where $t_*$ is the 97.5% point of
# Student's $t$ distribution with $n - p$ degrees of freedom.


# %%
def D(held):
    refit = optimize.least_squares(lambda g: y - m([held, g[0]]), [theta[1]], bounds=(0, np.inf))
    return days * np.log(np.sum(refit.fun**2) / result.sse)


cutoff = days * np.log(1 + stats.t.ppf(0.975, days - 2) ** 2 / (days - 2))
low, high = result.intervals["beta"]
assert np.allclose([D(low), D(high)], cutoff, rtol=0.01)

# %% [markdown]
# So the package's interval ends where our profile meets the cutoff. Now see what happens to the
# profile if we must answer early, well before the peak.

# %%
import warnings

with warnings.catch_warnings(action="ignore", category=em.FitWarning):  # we read them below
    early = em.fit(guess, survey.head(7), observe={"ill": "I"}, free=["beta", "gamma"])

# %% tags=["hide-input"]
fig, axes = show.subplots(1, 2, sharey=True)
profiles = {
    f"All {days} days": em.profile_of(result, "beta"),
    "The first 7 days": em.profile_of(early, "beta", beta * np.linspace(0.1, 6, 40)),
}
for ax, (title, profile), n in zip(axes, profiles.items(), (days, 7), strict=True):
    ax.plot(profile, label="profile")
    level = n * np.log(1 + stats.t.ppf(0.975, n - 2) ** 2 / (n - 2))
    ax.axhline(level, color="grey", linestyle="--", label="95% cutoff")
    ax.axvline(beta, color="black", linestyle=":", label="true value")
    ax.set(title=title, xlabel=r"$\beta$ (per day)", ylim=(0, 10))
axes[0].set_ylabel(r"$D(\beta)$")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
show.figure(
    fig,
    r"Two profiles of $\beta$. Note the scales of the horizontal axes.",
    "With all the data the profile is a narrow parabola. With a week of data it is lopsided, and "
    "stays below the cutoff over a wide range.",
)


# %% tags=["remove-input"]
def between(interval):
    return " to ".join(show.number(end, 3) for end in interval)


show.say(f"""
    After a week, $\\beta$ could be anything from {between(early.intervals["beta"])}, and $\\gamma$
    from {between(early.intervals["gamma"])}.
""")

# %% [markdown]
# The reason is in the equations. While $S \approx N$, the ill grow like $e^{(\beta - \gamma) t}$,
# so the data fix only the *difference* of the rates. A parameter whose profile never reaches the
# cutoff on one side is **not identifiable** from the data. The optimiser still returns a number,
# but `fit` warns you:

# %% tags=["remove-input"]
show.say("> " + (" ".join(early.warnings) or "(With these values there is no warning.)"))

# %% [markdown]
# Any function of the parameters, such as $R_0 = \beta/\gamma$, has a profile of its own: hold *it*,
# and refit. Do not combine the separate intervals of $\beta$ and $\gamma$, since that ignores how
# the two estimates move together.

# %%
r0_interval = em.interval_of(result, "beta/gamma")

# %% tags=["remove-input"]
show.say(f"""
    With all the data, the interval for $R_0$ is {between(r0_interval)}. The true value is
    {beta / gamma:.3g}.
""")

# %% [markdown]
# ## Stocks and flows
#
# A health office seldom knows how many people are ill. It reports *new cases*. The ill are a
# [stock](lesson_flows.py#three-checks), counted at a moment; new cases are a flow, counted over a
# period. On day $j$ the model expects
#
# $$ m_j = \int_{t_j - 1}^{t_j} \frac{\beta S I}{N}\, dt \tag{5} $$
#
# of them, which in our town is the day's fall in $S$. To `fit`, such a column is `"S -> I"`.
#
# Counts have their own kind of error, too. A day with 2 expected cases may be off by 1 or 2, and a
# day with 200 by 15. The simplest model of this is the **Poisson** distribution, whose variance
# equals its mean. In place of (1) we then minimise
#
# $$ -2 \ln L = 2 \sum_j \big(m_j - y_j \ln m_j\big) + \text{constant} , \tag{6} $$
#
# and profiles work as before, with the cutoff 3.84. Real reports scatter more than Poisson counts,
# because of weekends and late reports. For them use `likelihood="negative_binomial"`, whose
# variance is $m + k m^2$, with $k$ estimated from the data.
#
# Let us draw daily counts, and read them in three ways.

# %%
expected = -np.diff(em.simulate(town, [0, *times]).S)
READINGS = {
    "As the stock I": ({"new": "I"}, "normal"),
    "Added up": ({"total": "990 - S"}, "normal"),
    "As a flow": ({"new": "S -> I"}, "poisson"),
}


def new_reports():
    counts = random.poisson(expected)
    return pd.DataFrame({"new": counts, "total": counts.cumsum()}, index=times)


def fit_as(reading, reports, **options):
    observe, likelihood = READINGS[reading]
    return em.fit(town, reports, observe, ["beta", "gamma"], likelihood=likelihood, **options)


reports = new_reports()
fits = {reading: fit_as(reading, reports) for reading in READINGS}

# %% tags=["hide-input"]
rows = {
    reading: [*fit.estimates, between(em.interval_of(fit, "beta/gamma"))]
    for reading, fit in fits.items()
}
rows["The truth"] = [beta, gamma, f"{beta / gamma:.3g}"]
columns = ["beta", "gamma", show.Prose("95% interval of $R_0$")]
compared = pd.DataFrame(rows.values(), pd.Index(rows, name="New cases, read"), columns)
show.table(compared, "One set of reports, three readings.", digits=3, model=town)

# %% [markdown]
# The first reading is simply wrong: it answers a question about other data. The second looks better
# than the third, since its interval is narrower. But a *running total*, the sum of all the reports
# so far, carries each day's error into every later day, so its errors are far from independent, and
# the fit counts the same evidence many times over. A 95% interval should hold the truth 19 times in
# 20. Try it:

# %%
hits = {"Added up": 0, "As a flow": 0}
for _ in range(20):
    again = new_reports()
    for reading in hits:
        low, high = fit_as(reading, again, starts=1).intervals["beta"]
        hits[reading] += low < beta < high

# %% tags=["remove-input"]
show.say(f"""
    Of 20 intervals for $\\beta$, those from the running totals held the truth {hits["Added up"]}
    times, and those from the daily flow {hits["As a flow"]} times. Fit the daily counts.
""")

# %% [markdown]
# Even an honest interval allows only for the errors that we modelled. It knows nothing of cases
# that were never reported, or of a $\beta$ that changed as people grew careful.
#
# The package's code for this lesson is in [`fitting.py`](../book/reference/fitting.md).
#
# ## In the papers
#
# - [Pekanbaru](sir_pekanbaru.py) fits $\alpha$ and $\beta$ by least squares, checks them with a
#   second optimiser, and prints its data, so [its estimates](sir_pekanbaru.py#claim-alpha) can be
#   recovered. They come out when each day's new cases are taken as the stock $I$, the first of our
#   three readings. The chapter [tries two others](sir_pekanbaru.py#what-the-data-measure).
# - [The SEIR paper for Indonesia](seir_indonesia.py) calls five of its values estimates, and does
#   not say how they were made. Most of them
#   [match simple ratios](seir_indonesia.py#from-table-v-to-table-vi) of its data.
# - In the texts available to us, neither paper gives a standard error or an interval.

# %% tags=["remove-cell", "nbval-check-output"]
print(f"estimate of beta = {result.estimates['beta']:.4f}")
print(f"estimate of gamma = {result.estimates['gamma']:.4f}")
print(f"interval of R0 = {r0_interval[0]:.2f} to {r0_interval[1]:.2f}")

# %% [markdown]
# ## Exercises
#
# **1. A constant rate.** Cases arrive at a constant rate $a$, and six days bring 3, 0, 2, 5, 1
# and 1. On paper, minimise (6), and write down the profile $D(a)$. Find the 95% interval. Why is
# it not symmetric?

# %% [markdown] tags=["solution"]
# With 12 cases in 6 days, $-2 \ln L = 2\,(6a - 12 \ln a)$ plus a constant, which is least at the
# mean, $\hat a = 2$. So $D(a) = 12\,(a - 2) - 24 \ln (a/2)$. It rises faster on the left: a low
# rate has a small variance, and so is more easily ruled out.

# %% tags=["solution"]
by_hand = [
    optimize.brentq(lambda a: 12 * (a - 2) - 24 * np.log(a / 2) - 3.84, *side)
    for side in [(0.1, 2), (2, 10)]
]
steady = em.Model(compartments={"C": 0}, parameters={"a": 1}, flows=[{"to": "C", "rate": "a"}])
cases = pd.DataFrame({"new": [3, 0, 2, 5, 1, 1]}, index=range(1, 7))
found = em.fit(steady, cases, {"new": "-> C"}, ["a"], likelihood="poisson")
show.say(f"The formula gives {between(by_hand)}, and `fit` gives {between(found.intervals['a'])}.")

# %% [markdown]
# **2. Hold or refit?** A quicker "profile" keeps $\gamma$ at its estimate while $\beta$ moves.
# Compute the interval that this gives for the survey. Why must it be too narrow?

# %% tags=["solution"]
held = em.fit(result.model, survey, {"ill": "I"}, ["beta"])
quick, full = (between(fit.intervals["beta"]) for fit in (held, result))
correlation = C[0, 1] / np.sqrt(C[0, 0] * C[1, 1])
show.say(f"It gives {quick}, against {full}. The correlation is {correlation:.2f}.")

# %% [markdown] tags=["solution"]
# Refitting $\gamma$ can only lower the SSE, so the true profile lies below the quick one, and
# reaches the cutoff later. The gap grows with the correlation of the two estimates.

# %% [markdown]
# **3. No data could tell.** Write $\beta = c\,p$, for $c$ contacts a day that each infect with
# probability $p$. Show that $J^{\mathsf T} J$ is singular whatever is observed. What does `fit`
# say of $c$, of $p$ and of their product?

# %% [markdown] tags=["solution"]
# By the chain rule, the columns of $J$ for $c$ and $p$ are $p$ and $c$ times the column for
# $\beta$. They are parallel, so (3) does not exist. More days of data cured the early fit;
# this needs another *kind* of data, such as a survey of contacts.

# %% tags=["solution"]
split = town.replace(
    parameters={"c": 5, "p": 0.1, "gamma": gamma}, definitions={"N": "S + I + R", "beta": "c*p"}
)
with warnings.catch_warnings(action="ignore", category=em.FitWarning):
    both = em.fit(split, survey, {"ill": "I"}, ["c", "p", "gamma"])
product = between(em.interval_of(both, "c*p"))
show.say(f"> {both.warnings[0]}\n\nThe same goes for $p$. The product has the interval {product}.")

# %% [markdown]
# **4. When do we know?** Use `em.fit_windows` to fit the first 7 days of the survey, then 8, and
# so on. When do the estimates settle, and what is the outbreak doing then?

# %% tags=["solution"]
windows = em.fit_windows(town, survey, {"ill": "I"}, ["beta", "gamma"], first=7)
fig, ax = show.subplots()
ax.plot(windows.beta, "o-", label=r"$\hat\beta$")
ax.plot(windows.gamma, "s--", label=r"$\hat\gamma$")
ax.axvline(result.fitted.ill.idxmax(), color="grey", linestyle=":", label="the peak")
ax.set(xlabel="Days of data", ylabel="Estimate (per day)")
ax.legend()
show.figure(
    fig,
    "The estimates settle around the peak, when the fall in $S$ has begun to show. Before that "
    "they swing together, keeping much the same difference.",
    "Two curves that swing in step at first, and become level near the day of the peak.",
)

# %% [markdown]
# **5. Unreported cases.** Suppose that only 40% of infections are reported. Fit such reports as if
# they were complete. Then observe `"count(rho*beta*S*I/N)"`, with the reported share $\rho$ free.
# Which estimate suffers, and which assumptions let the second fit find $\rho$? Would you trust
# them in a real city?

# %% tags=["solution"]
partial = pd.DataFrame({"new": random.poisson(0.4 * expected)}, index=times)
with_share = town.replace(parameters={**town.parameters, "rho": 0.5})
counted = {"new": "count(rho*beta*S*I/N)"}
with warnings.catch_warnings(action="ignore", category=em.FitWarning):
    naive = fit_as("As a flow", partial)
    aware = em.fit(with_share, partial, counted, ["beta", "gamma", "rho"], likelihood="poisson")
show.say(f"""
    Taken as complete, the reports put $R_0$ at {between(em.interval_of(naive, "beta/gamma"))}.
    With $\\rho$ free they give {between(em.interval_of(aware, "beta/gamma"))}, and $\\rho$ from
    {between(aware.intervals["rho"])}.
""")

# %% [markdown] tags=["solution"]
# The first fit sees a small outbreak, and explains it by a small $R_0$. The second finds $\rho$
# only because it assumes that we know $N$ and the starting values, and that the outbreak turned
# for lack of susceptibles. In a real city it may have turned because people stayed at home, and
# the counts alone cannot tell the two apart. A survey of antibodies could.

# %% [markdown]
# ## References
#
# - A. Raue, C. Kreutz, T. Maiwald, J. Bachmann, M. Schilling, U. Klingmüller and J. Timmer (2009).
#   Structural and practical identifiability analysis of partially observed dynamical models by
#   exploiting the profile likelihood. *Bioinformatics* 25(15), 1923–1929.
# - A. A. King, M. Domenech de Cellès, F. M. G. Magpantay and P. Rohani (2015). Avoidable errors in
#   the modelling of outbreaks of emerging pathogens, with special reference to Ebola. *Proceedings
#   of the Royal Society B* 282, 20150347. On the danger of fitting running totals.
