"""Deaths and exposures of a grouped population: reading, checking and simulating them."""
