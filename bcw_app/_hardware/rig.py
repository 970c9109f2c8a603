"""All the drivers of one real chair."""

import time

from bcw_app._hardware.card import Card, Stick
from bcw_app._hardware.driver import Clock, Driver
from bcw_app._hardware.encoders import SerialEncoders
from bcw_app._hardware.lidar import Lidar
from bcw_app._hardware.protocols import Devices
from bcw_app._hardware.scanner import SerialScanner
from bcw_app._hardware.settings import HardwareSettings
from bcw_app._hardware.sonars import Sonars

_CARD_PATIENCE_S = 2.0


class Rig:
    """Starts every driver. The clock is the control loop's: on Linux, LSL's clock is the monotonic one."""

    def __init__(
        self, settings: HardwareSettings, stick: Stick, *, drives: bool, clock: Clock = time.monotonic
    ) -> None:
        self.card = Card(settings.card, stick, clock, counts=settings.encoders is None, drives=drives)
        board = SerialEncoders(settings.encoders, clock) if settings.encoders else None
        scanner = SerialScanner(settings.scanner, clock)
        self.rangers: tuple[Lidar | Sonars, ...] = (
            *(Lidar(each, clock) for each in settings.lidars),
            *([Sonars(settings.sonars, clock)] if settings.sonars else []),
        )
        self.drivers: tuple[Driver, ...] = (self.card, *([board] if board else []), scanner, *self.rangers)
        self.devices = Devices(self.card, board or self.card.encoders, self.card, scanner, self.rangers)
        for driver in self.drivers:
            driver.start()
        self.card.wait_until_tried(_CARD_PATIENCE_S)  # or every start would begin with a fault to clear

    def problems(self) -> tuple[str, ...]:
        """Return a sentence for each device that does not work."""
        return tuple(problem for driver in self.drivers if (problem := driver.problem))

    def close(self) -> None:
        """Leave the outputs at neutral, and free every device."""
        for driver in self.drivers:
            driver.close()
