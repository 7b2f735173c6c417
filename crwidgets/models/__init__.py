"""Lifetime models: immutable values that declare their parameters."""
