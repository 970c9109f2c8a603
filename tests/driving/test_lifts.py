import math
from functools import cache

import numpy as np
import pytest

from bcw_app._common.resources import bundled
from bcw_app._driving.lifts import carried
from bcw_app._driving.messages import Confirm, Stop, Who
from bcw_app._driving.states import State
from bcw_app._navigation.atlas import Atlas, Ride
from bcw_app._navigation.building import LiftStop, load_building
from bcw_app._navigation.geometry import Footprint, Pose
from bcw_app._simulation.trips import run_trip
from support.worlds import bench_at, hall, kinds


@cache
def office():
    return Atlas(load_building(bundled("maps/office.yaml")), Footprint())


def asking(bench):
    return bench.run(60, until=lambda chair: bool(chair.question)).question


def test_the_chair_takes_the_lift_to_a_desk_on_the_other_floor():
    bench = bench_at(office(), "Main door")
    assert len(bench.snapshot.reachable) == 7
    trace = run_trip(bench, "My desk")
    assert (trace.rows[-1].state, trace.rows[-1].collisions) == ("arrived", 0)
    assert bench.chair.floor == bench.snapshot.floor == "First floor"
    assert max(trace.arrival_error_m, trace.cross_track_m.max()) < 0.1


def test_by_default_the_chair_waits_for_the_helpers_word_even_after_a_stop_in_the_cabin():
    bench = bench_at(office(), "Main door", automatic_lift=False)
    bench.go("Printer")
    first = asking(bench)
    assert first == "Is Lift at Ground floor, with its doors held open?"
    assert bench.run(3).pose.x == pytest.approx(3, abs=0.05)
    bench.controller.submit(Confirm(first))
    bench.step()
    assert "First floor" in asking(bench)
    bench.controller.submit(Confirm(first))  # a second click on the old question
    assert (bench.run(3).floor, round(bench.snapshot.pose.x, 1)) in [("Ground floor", 0.8), ("Ground floor", 0.9)]

    bench.controller.submit(Stop(Who.RIDER))
    assert not bench.settle().question
    bench.go("Main door")
    assert bench.run(3).question == first
    assert not any(bench.chair.body.velocity)
    bench.controller.submit(Confirm(first))
    assert bench.settle().place == "Main door"


def test_a_lift_that_never_comes_calls_help(monkeypatch):
    monkeypatch.setattr("bcw_app._driving.lifts._PATIENCE_S", 2.0)
    bench = bench_at(office(), "Main door", automatic_lift=False)
    bench.go("Printer")
    assert (bench.settle().state, kinds(bench)[-1]) == (State.STOPPED, "help")


def test_floors_may_have_their_own_coordinates():
    ride = Ride(
        "Lift", LiftStop(floor="1", landing=(0, 0), cabin=(2, 0)), LiftStop(floor="2", landing=(5, 3), cabin=(5, 5))
    )
    assert carried(Pose(2.1, 0.02, 0.01), ride) == pytest.approx((4.98, 5.1, math.pi / 2 + 0.01))


def test_a_keep_out_zone_closes_its_paths_and_is_an_obstacle():
    zone = [(3, -1), (4, -1), (4, 0.2), (3, 0.2)]
    floor = hall().building.floors[0].model_copy(update={"keep_out": (tuple(zone),)})
    fenced = Atlas(hall().building.model_copy(update={"floors": (floor,)}), Footprint())
    bench = bench_at(fenced)
    assert bench.snapshot.reachable == ()
    assert np.abs(bench.snapshot.obstacles - (3, 0)).sum(axis=1).min() < 0.05
