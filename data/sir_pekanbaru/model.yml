# Equation (2) with the cost (10). The paper writes the control as both mu and u.
name: SIR with vaccination, in fractions
time_unit: day
compartments: {s: 0.99, i: 0.01, r: 0}  # assumed from Table 6, where i never exceeds 0.0100
infected: [i]
parameters:
  alpha: {value: 0.0702671, description: "transmission rate, per day", source: Equation (7)}
  beta: {value: 0.04804334, description: "removal rate, per day", source: Equation (7)}
  q1: {value: 1, description: weight on the susceptible, source: assumed}
  q2: {value: 1e6, description: weight on the infected, source: assumed}
  w: {value: 1, description: "weight on vaccination (the paper's r)", source: assumed}
flows:
  - {from: s, to: i, rate: alpha*(1 - u)*s*i}
  - {from: i, to: r, rate: beta*i}
controls: {u: [0, 0.98]}
cost: (q1*s^2 + q2*i^2 + w*u^2)/2
horizon: 400  # assumed
