import numpy as np
import pytest

from bcw_app._driving.messages import Style, Who
from bcw_app._driving.states import State
from bcw_app._hardware.protocols import Volts
from support.worlds import bench_at, hall, kinds


def started(style, length):
    bench = bench_at(hall(length, half_width=2))
    bench.go("B", Who.HELPER, style=style)
    bench.run(1)
    assert bench.chair.body.wheel_travel_m == [0, 0]
    return bench


def hold(bench, ahead, left, seconds):
    axes = bench.settings.chair.joystick
    bench.chair.card.joystick = Volts(axes.forward.volts(ahead), axes.turn.volts(left))
    bench.run(seconds, until=lambda chair: not chair.state.armed)
    return bench.chair.true_pose


def test_in_guided_driving_the_joystick_sets_only_the_speed():
    bench = started(Style.GUIDED, 3)
    assert abs(hold(bench, 0.5, 1, 4).y) < 0.05
    assert bench.chair.body.velocity.speed == pytest.approx(0.25, abs=0.02)
    hold(bench, 0, 0, 0.7)
    assert (bench.snapshot.state, any(bench.chair.body.velocity)) == (State.MOVING, False)
    assert hold(bench, 1, 0, 10).x == pytest.approx(3, abs=0.05)
    assert kinds(bench) == ["start", "arrive"]


def test_the_elastic_path_gives_way_round_an_obstacle_and_springs_back():
    bench = started(Style.ELASTIC, 8)
    bench.chair.put_obstacles(np.array([[3.0, 0.0]]))
    assert hold(bench, 1, 0.7, 8.5).y == pytest.approx(0.7, abs=0.12)
    assert abs(hold(bench, 1, 0, 20).y) < 0.05
    assert (kinds(bench), bench.chair.body.collisions) == (["start", "arrive"], 0)
