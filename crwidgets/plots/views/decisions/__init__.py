"""The views of forecasts, warranty returns, replacement plans and priorities."""

from . import forecast, priorities, replacement, warranty

VIEWS = (*warranty.VIEWS, *forecast.VIEWS, *priorities.VIEWS, *replacement.VIEWS)
