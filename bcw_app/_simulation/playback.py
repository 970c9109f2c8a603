"""A recorded person as the rider: their blocks, played in the order that the chair's trips call for."""

from collections import deque
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from bcw_app._common.arrays import Floats, Integers
from bcw_app._common.errors import UserError
from bcw_app._eeg.recording import Recording
from bcw_app._eeg.source import Chunk, StreamFormat

_LEAD_S = 1.0  # before a block's first flash; responses to the block before die away in it
_TAIL_S = 1.1


@dataclass(frozen=True, eq=False)
class _Block:
    eeg: Floats
    onsets: Integers
    items: Integers


class Playback:
    """Plays a command block while the menu is open, and idle blocks otherwise, as one unbroken stream.

    A command stays current until the chair has arrived, so after a stop on the way the person asks for the same
    place again. One that runs out without a selection gives way to the next. Which key the person chose is never
    read. The first call of ``advance`` starts the EEG.
    """

    def __init__(self, recording: Recording) -> None:
        self.stream = StreamFormat("Recorded EEG", recording.channels, recording.sfreq)
        self.items = recording.items
        self._commands, idle = deque(_blocks(recording, idle=False)), _blocks(recording, idle=True)
        if not self._commands or not idle:
            raise UserError("The recording needs both command and idle blocks to be played; choose one that has them.")
        self._idle = cycle(idle[1:] + idle[:1])  # a run's opening often holds the amplifier's settling
        self._start: float | None = None
        self._sent = 0
        self._flashes: deque[tuple[float, int]] = deque(maxlen=1000)
        self._commanding = False
        self._block, self._position = next(self._idle), 0
        self._last: Floats = np.zeros(len(recording.channels))
        self._offset: Floats = -self._block.eeg[0].astype(np.float64)

    @property
    def finished(self) -> bool:
        """Whether every command has been played."""
        return not self._commands

    def menu_opened(self) -> None:
        """The chair is at rest and the menu listens."""
        if self._commands and not self._commanding:
            self._cut(commanding=True)

    def menu_closed(self) -> None:
        """Drop the rest of the command at once: on the next screen its key would mean something else."""
        if self._commanding:
            self._cut(commanding=False)

    def arrived(self) -> None:
        """The person is where they wanted to be."""
        self.menu_closed()
        if self._commands:
            self._commands.popleft()

    def take_flashes(self) -> list[tuple[float, int]]:
        """Return the (time, item) of the flashes played since the last call."""
        flashes = list(self._flashes)
        self._flashes.clear()
        return flashes

    def advance(self, now: float) -> Chunk:
        """Return the samples up to ``now`` that have not been returned yet."""
        if self._start is None:
            self._start = now
        sfreq, first = self.stream.sfreq, self._sent
        due = int((now - self._start) * sfreq)
        pieces: list[Floats] = [np.zeros((0, len(self._last)))]
        while self._sent < due:
            block, begin = self._block, self._position
            end = min(len(block.eeg), begin + due - self._sent)
            for index in np.flatnonzero((block.onsets >= begin) & (block.onsets < end)):
                time = self._start + (self._sent + int(block.onsets[index]) - begin) / sfreq
                self._flashes.append((time, int(block.items[index])))
            pieces.append(block.eeg[begin:end] + self._offset)
            self._last, self._position, self._sent = pieces[-1][-1].copy(), end, self._sent + end - begin
            if end == len(block.eeg):
                if self._commanding:
                    self._commands.popleft()
                self._begin(self._commanding and bool(self._commands))
        return Chunk(self.stream, np.concatenate(pieces), self._start + np.arange(first, self._sent) / sfreq)

    def _cut(self, commanding: bool) -> None:
        self._flashes.clear()
        self._begin(commanding)

    def _begin(self, commanding: bool) -> None:
        self._commanding = commanding
        self._block, self._position = self._commands[0] if commanding else next(self._idle), 0
        self._offset = np.nan_to_num(self._last - self._block.eeg[0])


def _blocks(recording: Recording, idle: bool) -> list[_Block]:
    edges = np.append(recording.segment_starts, len(recording.eeg))
    blocks = []
    for trial in dict.fromkeys(recording.trial[recording.is_idle == idle].tolist()):
        chosen = (recording.trial == trial) & (recording.is_idle == idle)
        onsets = recording.onsets[chosen]
        begin = max(onsets[0] - round(_LEAD_S * recording.sfreq), edges[edges <= onsets[0]].max())
        end = min(onsets[-1] + round(_TAIL_S * recording.sfreq), edges[edges > onsets[-1]].min())
        blocks.append(_Block(recording.eeg[begin:end], onsets - begin, recording.code[chosen] - 1))
    return blocks
