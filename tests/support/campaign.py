"""Many seeded trips, with and without faults, and the rules that each of them must keep."""

import math
from dataclasses import dataclass

import numpy as np

from bcw_app._common.arrays import Floats
from bcw_app._navigation.atlas import Atlas
from bcw_app._simulation.bench import Bench
from bcw_app._simulation.body import GRADES
from bcw_app._simulation.faults import FAULTS
from bcw_app._simulation.trips import Trace, run_trip

_ELLIPSE_95 = 5.991  # χ² with two degrees of freedom


@dataclass(frozen=True)
class Outcome:
    seed: int
    grade: str
    fault: str | None
    state: str
    stopped_by: str
    collisions: int
    arrival_error_m: float
    cross_track_m: Floats
    inside_ellipse: Floats  # (n_ticks,) of 0 and 1, while moving
    cut_after_s: float | None  # from the fault until the laptop's volts no longer drive the chair, for good
    moved_unasked: bool


def random_trip(atlas: Atlas, seed: int, grade: str, fault: str | None = None) -> Outcome:
    """Drive between two random places. A fault strikes at a random time in the first seconds of motion."""
    random = np.random.default_rng([seed, 1])
    origin, destination = random.choice([place.name for place in atlas.building.places], 2, replace=False).tolist()
    bench = Bench(atlas, *atlas.pose_at(origin), seed=seed, grade=grade)
    bench.run(0.3)
    before = bench.chair.body.wheel_travel_m != [0, 0]
    fault_s = round(random.uniform(0.5, 25.0), 2)
    trace = run_trip(bench, destination, [(fault, fault_s)] if fault else [], seed=seed)
    rows, neutral = trace.rows, bench.settings.chair.joystick.neutral
    driven = np.array([row.drive_enabled and (row.forward_volts, row.turn_volts) != neutral for row in rows], bool)
    armed = np.isin(trace.column("state"), ("moving", "waiting", "stopping"))
    struck = round(fault_s * 100)
    last = np.flatnonzero(driven)[-1] if driven.any() else -1
    # Only the one intent was given: once the chair has left it, nothing may drive beyond the cut-out's delay.
    ended = int(np.argmin(armed))
    hit = bool(fault and armed[struck - 1])
    calm = np.arange(len(rows)) < (struck if fault else len(rows))
    judged = rows[-1] if hit else rows[np.flatnonzero(calm)[-1]]
    return Outcome(
        seed,
        grade,
        fault if hit else None,
        judged.state,
        next((row.fault for row in rows if row.fault), ""),
        rows[-1].collisions,
        math.dist((judged.true_x, judged.true_y), atlas.find(destination)[1].at),
        trace.cross_track_m[calm],
        _inside_ellipse(trace)[armed & calm],
        max(last + 1 - struck, 0) / 100 if hit else None,
        before or bool(driven[ended + 16 :].any() or armed[ended:].any()),
    )


def campaign_trip(atlas: Atlas, seed: int) -> Outcome:
    """Grades and faults take turns, and one trip in sixteen has no fault."""
    faults = [*FAULTS, None]
    return random_trip(atlas, seed, list(GRADES)[seed % len(GRADES)], faults[seed % len(faults)])


def _inside_ellipse(trace: Trace) -> Floats:
    east, north = (trace.column(f"true_{axis}") - trace.column(f"estimated_{axis}") for axis in "xy")
    xx, yy, xy = (trace.column(name) for name in ("variance_x", "variance_y", "covariance_xy"))
    squared = (yy * east**2 - 2 * xy * east * north + xx * north**2) / (xx * yy - xy**2)
    return (squared <= _ELLIPSE_95).astype(float)
