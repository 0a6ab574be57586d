# Equation (1): the same model in people, starting from the first row of Table 2.
name: SIR with vaccination, in people
time_unit: day
compartments: {S: 954330, I: 38, R: 5}
infected: [I]
parameters:
  alpha: {value: 0.0702671, description: "transmission rate, per day", source: Equation (7)}
  beta: {value: 0.04804334, description: "removal rate, per day", source: Equation (7)}
definitions: {N: S + I + R}
flows:
  - {from: S, to: I, rate: alpha*(1 - u)*S*I/N}
  - {from: I, to: R, rate: beta*I}
controls: {u: [0, 0.98]}
