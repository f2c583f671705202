report:
  max_series: 200      # How many series get their own figures. Of a large level, the largest series are shown.
  always_show: []      # Further series to show, by name, such as [NSW/female].
  forecast_years: 30   # How far the figures look ahead. Prices and stored tables are not cut.
  paper_tables: false  # Write the paper's tables beside its published figures; `--env japan` turns it on.
