"""Regressions of a hazard by partial likelihood: those of Cox, and of Fine and Gray."""
