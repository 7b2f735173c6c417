"""Sixty rows with ties, counts, three groups, four strata, fractional weights and late entry.

In R, `r` has these columns, and `d <- r[rep(1:60, r$count), ]; d$id <- 1:nrow(d)` has a row for each unit.
"""

import numpy as np

import crwidgets as cr

ROW = np.arange(1, 61)
TIME = 2 + ROW * 37 % 23 + 3 * (ROW % 3 == 1)
CAUSE = (ROW * ROW + ROW // 4) % 3
COUNT = 1 + ROW * 5 % 4
ENTRY = TIME * (ROW % 5) // 6
COLUMNS = {"g": ROW % 3, "s": ROW // 7 % 4, "w": 0.25 + ROW * 7 % 11 / 4}
TIED = cr.LifeData(TIME, CAUSE, COUNT, covariates=COLUMNS)
LATE = cr.LifeData(TIME, CAUSE, COUNT, ENTRY, covariates=COLUMNS)
