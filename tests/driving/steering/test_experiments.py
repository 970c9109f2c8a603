"""A quick part of tests/benchmarks/steering.py. The riders are simulated."""

import pytest

from bcw_app._driving.steering.direct import NO_RULES
from bcw_app._driving.steering.settings import Rules
from support import steering


@pytest.mark.parametrize(
    ("seed", "answers", "reached"),
    [(1, [1, 0, 1, 1], True), (0, [0, 0], False)],
)
def test_tanakas_goal_takes_three_right_decisions_and_at_most_one_wrong(seed, answers, reached):
    assert steering.tanaka(seed, answers) == (reached, 0)


@pytest.mark.parametrize("target", range(3))
def test_galans_targets_are_reached_with_seven_commands_in_ten_right(target):
    run = steering.galan(target, 0.7)
    assert run.miss_m < 1
    assert run.collisions == 0


def test_a_random_decoder_drives_about_and_touches_nothing():
    run = steering.galan(5, steering.RANDOM, stint_s=30)
    assert run.distance_m > 3
    assert run.collisions == 0


@pytest.mark.parametrize("rules", [Rules(), NO_RULES])
def test_lis_course_is_finished_with_and_without_the_rules(rules):
    run = steering.li(0, 0.7, rules)
    assert run.miss_m < 1
    assert run.collisions == 0
