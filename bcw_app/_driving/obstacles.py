"""Range scans to obstacle points round the chair."""

import numpy as np

from bcw_app._common.arrays import Floats
from bcw_app._hardware.protocols import RangeScan
from bcw_app._navigation.geometry import Footprint, Pose
from bcw_app._navigation.walls import Walls

_REACH_M = 4.0
_OWN_BODY_M = 0.04  # an echo this far inside the footprint is the chair or its rider
_ARC_POINTS = 15
_WALL_TOLERANCE_M = 0.1


def is_blind(scan: RangeScan) -> bool:
    """Whether a lidar sees next to nothing, as under a blanket. A sonar's silence is ordinary."""
    return scan.cone_rad == 0 and bool((scan.ranges_m > 0.15).mean() < 0.05)


def scan_points(scan: RangeScan, footprint: Footprint, pose: Pose, walls: Walls) -> Floats:
    """Return the echoes (n, 2) in the chair's frame at the time of the scan."""
    near = scan.ranges_m < _REACH_M
    origins, angles, ranges = scan.origins_m[near], scan.angles_rad[near], scan.ranges_m[near]
    if scan.cone_rad and len(ranges):
        points = _sonar_points(origins, angles, ranges, scan.cone_rad, pose, walls)
    else:
        points = _beam_ends(origins, angles, ranges)
    outside: Floats = points[footprint.gaps(np.zeros((1, 3)), points)[0] > -_OWN_BODY_M]
    return outside


def _beam_ends(origins: Floats, angles: Floats, ranges: Floats) -> Floats:
    ends: Floats = origins + ranges[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return ends


def _sonar_points(origins: Floats, angles: Floats, ranges: Floats, cone_rad: float, pose: Pose, walls: Walls) -> Floats:
    """An echo may come from anywhere on its arc, unless a mapped wall explains it. Else no door could be passed."""
    fans = angles[:, None] + np.linspace(-cone_rad / 2, cone_rad / 2, _ARC_POINTS)
    arcs = _beam_ends(origins.repeat(_ARC_POINTS, axis=0), fans.ravel(), ranges.repeat(_ARC_POINTS))
    clearances = walls.clearance(pose.to_map(arcs)).reshape(fans.shape)
    nearest = clearances.min(axis=1, keepdims=True)
    kept: Floats = arcs[((nearest > _WALL_TOLERANCE_M) | (clearances <= nearest + 0.01)).ravel()]
    return kept
