pricing:
  interest: 0.03            # a year, as a fraction; unused when there is a yield curve
  compounding: continuous   # of the rate or the curve: continuous is exp(-r t), annual is (1 + r)^-t
  yield_curve: null         # a file of spot rates: the columns term and rate, or as EIOPA or a central bank lays it out
  curve:                    # for a file that holds several curves, or does not say what its rates are
    sheet: null
    column: null            # the header of the curve, such as Euro
    date: null              # the day of the curve, such as 2024-12-31, or latest
    unit: null              # fraction, percent or basis_points
    kind: null              # spot, or par for par yields, from which spot rates are then derived
  ages: [60, 65, 70, 75, 80, 85, 90, 95]  # of the price grid, life expectancies and cohort life tables
  terms: [5, 10, 15, 20, 25, 30]          # of the price grid, in years
  last_age: 120             # of the closed life table: nobody lives beyond this birthday
  portfolio: null           # a file of policies; null values a simulated sample portfolio
  sample_size: 2000         # policies in the simulated sample portfolio
  bad_policies: skip        # skip: list them and mark every total as partial; stop: refuse the file
  columns: {}               # headers of the policy file that are not recognised, such as {Rente: benefit}
  ignore_columns: []        # headers of the policy file that have no bearing on the price
