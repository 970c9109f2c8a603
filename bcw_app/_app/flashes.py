"""When the next item flashes, and which."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from bcw_app._common.documents import Section
from bcw_app._decoding.p300.plan import flash_order
from bcw_app._driving.menus import Mode, Screen


class FlashSettings(Section):
    """The flashes' timing and size. A rider should calibrate again after a change."""

    on_s: float = Field(0.1, ge=0.03, le=0.5)
    off_s: float = Field(0.01, ge=0.0, le=0.5)
    reading_s: float = Field(1.0, ge=0.0, le=10.0)  # a new menu stays dark this long
    area_cm2: float = Field(21.0, ge=2.0, le=21.0)  # WCAG 2.3.1 allows 0.006 sr: 21 cm² at 60 cm

    @property
    def period_s(self) -> float:
        return self.on_s + self.off_s


@dataclass(frozen=True)
class DueFlash:
    """An item to light now. A replayed flash keeps the time at which it lies in the EEG."""

    item: int
    recorded_time: float | None = None


@dataclass(frozen=True)
class PaintedFlash:
    """A flash that reached the display, stamped on the LSL clock."""

    time: float
    screen_id: int
    item: int
    label: str


class FlashSchedule:
    """An even beat that does not drift, and never hurries to catch up."""

    def __init__(self, settings: FlashSettings, rng: np.random.Generator) -> None:
        self.next_at = -math.inf
        self.settings = settings
        self._rng = rng
        self._screen_id: int | None = None
        self._orders: dict[int, Iterator[int]] = {}

    def due(self, screen: Screen, now: float) -> bool:
        """Return whether a flash should start now, and if so move on to the next."""
        if screen.id != self._screen_id:
            self._screen_id = screen.id
            self.next_at = max(self.next_at, now + self.settings.reading_s) if screen.mode is Mode.MENU else now
        if not screen.flashing or now < self.next_at:
            return False
        on_the_beat = now - self.next_at < self.settings.period_s / 4
        self.next_at = (self.next_at if on_the_beat else now) + self.settings.period_s
        return True

    def draw(self, screen: Screen) -> int:
        """Return the next item of a random order that runs on from screen to screen."""
        count = len(screen.items)
        if count not in self._orders:
            self._orders[count] = flash_order(count, self._rng)
        return next(self._orders[count])
