"""Walls as line segments, and the questions asked of them: how far, and how much room."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.spatial import cKDTree

from bcw_app._common.arrays import Floats
from bcw_app._navigation.geometry import Footprint

_DOT_SPACING_M = 0.025
_TILE_M = 2.0


class Walls:
    """An immutable set of segments, (n, 2, 2)."""

    def __init__(self, segments: Floats) -> None:
        self.segments = segments.reshape(-1, 2, 2)
        self._lows, self._highs = self.segments.min(axis=1), self.segments.max(axis=1)
        self._nearby: tuple[tuple[int, int, float], Floats] | None = None

    @classmethod
    def from_polylines(cls, polylines: Iterable[Sequence[tuple[float, float]]]) -> "Walls":
        return cls(np.array([pair for line in polylines for pair in pairwise(line)], dtype=float))

    def __len__(self) -> int:
        return len(self.segments)

    @cached_property
    def dots(self) -> cKDTree:
        """Points along every wall, ends included, as a search tree."""
        starts, spans = self.segments[:, 0], self.segments[:, 1] - self.segments[:, 0]
        counts = np.ceil(np.linalg.norm(spans, axis=1) / _DOT_SPACING_M).astype(int).clip(1) + 1
        owners = np.repeat(np.arange(len(counts)), counts)
        fractions = (np.arange(counts.sum()) - (counts.cumsum() - counts)[owners]) / (counts[owners] - 1)
        return cKDTree(starts[owners] + fractions[:, None] * spans[owners])

    def clearance(self, points: Floats) -> Floats:
        """Return each point's (n, 2) distance to the nearest wall; infinite where there are none."""
        distances: Floats = self.dots.query(points)[0]
        return distances

    def room(self, poses: Floats, footprint: Footprint, limit_m: float) -> Floats:
        """Return the free floor beside the chair, on its tighter side, at each pose (n, 3). Negative is contact."""
        room = np.full(len(poses), limit_m)
        pairs = cKDTree(poses[:, :2]).sparse_distance_matrix(
            self.dots, footprint.radius_m + limit_m, output_type="ndarray"
        )
        rows = pairs["i"]
        east, north = (self.dots.data[pairs["j"]] - poses[rows, :2]).T
        cos, sin = np.cos(poses[:, 2])[rows], np.sin(poses[:, 2])[rows]
        ahead = east * cos + north * sin
        beside = (ahead <= footprint.front_m) & (ahead >= -footprint.rear_m)
        np.minimum.at(room, rows[beside], np.abs(north * cos - east * sin)[beside] - footprint.width_m / 2)
        return room

    def near(self, x: float, y: float, reach_m: float) -> Floats:
        """Return at least the segments within reach of a point."""
        tile = (round(x / _TILE_M), round(y / _TILE_M), reach_m)
        nearby = self._nearby  # read once: another thread may replace it
        if nearby is None or nearby[0] != tile:
            centre, half = np.array(tile[:2]) * _TILE_M, reach_m + _TILE_M
            inside = ((self._lows < centre + half) & (self._highs > centre - half)).all(axis=1)
            nearby = self._nearby = (tile, self.segments[inside])
        return nearby[1]

    def cast(self, origins: Floats, angles: Floats, reach_m: float) -> Floats:
        """Return how far each ray (origins (n, 2), close together) runs to a wall; infinite beyond reach."""
        segments = self.near(origins[0, 0], origins[0, 1], reach_m)
        if not len(segments):
            return np.full(len(angles), np.inf)
        cos, sin = np.cos(angles)[:, None], np.sin(angles)[:, None]
        span_x, span_y = (segments[:, 1] - segments[:, 0]).T
        east, north = segments[:, 0, 0] - origins[:, :1], segments[:, 0, 1] - origins[:, 1:]
        with np.errstate(divide="ignore", invalid="ignore"):
            inverse = 1 / (cos * span_y - sin * span_x)
            distances, fractions = (east * span_y - north * span_x) * inverse, (east * sin - north * cos) * inverse
            hit = (np.abs(fractions - 0.5) <= 0.5 + 1e-9) & (distances >= 0) & (distances <= reach_m)
        ranges: Floats = np.where(hit, distances, np.inf).min(axis=1)
        return ranges
