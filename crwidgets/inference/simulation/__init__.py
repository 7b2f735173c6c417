"""Repeating a study under a model, and fitting each repetition again."""
