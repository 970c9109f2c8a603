"""The rider's menus, as data: what each cell of the matrix says, and what choosing it does."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

CELLS = 9  # a 3 × 3 matrix, counted row by row


@dataclass(frozen=True)
class Travel:
    """Drive to a place."""

    place: str


@dataclass(frozen=True)
class Halt:
    """Brake."""


@dataclass(frozen=True)
class TurnPage:
    """Show another page of the same menu."""

    page: int


Action = Travel | Halt | TurnPage


@dataclass(frozen=True)
class Item:
    """One cell. Without an action it still flashes, because a P300 needs the wanted flash to be a rare one."""

    label: str = ""
    action: Action | None = None


class Mode(StrEnum):
    MENU = "menu"  # any item may be chosen
    STOP = "stop"  # only the key item is listened for
    CUE = "cue"  # calibration: the key item is marked, and nothing flashes yet
    PRACTICE = "practice"  # calibration: items flash, and none can be chosen
    STILL = "still"  # only the heading shows


@dataclass(frozen=True)
class Screen:
    """What the rider sees. ``id`` changes whenever the mode or the items do; the heading may change alone."""

    id: int
    mode: Mode
    heading: str
    items: tuple[Item, ...] = ()
    key_item: int | None = None  # STOP, or the item to count in calibration

    @property
    def flashing(self) -> bool:
        return self.mode in (Mode.MENU, Mode.STOP, Mode.PRACTICE)


def destinations(places: Sequence[str]) -> tuple[Item, ...]:
    """Return one item for each place."""
    return tuple(Item(place, Travel(place)) for place in places)


def page_of(items: Sequence[Item], page: int, pinned: Sequence[Item] = ()) -> tuple[Item, ...]:
    """Fill the matrix with one page of ``items``. ``pinned`` take the last cells of every page."""
    room = CELLS - len(pinned)
    if len(items) <= room:
        return (*_padded(items, room), *pinned)
    room -= 1
    pages = math.ceil(len(items) / room)
    page %= pages
    more = Item(f"More ›\n{page + 1} of {pages}", TurnPage((page + 1) % pages))
    return (*_padded(items[page * room : (page + 1) * room], room), more, *pinned)


def alone(item: Item, cells: int = CELLS) -> tuple[tuple[Item, ...], int]:
    """Return a matrix that is blank but for one item in the middle, and that item's index."""
    middle = min(CELLS // 2, cells - 1)
    return tuple(item if index == middle else Item() for index in range(cells)), middle


def _padded(items: Sequence[Item], length: int) -> tuple[Item, ...]:
    return (*items, *[Item()] * (length - len(items)))
