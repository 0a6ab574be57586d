# Equation (3.1) with Table 1. The table has no beta: we read its "B" as beta.
name: SLIR with migration, Table 1
time_unit: day
compartments: {S: 0.4, L: 0.2, I: 0.2, R: 0.1}
infected: [L, I]
parameters:
  Lambda: {value: 0.1374, description: birth rate, source: "Table 1, from Nasution and Sinaga"}
  beta: {value: 0.3, description: transmission rate, source: "Table 1's B, assumed by the authors"}
  tau: {value: 0.25, description: vaccination rate, source: "Table 1, assumed by the authors"}
  mu: {value: 0.0128, description: natural death rate, source: "Table 1, from Nasution and Sinaga"}
  epsilon: {value: 0.279, description: progression rate of the latent, source: "Table 1, from Nasution and Sinaga"}
  gamma: {value: 0.058, description: recovery rate, source: "Table 1, assumed by the authors"}
  pi1: {value: 0.3, description: migration of the susceptible, source: "Table 1, assumed by the authors"}
  pi2: {value: 0.15, description: migration per latent person, source: "Table 1, assumed by the authors"}
flows:
  - {to: S, rate: Lambda + pi1}
  - {to: L, rate: pi2*L}
  - {from: S, to: L, rate: beta*S*I}
  - {from: S, to: R, rate: tau*S}
  - {from: L, to: I, rate: epsilon*L}
  - {from: I, to: R, rate: gamma*I}
  - {from: S, rate: mu*S}
  - {from: L, rate: mu*L}
  - {from: I, rate: mu*I}
  - {from: R, rate: mu*R}
horizon: 100
