"""Which controls a widget was asked to show."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from ...arguments import position
from ...plots.catalog import controls_of, offered
from ...plots.scene import Scene, View

#: What ``controls=`` can name, besides parameters and the views' own controls.
TOOLS = (
    *("paper", "plots", "code", "save", "cursor", "readouts"),
    *("family", "ticks", "risks", "dependence", "fit", "verdict"),
)


class Wanted:
    """The argument ``controls=``, checked. Call it with a control's name to learn whether to show that.

    Attributes:
        everything: Whether no choice was made.
        patterns: The choice, or None.
    """

    def __init__(self, controls: Sequence[str] | None, scene: Scene, shown: Sequence[View]) -> None:
        self.everything = controls is None
        self._patterns = [controls] if isinstance(controls, str) else list(controls or ())
        self.patterns = None if self.everything else self._patterns
        if not self._patterns:
            return
        settings = controls_of([*offered(scene).values(), *shown], scene)
        known = [*getattr(scene.subject, "parameters", ()), *settings, *TOOLS]
        for pattern in self._patterns:
            if not any(fnmatchcase(control, pattern) for control in known):
                position(pattern, known, "control")

    def __call__(self, control: str) -> bool:
        """Whether a control is to be shown."""
        return self.everything or any(control == p or fnmatchcase(control, p) for p in self._patterns)
