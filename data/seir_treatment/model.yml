# Our reading of equations (1) to (5), from a text in which many symbols are damaged.
name: SEIR with treatment
compartments: {S: 80, E: 40, I: 25, R: 0}  # R(0) is not given: 0 is assumed
infected: [E, I, R]  # the recovered infect too
parameters:
  A: {value: 165, description: births per unit of time, source: the paper}
  b1: {value: 0.001, description: transmission rate of the exposed, source: the paper}
  b2: {value: 0.1, description: transmission rate of the infected, source: the paper}
  b3: {value: 0.002, description: transmission rate of the recovered, source: the paper}
  g: {value: 1.2, description: progression rate of the exposed, source: the paper}
  k: {value: 0.4, description: recovery rate without treatment, source: the paper}
  a1: {value: 0.1, description: death rate of the susceptible, source: the paper}
  a2: {value: 0.2, description: death rate of the exposed, source: the paper}
  a3: {value: 0.1, description: death rate of the infected, source: the paper}
  a4: {value: 0.2, description: death rate of the recovered, source: the paper}
  P: {value: 1, description: weight on treatment, source: the paper}
flows:
  - {to: S, rate: A}
  - {from: S, to: E, rate: (b1*E + b2*I + b3*R)*S}
  - {from: E, to: I, rate: g*E}
  - {from: I, to: R, rate: (k + u)*I}
  - {from: S, rate: a1*S}
  - {from: E, rate: a2*E}
  - {from: I, rate: a3*I}
  - {from: R, rate: a4*R}
controls: {u: [0, .inf]}  # assumed: the paper gives no bounds
cost: I + P*u^2/2
horizon: 10  # assumed
