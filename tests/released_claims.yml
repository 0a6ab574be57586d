# The claims of the first release. Links and stored results name them, so none may disappear.
sir_pekanbaru: >-
  constant_population fractions r0_formula rows alpha beta sse r0 swarm swarm_error methods_agree
  daily_r0 r0_above_one r0_falls polynomial sse_polynomial exponential sse_exponential trigonometric
  sse_trigonometric combined sse_combined polynomial_best trigonometric_worst effectiveness
  hamiltonian control_law costates end_conditions uncontrolled_outbreak vaccination_suppresses
  near_perfect higher_bound_better proportionality no_rise peak_infected peak_time costs cost_order
seir_indonesia: >-
  table5_consistent start start_total estimate_Lambda estimates two_equilibria disease_free endemic
  endemic_exists next_generation r0_formula disease_free_stable endemic_stable settles
  formula_r0_Lambda formula_r0_alpha formula_r0_beta formula_r0_gamma formula_r0_mu1 formula_r0_mu2
  formula_r0_mu3 formula_r0_theta formula_E_Lambda formula_E_alpha formula_E_beta formula_E_gamma
  formula_E_mu1 formula_E_mu2 formula_E_mu3 formula_E_theta formula_I_Lambda formula_I_alpha
  formula_I_beta formula_I_gamma formula_I_mu1 formula_I_mu2 formula_I_mu3 formula_I_theta r0_rises
  endemic_falls index_r0_Lambda index_r0_alpha index_E_mu1 index_I_mu1 per_unit most_influential_r0
  most_influential_endemic state_equations hamiltonian costates transversality law_u1 law_u2
  susceptible_fall exposed_rise_first exposed_end_lower infected_fall infected_lower
  recovered_higher u1_at_bound u2_at_bound infected_down exposed_down recovered_up spending
  final_population population_down population_not_kept vaccination_needed
slir_omicron: >-
  borrowed_rates borrowed_epsilon steady_state two_equilibria disease_free endemic_s endemic_l
  endemic_i endemic_r jacobian jacobian_free determinant_free characteristic_free first_eigenvalues
  quadratic_b quadratic_c quadratic_roots radicand discriminant stability_condition
  determinant_endemic characteristic_endemic endemic_eigenvalue a1 a2 a3 endemic_stable
  table1_disease_free_stable recovered_rise infected_rise table2_unstable infected_exceed_recovered
  controlled_system hamiltonian stationary control_law costate_sign costate_s costate_l costate_i
  costate_r uncontrolled_rise control_lowers control_raises levelling full_effort
  vaccination_controls migration
seir_treatment: >-
  no_immunity hamiltonian control_law optimal_hamiltonian states_s_e states_i_r costate_s costate_e
  costate_i costate_r recovered_rises_most infected_falls infected_near_zero
  susceptible_above_exposed control_falls treatment_effective recovered_gain dengue
scpvur_makassar: >-
  example_hamiltonian example_control example_minimum example_system example_eigenvalues
  example_eigenvectors example_particular example_constants example_state example_costate
  example_cost sweep_average sweep_weighted rk4_forward rk4_backward table_plane table_any_size
  hurwitz_statement hurwitz_rule start_unreported start_severe start_split start_active
  plasma_mortality parent_threshold parent_days therapy_control equilibria simulations
