"""Gathering a calibration's EEG and labelled flashes into a recording."""

import numpy as np

from bcw_app._common.errors import UserError
from bcw_app._eeg.recording import Recording
from bcw_app._eeg.source import Chunk
from bcw_app._eeg.timing import GAP_S, after_gaps, nearest

_TAIL_S = 1.0  # the response to the last flash
_LONGEST_S = 1800.0


class Capture:
    """One calibration in progress."""

    def __init__(self) -> None:
        self._chunks: list[Chunk] = []
        self._flashes: list[tuple[float, int, int, int]] = []
        self._held_s = 0.0

    def copy(self) -> "Capture":
        other = Capture()
        other._chunks, other._flashes, other._held_s = list(self._chunks), list(self._flashes), self._held_s
        return other

    def add_chunk(self, chunk: Chunk) -> None:
        if self._held_s < _LONGEST_S:  # a forgotten calibration must not fill the memory
            self._chunks.append(chunk)
            self._held_s += len(chunk.timestamps) / chunk.stream.sfreq

    def add_flash(self, time: float, item: int, block: int, cue: int | None) -> None:
        self._flashes.append((time, item, block, -1 if cue is None else cue))

    @property
    def complete(self) -> bool:
        """Whether the EEG reaches past the response to the last flash."""
        return bool(self._chunks and self._flashes and self._chunks[-1].timestamps[-1] > self._flashes[-1][0] + _TAIL_S)

    def recording(self) -> Recording:
        """Return what was gathered, without the flashes for which there is no EEG."""
        if not self._chunks or not self._flashes:
            raise UserError("No EEG came in during the calibration; check the amplifier and calibrate again.")
        stream = self._chunks[0].stream
        if any(chunk.stream != stream for chunk in self._chunks):
            raise UserError("The EEG stream changed during the calibration; calibrate again.")
        timestamps = np.concatenate([chunk.timestamps for chunk in self._chunks])
        flashes = np.array(sorted(self._flashes))
        onsets = nearest(timestamps, flashes[:, 0])
        covered = np.abs(timestamps[onsets] - flashes[:, 0]) < GAP_S
        if covered.mean() < 0.5:
            raise UserError("The EEG was missing for most of the calibration; check the amplifier and calibrate again.")
        item, block, cue = flashes[covered, 1:].astype(np.int64).T
        return Recording(
            eeg=np.concatenate([chunk.samples for chunk in self._chunks], dtype=np.float32),
            sfreq=stream.sfreq,
            channels=stream.channels,
            onsets=onsets[covered],
            code=item + 1,
            is_target=item == cue,
            is_idle=cue < 0,
            trial=block,
            segment_starts=np.concatenate([[0], after_gaps(timestamps)]),
        )
