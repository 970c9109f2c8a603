"""Finding corridors and doorways among the obstacle points, as lines to follow."""

import math
from typing import NamedTuple

import numpy as np

from bcw_app._common.arrays import Floats
from bcw_app._driving.steering.surroundings import outline

_WIDEST_CORRIDOR_M, _WIDEST_DOOR_M = 2.4, 1.35
_ANGLES = np.radians(np.arange(-45, 46, 3))
_WALL_SPAN_M = (-0.4, 1.6)
_JAMB_M = 0.25  # points this near to an edge are part of it


class Line(NamedTuple):
    """A point in the chair's frame, and the direction in which to pass it."""

    x: float
    y: float
    heading: float


def corridor(points: Floats) -> Line | None:
    """Return the middle of the widest strip ahead that has a long wall on each side."""
    cos, sin = np.cos(_ANGLES)[:, None], np.sin(_ANGLES)[:, None]
    along, across = points[:, 0] * cos + points[:, 1] * sin, points[:, 1] * cos - points[:, 0] * sin
    beside = (along > _WALL_SPAN_M[0]) & (along < _WALL_SPAN_M[1])
    left, right = (
        np.where(beside & (side > 0), side, np.inf).min(axis=1, initial=np.inf) for side in (across, -across)
    )
    best = int(np.minimum(left + right, 100).argmax())
    if left[best] + right[best] > _WIDEST_CORRIDOR_M:
        return None
    for wall_m in (left[best], -right[best]):
        if np.ptp(along[best][np.abs(across[best] - wall_m) < 0.1]) < 1.0:
            return None
    middle_m, heading = float(left[best] - right[best]) / 2, float(_ANGLES[best])
    return Line(-middle_m * math.sin(heading), middle_m * math.cos(heading), heading)


def doorways(points: Floats, narrowest_m: float) -> list[Line]:
    """Return the middle of each gap that the chair fits through: from an edge to the nearest point across."""
    ring = outline(points, 120)
    steps = np.hypot(*(np.roll(ring, -1, axis=0) - ring).T)
    found: list[Line] = []
    for index in np.flatnonzero(steps > narrowest_m):
        for edge, side in ((ring[index], 1), (ring[(index + 1) % len(ring)], -1)):
            beyond = points[side * (edge[0] * points[:, 1] - edge[1] * points[:, 0]) > 0]
            beyond = beyond[np.hypot(*(beyond - edge).T) > _JAMB_M]
            if not len(beyond):
                continue
            other = beyond[np.hypot(*(beyond - edge).T).argmin()]
            jamb = points[np.hypot(*(points - edge).T) <= _JAMB_M]
            post = jamb[np.hypot(*(jamb - other).T).argmin()]
            (x, y), (east, north) = ((post + other) / 2).tolist(), (side * (other - post)).tolist()
            new = all(math.dist((x, y), each[:2]) > 0.2 for each in found)
            if new and narrowest_m < math.hypot(east, north) < _WIDEST_DOOR_M:
                found.append(Line(x, y, math.atan2(-east, north)))
    return found
