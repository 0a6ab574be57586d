# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Equilibria, stability and the reproduction number
#
# A few infected travellers arrive in a town. Will the disease die out, or stay for good? A
# simulation answers that for one set of values. Algebra answers it for all of them at once, and the
# answer depends on a single number, $R_0$.
#
# After this lesson you will be able to
#
# - find the equilibria of a model, and say when each one exists;
# - decide whether an equilibrium is stable, without computing an eigenvalue;
# - derive $R_0$ from the next-generation matrix, and say what each factor means;
# - find the value of a parameter at which the disease begins to spread.
#
# > **Ringkasan.** Titik kesetimbangan adalah keadaan yang membuat semua turunan bernilai nol.
# > Titik itu stabil asimtotik lokal jika semua nilai eigen matriks Jacobi memiliki bagian riil
# > negatif. Kriteria Routh-Hurwitz memeriksa hal ini dari koefisien polinomial karakteristik,
# > tanpa mencari akarnya. Bilangan reproduksi dasar $R_0$ adalah radius spektral dari *next
# > generation matrix*, $FV^{-1}$. Titik bebas penyakit stabil jika $R_0 < 1$ dan tidak stabil jika
# > $R_0 > 1$.
#
# ## The model
#
# If immunity lasts for life, a disease can stay only where new people keep coming. So this town
# gains $\Lambda$ susceptible people a week, and loses a share $\mu$ of everyone. In the code, these
# are flows with no `from` and with no `to`. The newly infected are *exposed* ($E$) before they
# become infectious ($I$), which makes it an SEIR model. Like most of the papers, we now write
# infection as $\beta S I$, [with no $N$](lesson_flows.py#three-checks).
#
# The values are made up to be easy to calculate with. To
# [run this lesson live](../book/running.md#run-a-chapter-live) with other values, open its
# notebook in Jupyter or on Colab.

# %% tags=["parameters"]
Lambda: float = 10.0  # arrivals a week
mu: float = 0.01  # share of the town that leaves or dies each week
beta: float = 0.0005  # infections a week, per susceptible and per infectious person
sigma: float = 0.49  # rate at which the exposed become infectious
gamma: float = 0.24  # rate of recovery

# %%
import numpy as np
import pandas as pd

import epimodels as em
from epimodels import show

model = em.Model(
    time_unit="week",
    compartments={"S": 995, "E": 0, "I": 5, "R": 0},
    infected=["E", "I"],
    parameters={"Lambda": Lambda, "mu": mu, "beta": beta, "sigma": sigma, "gamma": gamma},
    flows=[
        {"to": "S", "rate": "Lambda"},
        {"from": "S", "to": "E", "rate": "beta*S*I"},
        {"from": "E", "to": "I", "rate": "sigma*E"},
        {"from": "I", "to": "R", "rate": "gamma*I"},
        *({"from": name, "rate": f"mu*{name}"} for name in "SEIR"),
    ],
    horizon=400,
)
show.equations(model, tag="1")

# %% [markdown]
# Write $k_1 = \sigma + \mu$ and $k_2 = \gamma + \mu$ for the rates of leaving $E$ and $I$.
#
# ## Equilibria
#
# An **equilibrium** is a state at which every derivative is zero. People still move, but each
# compartment gains as many as it loses. To find one, start with the linear equations. The third
# gives $E = k_2 I/\sigma$. Put that into the second, which factorises:
#
# $$ I \left( \beta S - \frac{k_1 k_2}{\sigma} \right) = 0 . $$
#
# Each factor gives an equilibrium. If $I = 0$ then $E = R = 0$ and $S = \Lambda/\mu$: the
# **disease-free equilibrium**. If the bracket is zero, it fixes $S$, and the first equation then
# fixes $I$. This is the **endemic equilibrium**:
#
# $$
# \begin{gathered}
# S^* = \frac{\Lambda}{\mu R_0}, \qquad I^* = \frac{\mu}{\beta}\,(R_0 - 1), \\[1ex]
# \text{where} \quad R_0 = \frac{\beta \Lambda \sigma}{\mu k_1 k_2} .
# \end{gathered} \tag{2}
# $$
#
# For now $R_0$ is only an abbreviation. Notice that the formula for $I^*$ has a value whatever the
# parameters are, but a number of people cannot be negative: the endemic equilibrium *exists* only
# if $R_0 > 1$. The package does the same elimination:

# %%
free, endemic = em.equilibrium_formulas(model)
show.maths({f"{name}^*": endemic.state[name] for name in "SI"}, model)

# %% [markdown]
# Is that (2)? Two formulas that look different may be equal, so let the computer compare them.

# %%
R0_BY_HAND = "beta*Lambda*sigma / (mu*(sigma + mu)*(gamma + mu))"
em.compare_formulas(f"mu/beta * ({R0_BY_HAND} - 1)", endemic.state["I"], model).agree

# %% [markdown]
# Many models have no such formulas. `equilibria` needs none: it searches for the numbers, and
# lists only the states that exist.

# %%
points = em.equilibria(model)
found = pd.DataFrame({"Kind": p.kind, **p.state, "Stable": p.stable} for p in points)
show.table(found, "The equilibria, in people.", index=False, model=model)

# %% [markdown]
# ## Stability
#
# A pencil can balance on its point, but you will never find one there. An equilibrium matters if it
# is **locally asymptotically stable**, or *stable* for short: solutions that start near it stay
# near it, and return to it.
#
# Write the model as $x' = f(x)$, and let $y = x - x^*$ be a small displacement from an equilibrium.
# Since $f(x^*) = 0$, Taylor's theorem leaves $y' \approx J y$, where the **Jacobian** $J$ has the
# entries $\partial f_i / \partial x_j$ at $x^*$.

# %%
show.maths({"J": em.jacobian(model)}, model, tag="3")

# %% [markdown]
# The solutions of $y' = Jy$ grow or decay like $e^{\lambda t}$, for the eigenvalues $\lambda$ of
# $J$. That gives the rule:
#
# - if every eigenvalue has a negative real part, the equilibrium is stable;
# - if any has a positive real part, it is unstable;
# - if the largest real part is exactly zero, the linear terms cannot decide.
#
# A complex pair $a \pm bi$ means waves, with period $2\pi/b$, that grow or fade like $e^{at}$.

# %%
eigenvalues = pd.DataFrame({p.kind.capitalize(): p.eigenvalues for p in points})
show.table(eigenvalues, "The eigenvalues at each equilibrium, per week.", digits=3, index=False)

# %% tags=["hide-input"]
run = em.simulate(model)
fig, (over_time, plane) = show.subplots(1, 2)
colour, ink = show.colours(model)["I"], show.figures.INK
over_time.plot(run["I"], color=colour)
over_time.axhline(points[-1].state["I"], color=ink, linestyle=":")
over_time.set(xlabel="Time (weeks)", ylabel="$I$ (people)")
plane.plot(run["S"], run["I"], color=colour)
for point in points:
    fill = ink if point.stable else "white"
    plane.plot(point.state["S"], point.state["I"], "o", color=ink, markerfacecolor=fill)
plane.set(xlabel="$S$ (people)", ylabel="$I$ (people)")
show.figure(
    fig,
    "One run, over time and in the plane of $S$ and $I$. A filled dot is a stable equilibrium, and "
    "an open dot an unstable one.",
    "At the lesson's values, the infectious rise and fall in waves that fade towards a level. In "
    "the plane the run leaves the disease-free point and spirals in to the endemic one.",
)

# %% [markdown]
# A *closed* population, which nobody enters or leaves, needs one more remark. Its total never
# changes, so $J$ always has an eigenvalue 0, which only says that a larger town stays larger. In
# the SIR model with no births, *every* state with $I = 0$ is an equilibrium. The package lists the
# one with everybody susceptible, sets those zeros aside, and calls it stable if an outbreak cannot
# grow there.
#
# ## The Routh-Hurwitz criterion
#
# Eigenvalues are easy to compute for given numbers. To prove stability for *all* values, we would
# need the roots of the **characteristic polynomial**
#
# $$ \det(\lambda\,\mathrm{Id} - J) = \lambda^n + a_1 \lambda^{n-1} + \dots + a_n $$
#
# in symbols, where $\mathrm{Id}$ is the identity matrix. Luckily we need only the signs of their
# real parts, and those can be read from the coefficients. Build the $n \times n$ **Hurwitz matrix**
# with $a_{2i-j}$ in row $i$ and column $j$, where $a_0 = 1$ and an index below 0 or above $n$ gives
# a zero. For a cubic it is
#
# $$ H = \begin{pmatrix} a_1 & 1 & 0 \\ a_3 & a_2 & a_1 \\ 0 & 0 & a_3 \end{pmatrix} . $$
#
# **All the roots have negative real parts exactly when the determinants of the top-left
# $1 \times 1$, $2 \times 2$, ..., $n \times n$ corners of $H$ are all positive.** For small $n$
# this comes down to:
#
# | Degree | Conditions |
# |---|---|
# | 2 | $a_1 > 0$ and $a_2 > 0$ |
# | 3 | $a_1 > 0$, $a_3 > 0$ and $a_1 a_2 > a_3$ |
# | 4 | $a_1, a_3, a_4 > 0$ and $a_1 a_2 a_3 > a_3^2 + a_1^2 a_4$ |
#
# ### By hand
#
# The last column of (3) holds only $-\mu$, so that is one eigenvalue, and we can drop $R$. At the
# **disease-free** equilibrium the first column gives another $-\mu$. The block for $E$ and $I$
# leaves
#
# $$ \lambda^2 + (k_1 + k_2)\,\lambda + k_1 k_2 (1 - R_0) . $$
#
# The middle coefficient is positive, so this equilibrium is stable when $R_0 < 1$, and unstable
# when $R_0 > 1$.
#
# At the **endemic** equilibrium, use $\beta I^* = \mu(R_0 - 1)$ and $\sigma\beta S^* = k_1 k_2$
# *before* you expand the determinant. Most terms cancel, and the cubic has
#
# $$
# \begin{aligned}
# a_1 &= \mu R_0 + k_1 + k_2, \\
# a_2 &= \mu R_0 (k_1 + k_2), \\
# a_3 &= \mu (R_0 - 1) k_1 k_2 .
# \end{aligned} \tag{4}
# $$
#
# If $R_0 > 1$, all three are positive. And $a_1 a_2 > \mu R_0 (k_1 + k_2)^2 > a_3$, because
# $(k_1 + k_2)^2 > k_1 k_2$. So the endemic equilibrium is stable whenever it exists: a proof for
# every town at once.
#
# ### In code


# %%
def hurwitz_determinants(a):
    """For the coefficients a = [1, a1, ..., an]."""
    n = len(a) - 1
    indices = range(1, n + 1)
    a = dict(enumerate(a))
    H = np.array([[a.get(2 * i - j, 0) for j in indices] for i in indices])
    return [np.linalg.det(H[:k, :k]) for k in indices]


k1, k2 = sigma + mu, gamma + mu
R0 = beta * Lambda * sigma / (mu * k1 * k2)
cubic = [1, mu * R0 + k1 + k2, mu * R0 * (k1 + k2), mu * (R0 - 1) * k1 * k2]
ours = hurwitz_determinants(cubic)

# %% [markdown]
# The package starts from the Jacobian, so agreement checks both this function and our algebra
# in (4).

# %%
without_r = em.jacobian(model, at=endemic.values)[:3, :3]
test = em.routh_hurwitz(em.characteristic_polynomial(without_r))
np.testing.assert_allclose(ours, test.determinants, rtol=1e-8, atol=1e-15)
both = pd.DataFrame({"Corner": [1, 2, 3], "By hand": ours, "Package": test.determinants})
show.table(both, "The Hurwitz determinants at the endemic point.", index=False)

# %% [markdown]
# ## The next-generation matrix
#
# The same $R_0$ decided both existence and stability, so it must mean something. Follow one newly
# infected person in an otherwise healthy town. She becomes infectious, before she can leave, with
# probability $\sigma/k_1$. She then stays so for $1/k_2$ weeks on average, and infects
# $\beta\Lambda/\mu$ people a week. The product of the three is $R_0$, the **basic reproduction
# number**: the people whom one case infects, when everyone else is susceptible.
#
# With several kinds of case, such counting becomes hard, and a matrix does it for us.
#
# 1. Take only the infected compartments, here $E$ and $I$.
# 2. Write each equation as $\mathcal{F} - \mathcal{V}$. $\mathcal{F}$ holds the *new* infections.
#    $\mathcal{V}$ holds everything else, as outflow minus inflow.
# 3. Let $F$ and $V$ be their Jacobians with respect to the infected compartments, at the
#    disease-free equilibrium.
#
# Here $\mathcal{F} = (\beta S I,\; 0)$ and $\mathcal{V} = (k_1 E,\; k_2 I - \sigma E)$, so

# %%
result = em.reproduction_number(model)
show.maths({"F": result.F, "V": result.V}, model, tag="5")

# %% [markdown]
# Entry $(j, k)$ of $V^{-1}$ is the time that someone who starts in compartment $k$ will spend in
# $j$. Entry $(i, j)$ of $F$ is the rate at which someone in $j$ makes new cases in $i$. So the
# **next-generation matrix** $K = FV^{-1}$ turns one generation of cases into the next:
#
# $$
# K = \frac{\beta\Lambda}{\mu}
# \begin{pmatrix} \dfrac{\sigma}{k_1 k_2} & \dfrac{1}{k_2} \\[1.5ex] 0 & 0 \end{pmatrix} .
# $$
#
# After many generations the cases multiply each time by the **spectral radius** of $K$, the largest
# absolute value of its eigenvalues. That is the general definition, due to Diekmann, Heesterbeek
# and Metz:
#
# $$ R_0 = \rho\big(FV^{-1}\big) . \tag{6} $$
#
# Van den Driessche and Watmough proved that the disease-free equilibrium is stable if $R_0 < 1$,
# and unstable if $R_0 > 1$. The proof needs the flows to be non-negative, the healthy town to be
# stable by itself, and the infected compartments to empty when there are no new infections.

# %%
F = np.array([[0, beta * Lambda / mu], [0, 0]])
V = np.array([[k1, 0], [-sigma, k2]])
radius = max(abs(np.linalg.eigvals(F @ np.linalg.inv(V))))
np.testing.assert_allclose([R0, radius], result.value)
show.maths({"R_0": f"{show.tex(result.expression, model)} = {result.value:.4g}"})

# %% [markdown]
# ### What counts as new
#
# Step 2 is a choice, which depends on the biology and not on the algebra. Suppose that we also call
# the move from $E$ to $I$ a new infection:

# %%
other_split = model.replace(new_infections={"E": "beta*S*I", "I": "sigma*E"})
other = em.reproduction_number(other_split)
show.maths({"R_0": f"{show.tex(other.expression, model)} = {other.value:.4g}"})

# %% [markdown]
# One round of infection now takes two generations, so we get the square root. It crosses 1 at the
# same place, but it is no longer the number of people whom one case infects. Always say which flows
# you counted as new.
#
# ## Crossing the threshold
#
# The value of a parameter that makes $R_0 = 1$ is its **critical value**. A **bifurcation diagram**
# shows what happens there, by drawing every equilibrium against the parameter.

# %%
critical = em.critical_value(model, "beta")
branches = em.bifurcation(model, "beta", critical * np.linspace(0.01, 2.99, 60))

# %% tags=["hide-input"]
fig = show.plot_bifurcation(model, branches, "I", unit="people")
fig.axes[0].locator_params(axis="x", nbins=5)
show.figure(
    fig,
    rf"At $\beta$ = {show.number(critical, 3)} the endemic equilibrium appears, and takes over "
    "stability from the disease-free one. This is a *forward* bifurcation.",
    "The infectious at equilibrium are zero up to the critical transmission rate. Beyond it a "
    "stable branch rises, and the zero branch is unstable.",
)

# %% [markdown]
# Stability is a *local* promise. $R_0 < 1$ says that a few cases die out in a town that is at its
# disease-free equilibrium. It says nothing of a town that starts far from there, or of a disease
# that is already widespread (Exercise 5).
#
# The package's code for this lesson is in [`equilibrium.py`](../book/reference/equilibrium.md),
# [`reproduction.py`](../book/reference/reproduction.md) and
# [`stability.py`](../book/reference/stability.md).
#
# ## In the papers
#
# - [Pekanbaru](sir_pekanbaru.py) has a closed population and one infected compartment, so $F$ and
#   $V$ are plain numbers.
# - [The SEIR paper for Indonesia](seir_indonesia.py) counts the move from $E$ to $I$ as new, and
#   [its formula for $R_0$](seir_indonesia.py#claim-r0_formula) is right for that choice. So are its
#   endemic formulas, but at its own values they are
#   [negative](seir_indonesia.py#claim-endemic_exists).
# - [The Omicron paper](slir_omicron.py) has the right Jacobian, then
#   [loses $\beta$](slir_omicron.py#claim-characteristic_free) while expanding the determinant. Its
#   [condition for stability](slir_omicron.py#claim-stability_condition) therefore does not mention
#   transmission at all, which is a clear warning.
# - In [the treatment model](seir_treatment.py) the recovered still infect, so $R$ must be one of
#   the infected compartments in step 1.
# - [The Makassar thesis](scpvur_makassar.py) states the Routh-Hurwitz criterion correctly. In the
#   text available to us, its [rule for the entries](scpvur_makassar.py#claim-hurwitz_rule) leaves
#   out $a_n$.
#
# ## Explore
#
# Lower $\beta$ until $R_0$ is just above 1, and watch the outbreak slow down. Then raise $\gamma$
# until there is no outbreak.

# %% tags=["hide-input"]
show.explorer(model, ["beta", "gamma", "sigma", "mu"], baseline="the lesson's values")

# %% tags=["remove-cell", "nbval-check-output"]
print(f"R0 = {result.value:.6g}")
print(f"critical beta = {critical:.6g}")
print(f"endemic I = {endemic.values['I']:.6g}")
print(f"endemic point stable = {test.stable}")

# %% [markdown]
# ## Exercises
#
# **1. No immunity.** On paper: in a closed town of $N$ people, the recovered are susceptible again
# at once, so $I' = \beta (N - I) I / N - \gamma I$. Find the equilibria, and their stability.

# %% [markdown] tags=["solution"]
# They are $I = 0$ and $I^* = N(1 - \gamma/\beta)$. The Jacobian is the single number
# $\beta - \gamma - 2\beta I/N$, which is $\beta - \gamma$ at the first and $\gamma - \beta$ at the
# second. So with $R_0 = \beta/\gamma$, the first is stable if $R_0 < 1$, and the second exists and
# is stable if $R_0 > 1$.

# %% [markdown]
# **2. Positive is not enough.** For which $c$ do all the roots of
# $\lambda^3 + 2\lambda^2 + 3\lambda + c$ have negative real parts? What are the roots at the upper
# end of that range?

# %% [markdown] tags=["solution"]
# We need $c > 0$ and $2 \cdot 3 > c$. At $c = 6$ the polynomial is $(\lambda + 2)(\lambda^2 + 3)$,
# with roots $-2$ and $\pm i\sqrt{3}$: waves that neither fade nor grow. Beyond 6 they grow,
# although every coefficient is positive.

# %% tags=["solution"]
{c: em.routh_hurwitz([1, 2, 3, c]).stable for c in (-1, 1, 5, 6, 7)}

# %% [markdown]
# **3. Vaccination.** Add a flow $vS$ from $S$ to $R$ to the lesson's model. On paper, find the new
# disease-free equilibrium and the smallest $v$ that keeps the disease out. What share of the town
# is then immune? Check with `critical_value`.

# %% [markdown] tags=["solution"]
# Now $S = \Lambda/(\mu + v)$, and nothing else in $F$ or $V$ changes. So the reproduction number is
# $R_0\,\mu/(\mu + v)$, which is 1 at $v = \mu(R_0 - 1)$. The immune share is then
# $v/(\mu + v) = 1 - 1/R_0$, the threshold of *herd immunity*.

# %% tags=["solution"]
vaccinated = model.replace(
    parameters={**model.parameters, "v": 0},
    flows=[*model.to_dict()["flows"], {"from": "S", "to": "R", "rate": "v*S"}],
)
needed = em.critical_value(vaccinated, "v") if R0 > 1 else 0
show.say(f"By hand $v$ = {max(mu * (R0 - 1), 0):.4g} a week, and by the package {needed:.4g}.")

# %% [markdown]
# **4. Mosquitoes.** There are $m$ mosquitoes per person, and each bites $a$ times a day. The
# infected shares of people and of mosquitoes obey $h' = a b m v (1 - h) - r h$ and
# $v' = a c h (1 - v) - g v$. Here $b$ and $c$ are the chances that a bite infects a person and a
# mosquito, $r$ is the rate of recovery, and $g$ the mosquitoes' death rate. Find $F$, $V$ and
# $R_0$. Which does more: halving the mosquitoes, or halving their bites?

# %% [markdown] tags=["solution"]
# $V$ is diagonal, with $r$ and $g$. $K$ has zeros on its diagonal, and $abm/g$ and $ac/r$ off it,
# so its eigenvalues are plus and minus the square root of their product. Halving $a$ halves $R_0$,
# while halving $m$ divides it only by $\sqrt{2}$: a mosquito must bite twice to pass the disease
# on.

# %% tags=["solution"]
bites = {"h": "a*b*m*v*(1 - h)", "v": "a*c*h*(1 - v)"}
malaria = em.Model(
    compartments={"h": 0.01, "v": 0},
    infected=["h", "v"],
    parameters={"a": 0.3, "b": 0.5, "c": 0.5, "m": 2, "r": 0.05, "g": 0.1},
    equations={"h": f"{bites['h']} - r*h", "v": f"{bites['v']} - g*v"},
    new_infections=bites,
)
answer = em.reproduction_number(malaria)
show.maths({"F": answer.F, "V": answer.V, "R_0": answer.expression}, malaria)

# %% [markdown]
# **5. When the clinic is full.** Add treatment to the lesson's model: a flow $rI/(1 + I/c)$ from
# $I$ to $R$, which can never exceed $rc$ people a week. Take $r = 1$ and $c = 1$, and draw the
# bifurcation diagram for $\beta$. Is it still enough to bring $R_0$ below 1? What would you tell a
# health office, and how large must the clinic be for the trouble to go away?

# %% tags=["solution"]
clinic = model.replace(
    parameters={**model.parameters, "r": 1, "c": 1},
    flows=[*model.to_dict()["flows"], {"from": "I", "to": "R", "rate": "r*I/(1 + I/c)"}],
)
threshold = em.critical_value(clinic, "beta")
folded = em.bifurcation(clinic, "beta", threshold * np.geomspace(0.2, 1.2, 60))
show.figure(
    show.plot_bifurcation(clinic, folded, "I", unit="people"),
    rf"A *backward* bifurcation. $R_0 = 1$ only at $\beta$ = {show.number(threshold, 3)}.",
    "Well below the critical transmission rate there are two endemic branches that meet at a "
    "fold. The lower is unstable, and the upper is stable only for larger rates.",
)

# %% [markdown] tags=["solution"]
# No. $R_0$ describes the first few cases, who are all treated. Once the clinic is full, most cases
# are not, and the disease can hold on while $R_0 < 1$. The lower branch lies between the two
# outcomes. So act early; if it is too late for that, push transmission below the *fold*, the point
# where the two branches meet. Below it no endemic equilibrium is left. Where the upper branch is
# dashed, it too is unstable: its waves grow, as in Exercise 2.
#
# For the last question, expand the endemic equation for small $I$. The branch leaves the threshold
# forwards if the loss of susceptibles, $\beta I/\mu$, outweighs the loss of treatment,
# $rI/\big(c\,(k_2 + r)\big)$. That is so when $c > r\mu/\big(\beta (k_2 + r)\big)$, with $\beta$ at
# its critical value.

# %% tags=["solution"]
enough = mu / (threshold * (k2 + 1))
just_below = clinic.with_values(beta=0.9999 * threshold)
counts = [len(em.equilibria(just_below.with_values(c=x * enough))) - 1 for x in (0.9, 1.1)]
show.say(f"""
    That gives $c$ = {enough:.3g}. Just below the threshold, a clinic 10% smaller has {counts[0]}
    endemic equilibria, and one 10% larger has {counts[1]}.
""")

# %% [markdown]
# ## References
#
# - O. Diekmann, J. A. P. Heesterbeek and J. A. J. Metz (1990). On the definition and the
#   computation of the basic reproduction ratio $R_0$ in models for infectious diseases in
#   heterogeneous populations. *Journal of Mathematical Biology* 28, 365–382.
# - P. van den Driessche and J. Watmough (2002). Reproduction numbers and sub-threshold endemic
#   equilibria for compartmental models of disease transmission. *Mathematical Biosciences* 180,
#   29–48.
