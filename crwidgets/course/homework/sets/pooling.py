"""Homework 8."""

import numpy as np

from ....inference.fit import fit
from ....models.families import Weibull
from ..questions import Homework, Question
from .choices import multiple_choice
from .drawing import early_and_late, field_data, rounded, some_age

TITLE = "Can the failure modes be ignored?"
LESSON = "15"
STORY = """\
A relay fails when its coil opens or its contacts weld. `time` is the number of cycles then, or so far if it \
is `censored`. A colleague ignores the causes and fits one Weibull to all failures: the *pooled* fit. You \
fit one independent Weibull to each cause: the fit *by cause*."""


def draw(rng: np.random.Generator) -> Homework:
    """Draw one student's homework."""
    truth = early_and_late(rng, "coil", "contacts")
    data = field_data(rng, truth, 240)
    early, late = some_age(rng, truth, 0.01, 0.04), some_age(rng, truth, 0.96, 0.995)
    by_cause, common = fit(data, Weibull), fit(data, Weibull, tied=["shape"])
    model, pooled = by_cause.model, fit(data.pooled(), Weibull).model
    shapes = [model.parameters["coil.shape"], model.parameters["contacts.shape"]]
    gain = by_cause.loglik - common.loglik
    warranty = rounded(truth.quantile(rng.choice([0.01, 0.25, 0.7])))
    ratio = pooled.cdf(warranty) / model.cdf(warranty)
    errors = {
        "It predicts over 10% more claims.": ratio > 1.1,
        "It predicts over 10% fewer claims.": ratio < 0.9,
        "The two predictions are within 10%.": 0.9 <= ratio <= 1.1,
    }
    questions = [
        Question(
            "What is the shape of the pooled fit?",
            pooled.parameters["failure.shape"],
            hint="Give every failure the same cause, and keep the survivors.",
            mistakes={"That is the average of the causes' shapes, not a fit.": np.mean(shapes)},
        ),
        Question(
            "What is the pooled fit's B1 life, divided by that of the fit by cause?",
            pooled.quantile(0.01) / model.quantile(0.01),
            hint="The B1 life is the age by which 1% have failed.",
            mistakes={"That is the ratio of the B10 lives.": pooled.quantile(0.1) / model.quantile(0.1)},
        ),
        Question(
            f"A warranty covers **{early:g}** cycles. How many claims per 100,000 relays does the fit by "
            "cause predict?",
            1e5 * model.cdf(early),
            hint="A failure from either cause is a claim.",
            mistakes={"That is the pooled fit's prediction.": 1e5 * pooled.cdf(early)},
        ),
        Question(
            f"How many relays per 100,000 does the pooled fit expect to last beyond **{late:g}** cycles?",
            1e5 * pooled.sf(late),
            hint="Use the pooled fit's survival function.",
            mistakes={"That is the prediction of the fit by cause.": 1e5 * model.sf(late)},
        ),
        Question(
            "Independent Weibull risks with one shape pool with no error. Fit them with "
            '`tied="shape"`. What is twice the gain in log-likelihood of the fit by cause over that fit?',
            2 * gain,
            hint="Fit by cause again with the shapes tied, and compare the log-likelihoods.",
            mistakes={"The statistic is twice the gain in log-likelihood.": gain},
        ),
        multiple_choice(
            rng,
            f"For a warranty of **{warranty:g}** cycles, compare the pooled fit with the fit by cause.",
            errors,
            "Divide the pooled cdf by that of the fit by cause.",
        ),
    ]
    return Homework(TITLE, STORY, data.to_frame(), questions)
