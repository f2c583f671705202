# The paper's comparison and the recommended variant come from conf/base.
variants:
  # The paper's sensitivity cases: components up to 99% of the variance, and a fixed six.
  functional_99: {model: functional_99}
  functional_99_bottom_up: {model: functional_99, reconciliation: bottom_up, exposure: cohort_shift}
  functional_99_ols: {model: functional_99, reconciliation: ols, exposure: cohort_shift}
  functional_6: {model: functional_6}
  functional_6_bottom_up: {model: functional_6, reconciliation: bottom_up, exposure: cohort_shift}
  functional_6_ols: {model: functional_6, reconciliation: ols, exposure: cohort_shift}
  # No part of the paper's study.
  pooled_bottom_up: null
  ensemble_wls: null
  cbd_mint_shrink: null
