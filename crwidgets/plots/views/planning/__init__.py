"""The views of plans for a test."""

from . import demonstration, study

VIEWS = (*demonstration.VIEWS, *study.VIEWS)
