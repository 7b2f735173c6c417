"""The model's share of a slider move in systems and processes, against a matplotlib redraw."""

import itertools
from dataclasses import replace

import numpy as np

import crwidgets as cr
from crwidgets.models.examples.processes import examples
from crwidgets.plots import diagram, processes, repairs
from crwidgets.plots.staging import stage

from .harness import Row, matplotlib_redraw, seconds


def fifty_parts():
    """Ten strings in parallel, each of four parts of its own and three of the ten shared ones."""
    rng = np.random.default_rng(0)
    strings = [
        cr.series(*(f"p{i}.{j}" for j in range(4)), *(f"s{(i + d) % 10}" for d in (0, 3, 4)))
        for i in range(10)
    ]
    structure = cr.parallel(*strings)
    parts = {
        name: cr.Weibull(scale=rng.uniform(50, 200), shape=rng.uniform(1, 3)) for name in structure._blocks
    }
    return cr.System(parts, structure)


def mover(model):
    """A call that changes one parameter, then finds the curves, the summary figures and the model's views."""
    scene, moves = stage(model), itertools.count(1)
    views = [view for view in (*diagram.VIEWS, *processes.VIEWS, *repairs.VIEWS) if view.applies(scene)]
    scene = replace(
        scene, controls={dial.name: dial.value for view in views for dial in view.controls(scene)}
    )
    name, value = next(iter(model.parameters.items()))

    def move():
        moved = model.replace({name: value * (1 + next(moves) / 100)})
        now = replace(scene, subject=moved)
        figures = moved.mean(), moved.quantile([0.1, 0.5]), moved.cause_probability(moved.causes[0])
        return now.hazards, now.incidences, figures, [view.draw(now) for view in views]

    return move


def run() -> list[Row]:
    cases = [(title, model, 5) for title, model in examples().items()]
    cases.append(("50 parts, 10 of them shared", fifty_parts(), 1))
    return [
        Row(
            f"model and views: {title}",
            "matplotlib redraw",
            seconds(mover(model)),
            matplotlib_redraw(),
            target,
        )
        for title, model, target in cases
    ]
