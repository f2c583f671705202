pricing:
  interest: 0.03            # the flat yearly rate, as a fraction; unused when there is a yield curve
  compounding: continuous   # of the rate or the curve: continuous is exp(-r t), annual is (1 + r)^-t
  yield_curve: null         # a file of spot rates: the columns term and rate, or as EIOPA or a central bank lays it out
  curve:                    # for a file that holds several curves, or does not say what its rates are
    sheet: null
    column: null            # the header of the curve, such as Euro
    date: null              # the day of the curve, such as 2024-12-31, or latest
    unit: null              # fraction, percent or basis_points
    kind: null              # spot, or par for par yields, from which spot rates are then derived
  ages: [60, 65, 70, 75, 80, 85, 90, 95]  # the ages of the price grid, life expectancies and cohort life tables
  terms: [5, 10, 15, 20, 25, 30]          # the terms of the price grid, in years
  last_age: 120             # the end of the life table: nobody lives beyond this birthday
  portfolio: null           # a file of policies; null values a simulated sample portfolio
  sample_size: 2000         # policies in the simulated sample portfolio
  bad_policies: skip        # skip: list them and mark every total as partial; stop: refuse the file
  columns: {}               # headers of the policy file that are not recognised, such as {Rente: benefit}
  ignore_columns: []        # headers of the policy file that have no bearing on the price
  date_order: null          # day_first or month_first, for a file whose dates do not show which
  book_paths: null          # sample paths behind the portfolio's value at risk; null is 20,000, or fewer in a large hierarchy

  # The basis of the portfolio and of the served model. docs/basis.md explains it.
  base_table: null          # a file of q by age and group, or one for each label: {female: f.xml, male: m.xml}
  base_year: null           # the year that the base table holds for
  improvements: model       # model (the forecast's, with its paths), none, or a scale given like the base table
  multiplier: null          # a factor on the force of mortality; null estimates it from the experience, or is 1
  age_rating: 0             # whole years added to every age
  valuation_date: null      # such as 2024-12-31; null is 1 January after the last year of data
  age_basis: exact          # what a whole-number age means: exact, nearest, or last (birthday)
  experience: null          # a file of your own lives, or of deaths and exposures by age and year
  experience_start: null    # the first day or year of the experience that counts
  experience_end: null      # the last; needed if lives that are still there have no date of exit
  exported_series: 500      # improvements.csv and projected_q.csv hold as many whole levels as fit in this many series
