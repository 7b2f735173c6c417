"""Questions of multiple choice, whose right option depends on the student's own data."""

from collections.abc import Mapping
from string import ascii_lowercase

import numpy as np

from ..questions import Question
from .drawing import rounded


def multiple_choice(rng: np.random.Generator, text: str, options: Mapping[str, bool], hint: str) -> Question:
    """A question whose options, of which one is true, come in a random order. Its answer is a letter."""
    lettered = dict(zip(ascii_lowercase, rng.permutation(list(options)), strict=False))
    (right,) = (letter for letter, option in lettered.items() if options[option])
    listed = "\n".join(f"- ({letter}) {option}" for letter, option in lettered.items())
    return Question(f"{text} Give the letter.\n\n{listed}", right, hint)


def a_claim(
    rng: np.random.Generator, quantity: str, estimate: float, limits: tuple[float, float], method: str
) -> Question:
    """Whether the limits show that a quantity exceeds some value, which is never near either limit."""
    lower, upper = limits
    value = rounded(rng.choice([lower**2 / estimate, estimate, upper**2 / estimate]))
    options = {
        "The data show that it is.": value < lower,
        "The data show that it is not.": value > upper,
        "The data cannot tell.": lower <= value <= upper,
    }
    text = f"A colleague says that {quantity} is above **{value:g}**. Judge that by {method}."
    return multiple_choice(rng, text, options, "Compare the value with both limits, not with the estimate.")
