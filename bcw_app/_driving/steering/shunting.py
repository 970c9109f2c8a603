"""Shunting a chair out of a spot where it has no room to turn."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from bcw_app._driving.steering.surroundings import Scene

Shunt = tuple[float, float]  # metres ahead, or radians to the left

_MOVES = np.array([(0.2, 0.0), (-0.2, 0.0), (0.0, math.radians(4)), (0.0, -math.radians(4))])
_CELL = (0.04, 0.04, math.radians(4))
_DEEPEST, _WIDEST = 24, 120


def shunts(scene: Scene) -> Sequence[Shunt]:
    """Return the fewest small moves to a spot with room to turn; none if the chair is there, or none is found.

    It takes some tens of milliseconds, so plan at rest.
    """
    poses, histories = np.zeros((1, 3)), np.zeros((1, 0), dtype=int)
    seen = {(0, 0, 0)}
    for _ in range(_DEEPEST):
        distances = np.hypot(*(poses[:, None, :2] - scene.points).T).T - scene.margins_m
        spare_m = distances.min(axis=1, initial=math.inf) - scene.footprint.radius_m
        if spare_m.max() > 0:
            runs = itertools.groupby(histories[spare_m.argmax()].tolist())
            return [tuple((_MOVES[move] * len(list(run))).tolist()) for move, run in runs]
        kept = np.argsort(-spare_m)[:_WIDEST].repeat(len(_MOVES))
        moves = np.arange(len(kept)) % len(_MOVES)
        (ahead, turn), headings = _MOVES[moves].T, poses[kept, 2]
        poses = poses[kept] + np.column_stack([ahead * np.cos(headings), ahead * np.sin(headings), turn])
        fresh = scene.gaps(poses) >= 0
        for index, cell in enumerate(map(tuple, np.round(poses / _CELL).astype(int).tolist())):
            fresh[index] &= cell not in seen
            if fresh[index]:
                seen.add(cell)
        poses, histories = poses[fresh], np.column_stack([histories[kept], moves])[fresh]
        if not len(poses):
            break
    return []
