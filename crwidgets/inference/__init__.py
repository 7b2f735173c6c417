"""Likelihood, fitting, nonparametric estimates, regression and studies."""
