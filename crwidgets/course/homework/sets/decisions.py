"""Homework 10."""

import numpy as np
from scipy.integrate import quad

from ....inference.decisions.replacement import replacement_age
from ....inference.fit import fit
from ....models.families import Weibull
from ..questions import Homework, Question
from .choices import multiple_choice
from .drawing import early_and_late, field_data, rounded, some_age

TITLE = "From a fit to a decision"
LESSON = "19"
STORY = """\
A conveyor's drive fails when its belt snaps or its shaft breaks, and is then replaced by a new one. `time` \
is its age in hours then, or its present age if it is `censored`. Fit one Weibull to each cause, and take \
the two risks to be independent."""


def draw(rng: np.random.Generator) -> Homework:
    """Draw one student's homework."""
    truth = early_and_late(rng, "belt", "shaft")
    data = field_data(rng, truth, 200)
    planned = 10 * int(rng.integers(10, 40))
    costs = {"belt": rounded(planned * rng.uniform(1.5, 3)), "shaft": rounded(planned * rng.uniform(10, 25))}
    age, ahead = some_age(rng, truth, 0.3, 0.6), some_age(rng, truth, 0.1, 0.3)
    model = fit(data, Weibull).model
    plan = replacement_age(model, planned, costs)
    mean_cost = sum(cost * model.cause_probability(cause) for cause, cost in costs.items())
    running = data.time[~data.failed]
    present = rounded(plan.age * rng.choice([0.4, 1, 2]))
    failures = sum(cost * model.incidence(present, cause) for cause, cost in costs.items())
    rate = (planned * model.sf(present) + failures) / quad(model.sf, 0, present)[0]
    is_near = rate < 1.05 * plan.cost_rate
    advice = {
        "Keep that age: it costs less than 5% more than the best.": is_near,
        "Replace earlier: that age costs over 5% more than the best.": not is_near and present > plan.age,
        "Replace later: that age costs over 5% more than the best.": not is_near and present <= plan.age,
    }
    questions = [
        Question(
            f"A drive is working at **{age:g}** hours. What is the probability that it fails within the "
            f"next **{ahead:g}** hours?",
            model.given(age).cdf(ahead),
            hint="Condition on its having survived so far.",
            mistakes={
                "That is for a new drive.": model.cdf(ahead),
                "That is a share of all drives, not of those that still work.": model.sf(age)
                - model.sf(age + ahead),
            },
        ),
        Question(
            f"Each censored drive in the file runs for up to **{ahead:g}** more hours. How many of them are "
            "expected to fail? Do not round to a whole number.",
            np.sum(1 - model.sf(running + ahead) / model.sf(running)),
            hint="Add up each drive's own probability, given its age.",
            mistakes={"That treats them all as new.": len(running) * model.cdf(ahead)},
        ),
        Question(
            f"With its new drive, a snapped belt costs **{costs['belt']:g}** and a broken shaft "
            f"**{costs['shaft']:g}**. If drives run to failure, what is the long-run cost per 1,000 hours?",
            1000 * mean_cost / model.mean(),
            hint="Divide the mean cost of a failure by the mean life.",
            mistakes={
                "The two causes are not equally likely; weight their costs.": 500
                * sum(costs.values())
                / model.mean()
            },
        ),
        Question(
            f"Replacing a drive that still works costs **{planned}**. At what age, in hours, should it be "
            "replaced for the least long-run cost per hour?",
            plan.age,
            hint="Give each cause its own cost.",
            mistakes={
                "That gives all failures one cost, but the costly ones come late.": replacement_age(
                    model, planned, mean_cost
                ).age
            },
            rel=0.02,
        ),
        Question(
            "What is the long-run cost per 1,000 hours with that policy?",
            1000 * plan.cost_rate,
            hint="Divide the mean cost of a cycle by its mean length.",
            mistakes={"That leaves out the failures before the planned age.": 1000 * planned / plan.age},
        ),
        multiple_choice(
            rng,
            f"The plant now replaces its drives at **{present:g}** hours. What do you advise?",
            advice,
            "Find the cost per hour at that age, and compare it with the least cost.",
        ),
    ]
    return Homework(TITLE, STORY, data.to_frame(), questions)
