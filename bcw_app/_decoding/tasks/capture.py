"""Gathering the EEG and the cues of a calibration of mental tasks into a recording."""

import numpy as np

from bcw_app._common.errors import UserError
from bcw_app._decoding.tasks.recording import TaskRecording
from bcw_app._eeg.source import Chunk
from bcw_app._eeg.timing import GAP_S, after_gaps, nearest

_LONGEST_S = 1800.0


class TaskCapture:
    """A companion of the decoder thread. That thread only appends, so another may add cues and take the recording."""

    problem = None

    def __init__(self) -> None:
        self._chunks: list[Chunk] = []
        self._cues: list[tuple[float, float, str]] = []
        self._held_s = 0.0

    def feed(self, chunk: Chunk, now: float) -> None:
        if self._held_s < _LONGEST_S and len(chunk.timestamps):  # a forgotten calibration must not fill the memory
            self._chunks.append(chunk)
            self._held_s += len(chunk.timestamps) / chunk.stream.sfreq

    def add_cue(self, time: float, duration_s: float, label: str) -> None:
        self._cues.append((time, duration_s, label))

    def recording(self) -> TaskRecording:
        """Return what was gathered, without the cues for which there is no EEG."""
        chunks = self._chunks[:]
        if not chunks or not self._cues:
            raise UserError("No EEG came in during the calibration; check the amplifier and calibrate again.")
        stream = chunks[0].stream
        if any(chunk.stream != stream for chunk in chunks):
            raise UserError("The EEG stream changed during the calibration; calibrate again.")
        timestamps = np.concatenate([chunk.timestamps for chunk in chunks])
        times, durations, labels = (np.array(each) for each in zip(*self._cues, strict=True))
        onsets = nearest(timestamps, times)
        covered = np.abs(timestamps[onsets] - times) < GAP_S
        if covered.mean() < 0.5:
            raise UserError("The EEG was missing for most of the calibration; check the amplifier and calibrate again.")
        return TaskRecording(
            eeg=np.concatenate([chunk.samples for chunk in chunks], dtype=np.float32),
            sfreq=stream.sfreq,
            channels=stream.channels,
            onsets=onsets[covered],
            durations=np.round(durations[covered] * stream.sfreq).astype(np.int64),
            labels=tuple(labels[covered].tolist()),
            segment_starts=np.concatenate([[0], after_gaps(timestamps)]),
        )
