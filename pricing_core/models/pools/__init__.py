"""Models of many names: copulas, correlated Gaussian intensities, and pools with a common quadratic intensity."""
