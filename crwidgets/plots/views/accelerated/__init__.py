"""The views of a life regression, such as an accelerated test."""

from . import against_stress, probability

VIEWS = (*probability.VIEWS, *against_stress.VIEWS)
