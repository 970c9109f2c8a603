"""Lab Streaming Layer: its set-up, its clock, and the streams that we send."""

import os
import re
import uuid
from typing import Any

import numpy as np

from bcw_app._common.errors import UserError
from bcw_app._eeg.source import Chunk, StreamFormat

SESSION_VARIABLE = "BCW_LSL_SESSION"

# liblsl falls back to multicast on any line that it cannot parse, comments included.
_QUIET = "[log]\nlevel = -3\n"
_LOOPBACK = """[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
Interfaces = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
"""

_pylsl: Any = None


def private_session() -> str:
    """Return a session name that no other run has."""
    return f"bcw-{uuid.uuid4().hex}"


def keep_on_loopback(session: str | None = None) -> None:
    """Look for streams on this computer alone, and with ``session`` only for those of that session.

    The first call wins and child processes inherit it. It must come before any other use of LSL.
    """
    if os.environ.get(SESSION_VARIABLE):
        return
    if _pylsl is not None:
        raise RuntimeError("LSL is already in use, so it can no longer be kept on loopback")
    os.environ[SESSION_VARIABLE] = session or "default"  # liblsl's own name for no session


def library() -> Any:
    """Return pylsl, set up. Every use of LSL goes through here."""
    global _pylsl
    if _pylsl is None:
        try:
            import pylsl
        except (ImportError, OSError, RuntimeError) as error:
            raise UserError("The LSL library cannot be loaded; install liblsl and set PYLSL_LIB to it.") from error
        if session := os.environ.get(SESSION_VARIABLE):
            if not re.fullmatch(r"[A-Za-z0-9_.-]+", session):
                raise UserError(f"{SESSION_VARIABLE} is '{session}'; use only letters, digits and hyphens in it.")
            pylsl.set_config_content(f"{_QUIET}{_LOOPBACK}SessionID = {session}\n")
        _pylsl = pylsl
    return _pylsl


def clock() -> float:
    """Return the LSL clock, in seconds."""
    return float(library().local_clock())


class MarkerOutlet:
    """A stream of time-stamped texts, for other programs to record."""

    def __init__(self, name: str = "bcw-markers") -> None:
        pylsl = library()
        self._outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, pylsl.IRREGULAR_RATE, "string", name))

    def push(self, text: str, time: float) -> None:
        if (outlet := self._outlet) is not None:
            outlet.push_sample([text], time)

    def close(self) -> None:
        self._outlet = None


class EegOutlet:
    """An EEG stream as a well-behaved amplifier sends it."""

    def __init__(self, stream: StreamFormat) -> None:
        pylsl = library()
        info = pylsl.StreamInfo(stream.name, "EEG", len(stream.channels), stream.sfreq, "float32", stream.name)
        info.set_channel_labels(list(stream.channels))
        info.set_channel_types("EEG")
        info.set_channel_units("microvolts")
        self._outlet = pylsl.StreamOutlet(info, max_buffered=30)

    def push(self, chunk: Chunk) -> None:
        if (outlet := self._outlet) is not None and len(chunk.timestamps):
            outlet.push_chunk(np.array(chunk.samples, dtype=np.float32, order="C"), chunk.timestamps.tolist())

    def close(self) -> None:
        self._outlet = None
