# Our correction, not the paper's: vaccination moves people from S to R.
name: SEIR in Indonesia, corrected
time_unit: month
compartments: {S: 1283, E: 78, I: 172, R: 124}  # thousands: the first row of Table V, rounded
infected: [E, I]
parameters:
  Lambda: {value: 0.1374, description: recruitment rate of the susceptible, source: Table VI (estimated)}
  alpha: {value: 0.0012, description: transmission rate, source: Table VI (estimated)}
  beta: {value: 0.0239, description: progression rate of the exposed, source: Table VI (estimated)}
  gamma: {value: 0.0248, description: recovery rate, source: Table VI (estimated)}
  mu1: {value: 0.0128, description: natural death rate of the susceptible, source: Table VI (assumed)}
  mu2: {value: 0.0128, description: natural death rate of the exposed, source: Table VI (assumed)}
  mu3: {value: 0.0009, description: death rate from Covid-19, source: Table VI (estimated)}
  mu4: {value: 0.0128, description: natural death rate of the recovered, source: Table VI (assumed)}
  theta: {value: 0.75, description: share of contacts that are with the exposed, source: Table VI (assumed)}
  A1: {value: 1, description: weight on the infected, source: Section G}
  A2: {value: 100, description: weight on vaccination, source: Section G}
  A3: {value: 200, description: weight on treatment, source: Section G}
flows:
  - {to: S, rate: Lambda}
  - {from: S, to: E, rate: alpha*S*(theta*E + (1 - theta)*I)}
  - {from: E, to: I, rate: beta*E}
  - {from: I, to: R, rate: gamma*I}
  - {from: S, rate: mu1*S}
  - {from: E, rate: mu2*E}
  - {from: I, rate: mu3*I}
  - {from: R, rate: mu4*R}
  - {from: S, to: R, rate: u1*S}
  - {from: I, to: R, rate: u2*I}
controls: {u1: [0, 0.7], u2: [0, 1]}
cost: A1*I + A2*u1^2 + A3*u2^2
horizon: 100
