# The standard models, beside the variants of conf/base: kedro run --env shelf
# To run a few of them in any environment, name them: --params "select=apc_bottom_up plat_bottom_up"
variants:
  apc_bottom_up: &shelf
    {model: apc, smoothing: poisson, reconciliation: bottom_up, exposure: cohort_survival, intervals: simulation}
  m7_bottom_up: {<<: *shelf, model: m7}
  plat_bottom_up: {<<: *shelf, model: plat}
  renshaw_haberman_bottom_up: {<<: *shelf, model: renshaw_haberman}
  poisson_lee_carter_bottom_up: {<<: *shelf, model: poisson_lee_carter}
  li_lee_bottom_up: {<<: *shelf, model: li_lee}
