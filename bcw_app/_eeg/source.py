"""What EEG looks like on its way in, wherever it comes from."""

from collections import deque
from dataclasses import dataclass
from typing import Protocol

from bcw_app._common.arrays import Floats


@dataclass(frozen=True)
class StreamFormat:
    """A stream's name, its channels in their order, and its sampling rate."""

    name: str
    channels: tuple[str, ...]
    sfreq: float


@dataclass(frozen=True, eq=False)
class Chunk:
    """``samples`` is (n_samples, n_channels) in µV; ``timestamps`` is (n_samples,) in seconds on the local clock."""

    stream: StreamFormat
    samples: Floats
    timestamps: Floats


class EegSource(Protocol):
    """An amplifier, or something that stands in for one."""

    @property
    def problem(self) -> str | None:
        """Why no EEG comes, as a sentence with a remedy, if the source knows."""

    def pull(self) -> Chunk | None:
        """Return a bounded amount of what has arrived, or None. Never wait."""

    def close(self) -> None:
        """Let go of the device."""


class QueueSource:
    """A source that is fed by hand, for simulation and replay."""

    problem: str | None = None

    def __init__(self) -> None:
        self._chunks: deque[Chunk] = deque()

    def push(self, chunk: Chunk) -> None:
        if len(chunk.timestamps):
            self._chunks.append(chunk)

    def pull(self) -> Chunk | None:
        return self._chunks.popleft() if self._chunks else None

    def close(self) -> None:
        self._chunks.clear()
