# The values are invented, for benchmarks/commands.py.
name: SIR with births and deaths
time_unit: day
compartments: {S: 990, I: 10, R: 0}
infected: [I]
parameters: {Lambda: 10, beta: 0.0003, gamma: 0.1, mu: 0.01}
flows:
  - {to: S, rate: Lambda}
  - {from: S, to: I, rate: beta*S*I}
  - {from: I, to: R, rate: gamma*I}
  - {from: S, rate: mu*S}
  - {from: I, rate: mu*I}
  - {from: R, rate: mu*R}
horizon: 200
