"""The conversation with the rider: which screen they see, and what their choice on it asks of the chair."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, assert_never

from pydantic import Field

from bcw_app._common.documents import Section
from bcw_app._driving import menus
from bcw_app._driving.faults import Fault
from bcw_app._driving.menus import Halt, Item, Mode, Screen, Travel, TurnPage
from bcw_app._driving.messages import ChairEvent, ChairSnapshot, GoTo, Request, Stop, Who
from bcw_app._driving.states import State

_ANNOUNCED = ("arrive", "finish", "stop", "refused")
_FRESH_S = 2.5  # from a flash to its decision: the response itself, and the amplifier's delay
_EEG_FAULTS = {Fault.EEG_LOST, Fault.NOT_CALIBRATED}


class MenuSettings(Section):
    """How the rider's menus behave."""

    announcement_s: float = Field(1.5, ge=0.2, le=30)  # an arrival or a stop shows this long before the next menu


class Pick(Protocol):
    """A decision of the decoder. ``time`` is that of the flash that settled it."""

    @property
    def screen_id(self) -> int: ...
    @property
    def item(self) -> int: ...
    @property
    def time(self) -> float: ...


@dataclass(frozen=True)
class Choice:
    """A decision that counted."""

    time: float
    kind: str  # select (a place), go_on (the place of the interrupted trip), halt or page
    item: int
    label: str


class Reply(NamedTuple):
    """Requests for the controller, and happenings for the listeners."""

    requests: tuple[Request, ...] = ()
    happenings: tuple[Choice | ChairEvent, ...] = ()


def only_lacks_eeg(chair: ChairSnapshot) -> bool:
    """Whether the chair is sound and waits only for decoded EEG, as it does every morning."""
    return chair.state is State.FAULT and bool(chair.faults) and _EEG_FAULTS.issuperset(chair.faults)


class Dialogue:
    """Pure, and stepped once a tick. With ``fixed_places`` each key keeps its place, as a replayed recording needs."""

    def __init__(self, settings: MenuSettings, fixed_places: Sequence[str] = ()) -> None:
        self.screen = Screen(0, Mode.STILL, "")
        self._settings = settings
        self._fixed = menus.destinations(fixed_places)
        self._page = 0
        self._announcement = ""
        self._announced_until = -math.inf

    def announce(self, now: float, text: str) -> None:
        """Close the menu for a moment, to show a sentence. Evidence gathered on it is void."""
        self._announcement, self._announced_until = text, now + self._settings.announcement_s
        self._page = 0
        if self.screen.mode is Mode.MENU:
            self._show(Screen(0, Mode.STILL, text))

    def step(self, now: float, chair: ChairSnapshot, picks: Iterable[Pick], hindrance: str | None = None) -> Reply:
        """Update ``screen``, then act on a pick made on it. ``hindrance`` says why no menu can be offered now."""
        for event in chair.events:
            if event.kind in _ANNOUNCED:
                self.announce(now, event.text)
        self._show(self._compose(now, chair, hindrance))  # first, so that a pick on a screen that has gone is dropped
        pick = next((each for each in picks if self._counts(now, each)), None)
        if pick is None:
            return Reply()
        reply = self._act(now, chair, pick)
        self._show(self._compose(now, chair, hindrance))
        return reply

    def _counts(self, now: float, pick: Pick) -> bool:
        items = self.screen.items
        if self.screen.mode is not Mode.STOP and not now - pick.time < _FRESH_S:  # a stop is never too old
            return False
        return pick.screen_id == self.screen.id and 0 <= pick.item < len(items) and bool(items[pick.item].action)

    def _act(self, now: float, chair: ChairSnapshot, pick: Pick) -> Reply:
        item = self.screen.items[pick.item]
        choice = Choice(now, "select", pick.item, item.label)
        match item.action:
            case Travel(place) if place == chair.place:
                arrival = ChairEvent(now, "arrive", f"Already at {place}.", place)
                self.announce(now, arrival.text)
                return Reply((), (choice, arrival))
            case Travel(place):
                self.announce(now, f"Going to {place}")
                kind = "go_on" if place == chair.destination else "select"
                return Reply((GoTo(place, now),), (replace(choice, kind=kind),))
            case Halt():
                return Reply((Stop(Who.RIDER),), (replace(choice, kind="halt"),))
            case TurnPage(page):
                self._page = page
                return Reply((), (replace(choice, kind="page"),))
            case None:
                return Reply()
            case _:
                assert_never(item.action)

    def _compose(self, now: float, chair: ChairSnapshot, hindrance: str | None) -> Screen:
        if chair.state in (State.MOVING, State.WAITING):
            items, key = menus.alone(Item("STOP", Halt()), len(self._fixed) or menus.CELLS)
            going = chair.state is State.MOVING and chair.destination
            return Screen(0, Mode.STOP, f"Going to {chair.destination}" if going else chair.message, items, key)
        if only_lacks_eeg(chair):
            return Screen(0, Mode.STILL, hindrance or "One moment, please.")
        if not chair.state.at_rest:
            return Screen(0, Mode.STILL, chair.message)
        if now < self._announced_until:
            return Screen(0, Mode.STILL, self._announcement)
        if hindrance is not None:
            return Screen(0, Mode.STILL, hindrance)
        if not (self._fixed or chair.reachable):
            return Screen(0, Mode.STILL, "No place can be reached from here.")
        items = self._fixed or menus.page_of(menus.destinations(chair.reachable), self._page)
        return Screen(0, Mode.MENU, "Where would you like to go?", items)

    def _show(self, wanted: Screen) -> None:
        shown = self.screen
        if (wanted.mode, wanted.items, wanted.key_item) != (shown.mode, shown.items, shown.key_item):
            self.screen = replace(wanted, id=shown.id + 1)
        elif wanted.heading != shown.heading:
            self.screen = replace(shown, heading=wanted.heading)
