"""EEG from an LSL stream. Every call that can block runs in a thread of its own, away from the decoder."""

import contextlib
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from bcw_app._eeg import lsl
from bcw_app._eeg.channels import normalise
from bcw_app._eeg.source import Chunk, StreamFormat

_RESOLVE_S = 1.0  # a shorter search misses outlets
_OPEN_S = 3.0
_SILENT_S = 2.0  # a frozen source raises no error, so silence is the only sign of it
_WATCH_S = 0.2
_BUFFER_S = 5
_LONGEST_PULL_S = 0.5


@dataclass
class _Connection:
    inlet: Any
    stream: StreamFormat
    clock_offset_s: float
    heard_at: float
    lost: bool = False


class LslSource:
    """The LSL stream called ``name``, or else the only one of type EEG. It connects and reconnects by itself."""

    def __init__(self, name: str | None = None) -> None:
        self._pylsl = lsl.library()
        self._name = name
        self._connection: _Connection | None = None
        self._closing = threading.Event()
        self.problem: str | None = self._not_found()
        self._thread = threading.Thread(target=self._stay_connected, name="lsl-connector", daemon=True)
        self._thread.start()

    def pull(self) -> Chunk | None:
        """Return up to half a second of the EEG that has arrived, without waiting."""
        connection = self._connection
        if connection is None or connection.lost:
            return None
        most = max(1, round(_LONGEST_PULL_S * connection.stream.sfreq))
        try:
            samples, timestamps = connection.inlet.pull_chunk(timeout=0.0, max_samples=most, as_numpy=True)
        except RuntimeError:  # all of pylsl's errors
            connection.lost = True
            return None
        if not len(timestamps):
            return None
        connection.heard_at = lsl.clock()
        local = np.array(timestamps, dtype=np.float64) + connection.clock_offset_s
        return Chunk(connection.stream, np.array(samples, dtype=np.float64), local)

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_RESOLVE_S + _OPEN_S)

    def _stay_connected(self) -> None:
        while not self._closing.is_set():
            try:
                connection = self._connect()
            except RuntimeError:
                self.problem = "The EEG stream does not answer; restart the amplifier's program."
                connection = None
            if connection is None:
                self._closing.wait(_WATCH_S)
                continue
            self._connection, self.problem = connection, None
            self._watch(connection)
            self._connection, self.problem = None, self._not_found()

    def _connect(self) -> _Connection | None:
        found = [
            info
            for info in self._pylsl.resolve_streams(_RESOLVE_S)
            if (info.name() == self._name if self._name else info.type().casefold() == "eeg")
        ]
        if not found or self._closing.is_set():
            self.problem = self._not_found()
            return None
        if len(found) > 1:  # the other may be on someone else's head
            names = ", ".join(sorted(f"'{info.name()}'" for info in found))
            self.problem = f"There are several EEG streams ({names}); choose the rider's by name, or close the others."
            return None
        if found[0].nominal_srate() <= 0 or found[0].channel_format() == self._pylsl.cf_string:
            self.problem = f"The stream '{found[0].name()}' is not regularly sampled EEG; choose another stream."
            return None
        inlet = self._pylsl.StreamInlet(found[0], max_buflen=_BUFFER_S, recover=False)
        stream = _format_of(inlet.info(_OPEN_S))  # without this call, the first pull from a frozen source hangs
        clock_offset_s = inlet.time_correction(_OPEN_S)
        inlet.open_stream(_OPEN_S)
        self._name = stream.name  # never reconnect to another amplifier
        return _Connection(inlet, stream, clock_offset_s, lsl.clock())

    def _watch(self, connection: _Connection) -> None:
        while not self._closing.wait(_WATCH_S) and not connection.lost:
            if lsl.clock() - connection.heard_at > _SILENT_S and not connection.inlet.samples_available():
                return
            with contextlib.suppress(RuntimeError):  # the last offset serves until there is a new one
                connection.clock_offset_s = connection.inlet.time_correction(_WATCH_S)

    def _not_found(self) -> str:
        wanted = f"The EEG stream '{self._name}' was not found" if self._name else "No EEG stream was found"
        return f"{wanted}; switch the amplifier on and start its LSL program."


def _format_of(info: Any) -> StreamFormat:
    names = []
    channel = info.desc().child("channels").child("channel")
    for number in range(1, info.channel_count() + 1):
        names.append(normalise(channel.child_value("label")) or f"Ch{number}")
        channel = channel.next_sibling("channel")
    return StreamFormat(info.name(), tuple(names), float(info.nominal_srate()))
