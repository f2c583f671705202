smoothing:
  monotone_from: 65  # Smoothed rates do not fall with age from here on.
  max_rate: 1.0      # Nor do they pass this ceiling.
  methods: []        # Of least_squares and poisson: any to smooth by besides those that the variants use.
