"""A recorded person on LSL."""

from bcw_app._eeg.source import Chunk
from bcw_app._simulation.playback import Playback
from bcw_app._simulation.rider_stream import EegSender


class PlaybackStream(EegSender):
    """Sends a ``Playback`` in real time. Its methods are the playback's, and may be called from any thread."""

    def __init__(self, playback: Playback) -> None:
        super().__init__(playback.stream, period_s=0.02)  # often, since the flashes light the matrix
        self._playback = playback
        self.items = playback.items

    @property
    def finished(self) -> bool:
        return self._playback.finished

    def menu_opened(self) -> None:
        with self._lock:
            self._playback.menu_opened()

    def menu_closed(self) -> None:
        with self._lock:
            self._playback.menu_closed()

    def arrived(self) -> None:
        with self._lock:
            self._playback.arrived()

    def take_flashes(self) -> list[tuple[float, int]]:
        with self._lock:
            return self._playback.take_flashes()

    def _advance(self, now: float) -> Chunk:
        return self._playback.advance(now)
