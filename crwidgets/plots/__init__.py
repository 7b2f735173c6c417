"""Plots as data: pure functions from a model or a result to arrays and labels."""
