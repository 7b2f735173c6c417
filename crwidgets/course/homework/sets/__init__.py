"""The sets that come with the course. Each module has a TITLE, the LESSON it follows, and ``draw(rng)``.

A set draws its data and finds their answers in one step, and takes nothing but random numbers. Keep it so:
students install this package too, and a function from a table to its answers would do their homework.
The numbers that differ between students are in bold in the questions.
"""

from . import (
    accelerated,
    bounds,
    covariates,
    decisions,
    dependence,
    first_failure,
    incidence,
    inspections,
    masking,
    one_cause,
    paper,
    planning,
    pooling,
    priors,
    repairs,
    warranty,
)

#: Lecturers know the sets by number, so a new one goes at the end.
_IN_ORDER = (
    first_failure,
    paper,
    incidence,
    dependence,
    masking,
    covariates,
    repairs,
    pooling,
    bounds,
    decisions,
    one_cause,
    inspections,
    accelerated,
    warranty,
    planning,
    priors,
)
SETS = {str(number): module for number, module in enumerate(_IN_ORDER, 1)}
