"""The three papers' driving experiments, with simulated riders whose commands are right a stated share of the time.

A rider sees the true pose and knows the way. The chair gets their commands and nothing else: its maps hold no target.
"""

import math
from collections import deque
from functools import cache
from typing import NamedTuple

import numpy as np

from bcw_app._driving.messages import Perform, Stop, Who
from bcw_app._driving.steering import modes
from bcw_app._driving.steering.commands import Command, Helm, Thought
from bcw_app._driving.steering.settings import Method, SteeringSettings
from bcw_app._driving.steering.steps import CELL_AHEAD_M, CELL_ASIDE_M
from bcw_app._navigation.geometry import Pose
from bcw_app._simulation.bench import Bench
from support.worlds import atlas_of, box

RANDOM = 1 / 3
LAG_S = 0.6  # from what the rider sees to what the decoder says
STOP_S = 2.5  # the P300 stop's median delay; single stops vary by a quarter

# A hall with a partition, a 1 m passage through it, and furniture. Target 3 takes a right and then a sharp left.
GALAN_WALLS = [
    box(-1.2, -4.0, 8.5, 4.0),
    [(4.0, -4.0), (4.0, -1.5)],
    [(4.0, -0.5), (4.0, 4.0)],
    box(1.8, 0.6, 2.6, 1.4),
    box(6.8, -2.4, 7.8, -0.4),
]
GALAN_WAYS = (
    [(0, 0), (0.7, 0.6), (0.8, 2.0), (2.3, 2.8)],
    [(0, 0), (1.2, -0.5), (2.2, -2.7)],
    [(0, 0), (2.2, -1.0), (4.9, -1.0), (5.5, 0.0), (5.5, 2.0)],
)
# A slalom round three chairs.
LI_CHAIRS = np.array([(2.5, 0.0), (5.5, 0.0), (8.5, 0.0)])
LI_WAY = [(0, 0), (2.5, 1.3), (5.5, -1.3), (8.5, 1.3), (11.0, 0.0)]


class Run(NamedTuple):
    miss_m: float  # from where the chair came to rest to the target
    seconds: float
    distance_m: float
    reversals: int  # of the direction of turning
    collisions: int
    faults: tuple


def steering(bench, helm, settings):
    """Start a stint."""
    manoeuvre = modes.steer(helm, bench.snapshot, bench.settings, settings)
    bench.controller.submit(Perform(manoeuvre, bench.now + 0.01))
    bench.step()
    return manoeuvre


def standing(atlas, pose=(0, 0, 0), **options):
    bench = Bench(atlas, atlas.building.floors[0].name, Pose(*pose), **options)
    bench.run(0.2)
    return bench


@cache
def room(name):
    walls = {"galan": GALAN_WALLS, "li": [box(-1.2, -3, 13, 3)], "tanaka": [box(-1.2, -3.6, 5.6, 3.6)]}
    return atlas_of([], [], walls=walls[name])


def decoded(time, wanted, accuracy, rng):
    """Return a command that is right that often. Its probabilities do not betray whether it is."""
    command = wanted if rng.random() < accuracy else Command((wanted + rng.integers(1, 3)) % 3)
    strength = rng.uniform(0.5, 0.9)
    return Thought(time, command, tuple(strength if each is command else (1 - strength) / 2 for each in Command))


def ride(bench, settings, way, accuracy, rng, *, period_s=0.5, sticking=0.0, trail=None):
    """Steer along a way, and ask for the stop in time. With ``sticking``, a wrong or right answer tends to last."""
    corners = np.array(way, dtype=float)
    lengths = np.concatenate([[0], np.hypot(*np.diff(corners, axis=0).T).cumsum()])
    way = np.column_stack([np.interp(np.arange(0, lengths[-1] + 0.05, 0.1), lengths, axis) for axis in corners.T])
    helm, seen, thought = Helm(), deque(maxlen=round(LAG_S / period_s) + 1), None
    steering(bench, helm, settings)
    began, stopping, distance_m, reversals, side, reached = bench.now, False, 0.0, 0, 0, 0
    while bench.snapshot.state.armed:
        pose, (speed, turn_rate) = bench.chair.true_pose, bench.chair.body.velocity
        local = pose.to_local(way)
        reached += int(np.hypot(*local[reached : reached + 15].T).argmin())
        x, y = local[min(reached + 12, len(way) - 1)]
        bearing = math.atan2(y, x) - LAG_S * turn_rate  # a practised rider allows for the lag
        seen.append(Command.FORWARD if abs(bearing) < 0.25 else Command.LEFT if bearing > 0 else Command.RIGHT)
        if not stopping and math.hypot(*local[-1]) < max(0.5, speed * STOP_S):
            stopping = True
            bench.later(STOP_S * rng.lognormal(0, 0.25), lambda: bench.controller.submit(Stop(Who.RIDER)))
        if thought is None or rng.random() >= sticking:
            thought = decoded(bench.now, seen[0], accuracy, rng)
        helm.think(thought._replace(time=bench.now))
        bench.run(period_s)
        distance_m += math.dist(pose[:2], bench.chair.true_pose[:2])
        if abs(turn_rate) > 0.1:
            reversals, side = reversals + (side * turn_rate < 0), turn_rate
        if trail is not None:
            trail.append(pose)
    faults = bench.snapshot.faults
    bench.settle()
    miss_m = math.dist(bench.chair.true_pose[:2], corners[-1])
    return Run(miss_m, bench.now - began, distance_m, int(reversals), bench.chair.body.collisions, faults)


def galan(seed, accuracy, rangers="lidar", stint_s=90, trail=None):
    """One run, to target ``seed`` % 3."""
    settings = SteeringSettings(method=Method.GALAN, stint_s=stint_s)
    bench = standing(room("galan"), seed=seed, rangers=rangers)
    return ride(bench, settings, GALAN_WAYS[seed % 3], accuracy, np.random.default_rng(seed), trail=trail)


def li(seed, accuracy, rules, stint_s=150, trail=None):
    """One run past chairs that the map does not show. Overlapping windows err together, three beats on average."""
    settings = SteeringSettings(method=Method.LI, rules=rules, stint_s=stint_s)
    bench = standing(room("li"), seed=seed)
    bench.chair.put_obstacles(LI_CHAIRS, radius_m=0.25)
    rng = np.random.default_rng(seed)
    return ride(bench, settings, LI_WAY, accuracy, rng, period_s=0.12, sticking=2 / 3, trail=trail)


def tanaka(seed, answers):
    """Return whether the chair came to stand in a goal cell, and its collisions.

    ``answers`` says of each decision whether it is right. The goal is to the left for even seeds. As in the paper, its
    two cells take three right decisions and at most one wrong one, and a run ends at the second wrong one.
    """
    bench, helm, goal = standing(room("tanaka"), seed=seed), Helm(), Command.RIGHT if seed % 2 else Command.LEFT
    cells, wrong = steering(bench, helm, SteeringSettings(method=Method.TANAKA)), 0
    for right in answers:
        wrong += not right
        while cells.listening and bench.snapshot.state.armed:
            helm.think(Thought.certain(bench.now, goal if right else Command(2 - goal)))
            bench.run(0.25)
        bench.run(30, until=lambda _: cells.listening)
        x, y, _ = bench.chair.true_pose
        if (round(x / CELL_AHEAD_M), round(goal.side * y / CELL_ASIDE_M)) in ((3, 3), (4, 2)):
            return True, bench.chair.body.collisions
        if wrong > 1:
            break
    return False, bench.chair.body.collisions
