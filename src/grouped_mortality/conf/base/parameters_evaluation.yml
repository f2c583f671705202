backtest:
  held_out_years: 15  # The last years of the data, which the backtest forecasts from each earlier year in turn.
  # The annuities whose prices the backtest scores. The term is cut to held_out_years if that is shorter.
  price_ages: [60, 65, 70, 75, 80, 85]
  price_term: 10
  interest: 0.03      # Compounded continuously.
