"""From eigenvalues to a population: estimators, source counts, CDMA and capacity."""
