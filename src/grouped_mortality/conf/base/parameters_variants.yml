# The variant behind the life tables, the portfolio and a release. The backtest does not change this choice.
recommended: robust_bottom_up

# The variant that gains are measured against: the paper's own recommendation.
baseline: functional_bottom_up

# Run only these variants and the recommended one; empty runs all. On the command line: "select=a b".
# A variant of conf/shelf may be named too.
select: []

# What a variant gets for each choice that it does not state.
variant_defaults:
  model: functional               # robust, pooled, ensemble, lee_carter, functional, functional_99, functional_6, cbd,
                                  # apc, m7, plat, renshaw_haberman, poisson_lee_carter, li_lee, or package.module:name
  reconciliation: base            # base, bottom_up, ols, wls, mint_shrink
  exposure: none                  # none (with base), cohort_shift, cohort_survival, actual (backtest only)
  intervals: bootstrap            # bootstrap, simulation, none; models without scores use simulation, not bootstrap
  smoothing: least_squares        # least_squares, poisson
  scores: null                    # arima, ets, drift; null is arima for functional models and drift for others
  jump_off: fitted                # The rates that a forecast starts from: fitted, observed
  exclude_years: []               # Years to leave out of the trend, such as [2011, 2020]
  year_weights: {}                # Partial weights from 0 (left out) to 1, such as {2020: 0, 2022: 0.25}
  shock_half_life: 1.0            # Years in which the robust model halves a shock that is under way; 0 ends it at once
  long_term_rate: null            # A yearly improvement to reach in 20 years, such as 0.015; null keeps the model's own
  members: {pooled: 3, functional: 1}  # An ensemble's models and their weights
  band: pointwise                 # What a bootstrap interval covers: pointwise, simultaneous
  exposure_bootstrap: parametric  # How a reconciled bootstrap draws exposures: parametric, max_entropy

variants:
  # The paper's comparison.
  lee_carter: {model: lee_carter}
  functional: {model: functional}
  functional_bottom_up: {model: functional, reconciliation: bottom_up, exposure: cohort_shift}
  functional_ols: {model: functional, reconciliation: ols, exposure: cohort_shift}
  functional_bottom_up_actual: {model: functional, reconciliation: bottom_up, exposure: actual}
  functional_ols_actual: {model: functional, reconciliation: ols, exposure: actual}
  # Beyond the paper.
  robust_bottom_up:
    {model: robust, smoothing: poisson, reconciliation: bottom_up, exposure: cohort_survival, intervals: simulation}
  pooled_bottom_up:
    {model: pooled, smoothing: poisson, reconciliation: bottom_up, exposure: cohort_survival, intervals: simulation}
  ensemble_wls:
    {model: ensemble, smoothing: poisson, reconciliation: wls, exposure: cohort_survival, intervals: simulation}
  cbd_mint_shrink:
    {model: cbd, smoothing: poisson, reconciliation: mint_shrink, exposure: cohort_survival, intervals: simulation}
