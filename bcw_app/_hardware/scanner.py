"""A barcode scanner in its serial mode."""

import re
from collections import deque
from collections.abc import Sequence

from bcw_app._hardware.driver import Clock
from bcw_app._hardware.port import SerialDriver
from bcw_app._hardware.protocols import BarcodeRead
from bcw_app._hardware.settings import ScannerSettings

_LONGEST = 80
_END = re.compile(rb"[\r\n\x03]")
_CODE = re.compile(rb"(?:\][A-Za-z][0-9A-Za-z])?([ -~]*)")  # after the optional AIM prefix
_PAUSE_S = 0.2  # within a code: its end has been lost


class BarcodeParser:
    """Codes end with CR, LF or both, or stand between STX and ETX."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[str]:
        *frames, rest = _END.split(self._rest + data)
        self._rest = rest[-_LONGEST - 1 :]
        frames = [frame.rpartition(b"\x02")[2] for frame in frames]
        codes = [_CODE.fullmatch(frame) for frame in frames if len(frame) <= _LONGEST]
        return [text for code in codes if code and (text := code[1].decode().strip()) not in ("", "NR")]


class SerialScanner(SerialDriver):
    """Silence is ordinary, so only the loss of the port shows as a fault."""

    def __init__(self, settings: ScannerSettings, clock: Clock) -> None:
        super().__init__("barcode scanner", settings.port, settings.baud, clock)
        self._reads: deque[BarcodeRead] = deque(maxlen=64)

    def read(self) -> Sequence[BarcodeRead]:
        self.require_working()
        return [self._reads.popleft() for _ in range(len(self._reads))]

    def _converse(self) -> None:
        parser, heard_at = BarcodeParser(), self._clock()
        while not self._closing.is_set():
            data, now = self._receive_fresh(), self._clock()
            self._works()
            if data is None or now - heard_at > _PAUSE_S:
                parser = BarcodeParser()
            if data:
                heard_at = now
                self._reads.extend(BarcodeRead(now, text) for text in parser.feed(data))
