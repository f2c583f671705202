report:
  max_series: 200      # Series with figures of their own: coarse levels whole, then the largest of each finer level.
  always_show: []      # Further series to show, by name, such as [NSW/female].
  forecast_years: 30   # How far the figures look ahead. Prices and stored tables are not cut.
  paper_tables: false  # Write the paper's tables beside its published figures; `--env japan` turns it on.
