"""Future exposures, which are the weights of the summing matrix at every age and year."""
