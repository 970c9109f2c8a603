import math

import pytest

from bcw_app._driving.steering.commands import Command, Helm, Thought
from bcw_app._driving.steering.direct import NO_RULES, CommandRules

LEFT, FORWARD, RIGHT = Command


def shaped(commands, **rules):
    shaper = CommandRules(NO_RULES.model_copy(update=rules))
    return [shaper.shape(each) for each in commands]


def test_the_boost_begins_at_a_fifth_and_fades():
    speeds = [speed for speed, _ in shaped([FORWARD] * 12 + [None, FORWARD], boost=True)]
    assert speeds[0] == speeds[-1] == pytest.approx(1.2)
    assert speeds[:12] == sorted(speeds[:12], reverse=True)
    assert speeds[11] == 1.0


def test_smoothing_ignores_an_odd_command_but_not_a_change_of_mind():
    commands = [FORWARD] * 5 + [RIGHT] + [FORWARD] * 5 + [LEFT] * 3
    assert shaped(commands)[5][1] == -1
    assert [turn for _, turn in shaped(commands, smoothing=True)] == [0] * 13 + [1]


def test_a_run_of_forward_commands_speeds_up_to_a_limit():
    speeds = [speed for speed, _ in shaped([FORWARD] * 40 + [LEFT, FORWARD], acceleration=True)]
    assert speeds[7] == speeds[-1] == 1.0 < speeds[10] < speeds[39] == 1.4


def test_a_turn_is_stronger_and_lasts_through_other_commands():
    commands = [LEFT, LEFT, FORWARD, LEFT, LEFT, LEFT, RIGHT]
    assert shaped(commands)[-1][1] == -1
    assert shaped(commands, sustained_turn=True)[-1][1] > 1


@pytest.mark.parametrize("command", Command)
def test_no_rule_drives_on_for_long_without_a_command(command):
    assert shaped([command] * 30 + [None] * 3, **dict.fromkeys(NO_RULES.model_dump(), True))[-1] == (0, 0)


def test_only_a_fresh_sound_thought_counts():
    helm = Helm()
    helm.think(Thought.certain(10.0, LEFT))
    assert helm.read(10.9).command is LEFT
    assert helm.read(11.1).command is helm.read(8.0).command is helm.read(10.5, since=10.2).command is None
    helm.think(Thought(10.0, LEFT, (math.nan, 0.0, 0.0)))
    assert helm.read(10.0) == Thought(10.0, None)


def test_a_head_switch_overrules_a_thought_for_a_moment():
    helm = Helm()
    helm.press(10.0, RIGHT)
    helm.think(Thought.certain(10.4, LEFT))
    assert [helm.read(now).command for now in (10.5, 10.9)] == [RIGHT, LEFT]
