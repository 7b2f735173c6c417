"""Recognising that an ascent is about to repeat an earlier one."""

from __future__ import annotations

import numpy as np

from ...arguments import Array
from .quasi_newton import Ascent

#: Two paths have merged if they are this close, and the cosine of the angle between their steps is this high.
_CLOSE = 0.03
_PARALLEL = 0.95


class Explored:
    """The stationary points that ascents have reached, and the paths that led to them.

    Args:
        follow_paths: Whether an ascent that merges with an earlier path is taken to end where that one did.
            This saves going along the same ridge again, but does not suit a likelihood with many peaks.
    """

    def __init__(self, follow_paths: bool) -> None:
        self._follow_paths = follow_paths
        self._peaks: list[tuple[Array, Array]] = []
        self._paths: list[Array] = []
        self._current: list[Array] = []

    @property
    def has_peak(self) -> bool:
        """Whether any ascent has reached a stationary point."""
        return bool(self._peaks)

    def arrive(self, z: Array) -> bool:
        """Note the current ascent's next point, and say whether the end of its way is already known."""
        if not self._current or (z != self._current[-1]).any():
            self._current.append(z)
        return self._is_near_peak(z) or self._has_merged()

    def finish(self, found: Ascent) -> bool:
        """Note the end of the current ascent, and say whether it did more than repeat an earlier one."""
        repeats = found.information is None and self.arrive(found.z)
        if found.information is not None:
            self._peaks.append((found.z, found.information))
        has_known_end = repeats or found.information is not None
        if self._follow_paths and has_known_end and len(self._current) > 1:
            self._paths.append(np.array(self._current))
        self._current = []
        return not repeats

    def _is_near_peak(self, z: Array) -> bool:
        for peak, information in self._peaks:
            gap = z - peak
            if np.abs(gap).max(initial=0) < 0.2 and gap @ information @ gap < 0.1:
                return True
        return False

    def _has_merged(self) -> bool:
        """Whether the last step ended on an earlier path, and went its way: paths part near a saddle."""
        if len(self._current) < 2:
            return False
        before, z = self._current[-2:]
        heading = (z - before) / np.linalg.norm(z - before)
        for path in self._paths:
            steps = np.diff(path, axis=0)
            lengths = np.linalg.norm(steps, axis=1)
            directions = steps / lengths[:, None]
            gaps = z - path[:-1]
            along = np.clip((gaps * directions).sum(axis=1), 0, lengths)
            distances = np.linalg.norm(gaps - along[:, None] * directions, axis=1)
            if ((distances < _CLOSE) & (directions @ heading > _PARALLEL)).any():
                return True
        return False
