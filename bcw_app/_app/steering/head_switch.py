"""A head switch, or any other input, on an LSL marker stream."""

import threading
from collections.abc import Callable
from typing import Any

from bcw_app._eeg import lsl

_POLL_S = 0.05


class MarkerSwitch:
    """A thread that finds the stream by name, also after it restarts, and passes each new marker on in lower case."""

    def __init__(self, name: str, on_marker: Callable[[str], None]) -> None:
        self.name, self.connected = name, False
        self._on_marker, self._closing = on_marker, threading.Event()
        self._thread = threading.Thread(target=self._listen, name="head-switch", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(timeout=2.0)

    def _listen(self) -> None:
        pylsl = lsl.library()
        resolver = pylsl.ContinuousResolver()
        while not self._closing.wait(0.2):
            for found in resolver.results():
                if found.name() == self.name and found.channel_format() == pylsl.cf_string:
                    try:
                        self._read(pylsl.StreamInlet(found, max_buflen=1, recover=False))
                    except (RuntimeError, UnicodeDecodeError):  # pylsl's lost and timed-out streams
                        self.connected = False

    def _read(self, inlet: Any) -> None:
        inlet.open_stream(timeout=1.0)
        self.connected = True
        while not self._closing.is_set():
            sample, _ = inlet.pull_sample(timeout=_POLL_S)
            if sample:
                self._on_marker(sample[0].strip().lower())
