# The values are invented, for benchmarks/commands.py.
name: Dengue in people and mosquitoes
time_unit: day
compartments: {Sh: 9950, Eh: 30, Ih: 20, Rh: 0, Sv: 19800, Ev: 100, Iv: 100}
infected: [Eh, Ih, Ev, Iv]
parameters:
  Lambda_h: {value: 0.4, description: births of people}
  Lambda_v: {value: 2000, description: emergence of mosquitoes}
  b: {value: 0.5, description: biting rate}
  beta_h: {value: 0.4, description: probability that a bite infects a person}
  beta_v: {value: 0.4, description: probability that a bite infects a mosquito}
  sigma_h: {value: 1/5, description: progression rate of exposed people}
  sigma_v: {value: 1/10, description: progression rate of exposed mosquitoes}
  gamma: {value: 1/7, description: recovery rate}
  mu_h: {value: 0.00004, description: death rate of people}
  mu_v: {value: 0.1, description: death rate of mosquitoes}
definitions: {Nh: Sh + Eh + Ih + Rh}
flows:
  - {to: Sh, rate: Lambda_h}
  - {from: Sh, to: Eh, rate: (1 - u1)*b*beta_h*Sh*Iv/Nh}
  - {from: Eh, to: Ih, rate: sigma_h*Eh}
  - {from: Ih, to: Rh, rate: (gamma + u2)*Ih}
  - {from: Sh, rate: mu_h*Sh}
  - {from: Eh, rate: mu_h*Eh}
  - {from: Ih, rate: mu_h*Ih}
  - {from: Rh, rate: mu_h*Rh}
  - {to: Sv, rate: Lambda_v}
  - {from: Sv, to: Ev, rate: (1 - u1)*b*beta_v*Sv*Ih/Nh}
  - {from: Ev, to: Iv, rate: sigma_v*Ev}
  - {from: Sv, rate: (mu_v + u3)*Sv}
  - {from: Ev, rate: (mu_v + u3)*Ev}
  - {from: Iv, rate: (mu_v + u3)*Iv}
controls: {u1: [0, 0.8], u2: [0, 0.2], u3: [0, 0.2]}  # repellent, treatment and spraying
cost: Ih + 50*u1^2 + 500*u2^2 + 500*u3^2
horizon: 120
