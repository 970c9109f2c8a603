from types import SimpleNamespace

import pytest

from bcw_app._driving.dialogue import Dialogue, MenuSettings, Reply
from bcw_app._driving.menus import Mode
from bcw_app._driving.messages import ChairEvent, GoTo, Stop, Who
from bcw_app._driving.states import State


def chair(state=State.READY, **changes):
    usual = {"place": "Bed", "reachable": ("Desk", "Door"), "destination": None, "message": "Why.", "events": ()}
    return SimpleNamespace(state=state, faults=(), **usual | changes)


def pick(screen, item, time=0.0):
    return [SimpleNamespace(screen_id=screen.id, item=item, time=time)]


def opened(standing=None, fixed=()):
    dialogue = Dialogue(MenuSettings(), fixed)
    dialogue.step(0.0, standing or chair(), [])
    return dialogue


def test_a_pick_asks_for_one_trip():
    dialogue = opened()
    picks = pick(dialogue.screen, 1, time=0.4)
    reply = dialogue.step(1.0, chair(), picks * 2)
    assert reply.requests == (GoTo("Door", 1.0, Who.RIDER),)
    assert [(choice.kind, choice.item) for choice in reply.happenings] == [("select", 1)]
    assert dialogue.step(1.01, chair(), picks) == Reply()


@pytest.mark.parametrize("item", [2, 8, 9, -1, -9])
def test_a_blank_or_absent_cell_does_nothing(item):
    dialogue = opened()
    assert dialogue.step(1.0, chair(), pick(dialogue.screen, item)) == Reply()


def test_a_pick_from_an_earlier_showing_of_the_same_menu_is_ignored():
    dialogue = opened()
    earlier = dialogue.screen
    dialogue.announce(1.0, "Stopped.")
    dialogue.step(9.0, chair(), [])
    assert dialogue.screen.items == earlier.items
    assert dialogue.step(9.1, chair(), pick(earlier, 0, 9.0)) == Reply()
    assert dialogue.step(9.2, chair(), pick(dialogue.screen, 0, 9.0)).requests


@pytest.mark.parametrize("state", [state for state in State if not state.at_rest])
def test_a_pick_that_arrives_as_the_chair_leaves_rest_is_ignored(state):
    dialogue = opened()
    assert dialogue.step(1.0, chair(state), pick(dialogue.screen, 0)) == Reply()
    assert dialogue.screen.mode is not Mode.MENU


def test_an_old_pick_starts_nothing_but_still_stops():
    dialogue = opened()
    assert dialogue.step(3.0, chair(), pick(dialogue.screen, 0)) == Reply()
    dialogue = opened(chair(State.MOVING))
    assert dialogue.step(3.0, chair(State.MOVING), pick(dialogue.screen, 4)).requests == (Stop(Who.RIDER),)


def test_a_hindrance_closes_the_menu_and_says_why():
    dialogue = opened()
    assert dialogue.step(1.0, chair(), pick(dialogue.screen, 0), "No EEG.") == Reply()
    assert (dialogue.screen.mode, dialogue.screen.heading) == (Mode.STILL, "No EEG.")


def test_stop_keeps_its_evidence_while_the_chair_waits_and_no_hindrance_hides_it():
    dialogue = opened(chair(State.MOVING, destination="Door"))
    moving = dialogue.screen
    reply = dialogue.step(1.0, chair(State.WAITING), pick(moving, moving.key_item), "Busy.")
    assert (dialogue.screen.id, dialogue.screen.heading) == (moving.id, "Why.")
    assert reply.requests == (Stop(Who.RIDER),)


def test_an_arrival_shows_before_the_next_menu():
    dialogue = opened(chair(State.ARRIVED, events=[ChairEvent(0.0, "arrive", "Here.", "Bed")]))
    dialogue.step(1.4, chair(State.ARRIVED), [])
    assert (dialogue.screen.mode, dialogue.screen.heading) == (Mode.STILL, "Here.")
    dialogue.step(1.6, chair(State.ARRIVED), [])
    assert dialogue.screen.mode is Mode.MENU


def test_more_turns_the_page():
    standing = chair(reachable=tuple("ABCDEFGHIJ"))
    dialogue = opened(standing)
    assert dialogue.step(1.0, standing, pick(dialogue.screen, 8)).requests == ()
    assert dialogue.step(2.0, standing, pick(dialogue.screen, 1)).requests[0].place == "J"


def test_with_fixed_keys_the_place_where_the_chair_stands_is_an_arrival():
    dialogue = opened(fixed=("Desk", "Bed", "Door"))
    reply = dialogue.step(1.0, chair(), pick(dialogue.screen, 1))
    assert reply.requests == ()
    assert [each.kind for each in reply.happenings] == ["select", "arrive"]


def test_choosing_the_interrupted_trip_again_is_going_on():
    stopped = chair(State.STOPPED, place=None, destination="Door")
    dialogue = opened(stopped)
    reply = dialogue.step(1.0, stopped, pick(dialogue.screen, 1))
    assert (reply.requests[0].place, reply.happenings[0].kind) == ("Door", "go_on")
