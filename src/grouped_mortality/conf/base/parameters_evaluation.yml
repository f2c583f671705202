backtest:
  held_out_years: 15  # Also the number of origins, and the longest horizon scored.
  # The annuities of the price backtest. With fewer held-out years than the term, the term is those years.
  price_ages: [60, 65, 70, 75, 80, 85]
  price_term: 10
  interest: 0.03      # Compounded continuously.
