# Equation (3.27) with Table 2 and the cost (3.28). The paper gives no weights for the cost.
name: SLIR with migration and optimal vaccination
time_unit: day
compartments: {S: 0.4, L: 0.2, I: 0.2, R: 0.1}
infected: [L, I]
parameters:
  Lambda: {value: 0.1374, description: birth rate, source: "Table 2, from Nasution and Sinaga"}
  beta: {value: 0.3, description: transmission rate, source: "Table 2's B, assumed by the authors"}
  mu: {value: 0.128, description: natural death rate, source: "Table 2, assumed by the authors"}
  epsilon: {value: 0.29, description: progression rate of the latent, source: "Table 2, from Nasution and Sinaga"}
  gamma: {value: 0.058, description: recovery rate, source: "Table 2, assumed by the authors"}
  pi1: {value: 0.3, description: migration of the susceptible, source: "Table 2, assumed by the authors"}
  pi2: {value: 0.15, description: migration per latent person, source: "Table 2, assumed by the authors"}
  A0: {value: 1, description: weight on the susceptible, source: assumed here}
  B: {value: 0.3, description: weight on vaccination, source: "assumed here: Table 2's B once more"}
flows:
  - {to: S, rate: Lambda + pi1}
  - {to: L, rate: pi2*L}
  - {from: S, to: L, rate: beta*S*I}
  - {from: S, to: R, rate: u*S}
  - {from: L, to: I, rate: epsilon*L}
  - {from: I, to: R, rate: gamma*I}
  - {from: S, rate: mu*S}
  - {from: L, rate: mu*L}
  - {from: I, rate: mu*I}
  - {from: R, rate: mu*R}
controls: {u: [0, 1]}  # assumed: the bound that Section 3.4.3 gives for Figure 9
cost: A0*S + B*u^2/2
horizon: 100
