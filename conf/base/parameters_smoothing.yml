smoothing:
  monotone_from: 65  # Smoothed rates do not fall with age from here on.
  max_rate: 1.0      # Smoothed rates do not exceed this.
  methods: []        # Smoothers to run even if no variant uses them: least_squares, poisson or both.
