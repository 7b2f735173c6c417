"""Runs inside a lesson's kernel, after its last cell: tries the controls of every live widget."""

import gc
import re

import ipywidgets

from crwidgets.widgets.board import Board

#: How a widget reports a fault, as against a state that its model refuses for a reason.
FAULT = re.compile(r"^\w+(Error|Warning|Exception)\b|could not be drawn")


def live(kind):
    return [found for found in gc.get_objects() if issubclass(type(found), kind) and found.comm is not None]


def slider_problems(board, name):
    """Move a slider a tenth of its range each way, and back. A model may refuse one way, but not both."""
    slider = board.sliders[name]
    start, reach, errors = slider.value, (slider.max - slider.min) / 10, []
    logarithmic = isinstance(slider, ipywidgets.FloatLogSlider)
    low, high = (10**end if logarithmic else end for end in (slider.min, slider.max))
    for step in (reach, -reach):
        value = min(max(start * 10**step if logarithmic else start + step, low), high)
        if value != start:
            slider.value = value
            errors.append(board.error)
    slider.value = start
    if all(errors) or board.error:
        return [f"moving {name}: {error}" for error in (*errors, board.error) if error]
    return [f"moving {name}: {error}" for error in errors if FAULT.search(error)]


def choice_problems(board, name):
    """Choose one other option, and go back."""
    choice = board.choices[name]
    start = choice.index
    choice.index = (start + 1) % len(choice.options)
    error, label = board.error, choice.label
    choice.index = start
    return [f"choosing {name} = {label}: {error}"] if FAULT.search(error) else []


def board_problems(board):
    if board.error:
        return [f"as the lesson leaves it: {board.error}"]
    found = []
    for name in list(board.sliders):
        found += slider_problems(board, name) if name in board.sliders and board._wants(name) else []
    for name in list(board.choices):
        found += choice_problems(board, name) if name in board.choices and board._wants(name) else []
    return found


def problems():
    found = [f"{board!r}, {problem}" for board in live(Board) for problem in board_problems(board)]
    for area in live(ipywidgets.Output):
        found += [
            f"in an Output: {o['ename']}: {o['evalue']}" for o in area.outputs if o["output_type"] == "error"
        ]
    return found


assert not (swallowed := problems()), "\n".join(swallowed)
