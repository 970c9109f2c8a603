"""A run of mental tasks: EEG, and what the person was asked to do when."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import pairwise
from pathlib import Path

import numpy as np

from bcw_app._common.arrays import Floats, Integers
from bcw_app._common.errors import UserError
from bcw_app._eeg.archive import Arrays, load_arrays, save_arrays
from bcw_app._eeg.channels import columns_of, normalise

FORMAT_VERSION = 1
KIND = "task-recording"
_LIMIT_MB = 1000.0
_STRETCH_S = 120.0


@dataclass(frozen=True, eq=False)
class TaskRecording:
    """``eeg`` is (n_samples, n_channels) in µV, unfiltered.

    Each cue has its first sample in ``onsets``, its number of samples in ``durations`` and its task in ``labels``.
    ``segment_starts`` holds the first sample of each unbroken stretch.
    """

    eeg: Floats
    sfreq: float
    channels: tuple[str, ...]
    onsets: Integers
    durations: Integers
    labels: tuple[str, ...]
    segment_starts: Integers

    @property
    def duration_s(self) -> float:
        return len(self.eeg) / self.sfreq

    def cues(self, channels: Sequence[str]) -> Iterator[tuple[str, Floats]]:
        """Yield each cue's label and (n_samples, n_channels) in order of time. A break in the EEG ends a cue."""
        columns = columns_of(channels, self.channels)
        breaks = np.union1d(self.segment_starts, [len(self.eeg)])
        for index in np.argsort(self.onsets, kind="stable"):
            onset = self.onsets[index]
            end = breaks[breaks > onset].min(initial=onset + self.durations[index])
            yield self.labels[index], self.eeg[onset:end, columns].astype(np.float64)

    def stretches(self) -> Integers:
        """Number the stretch that each of ``cues`` is in: its segment, or its share of a long one."""
        edges = np.union1d(self.segment_starts, [0, len(self.eeg)])
        starts = [
            np.linspace(begin, end, max(1, round((end - begin) / self.sfreq / _STRETCH_S)), endpoint=False)
            for begin, end in pairwise(edges)
        ]
        return np.searchsorted(np.concatenate(starts), np.sort(self.onsets), side="right")

    def save(self, path: str | os.PathLike[str]) -> None:
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        save_arrays(Path(path), arrays | {"eeg": self.eeg.astype(np.float32)}, kind=KIND, version=FORMAT_VERSION)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "TaskRecording":
        arrays = load_arrays(Path(path), kind=KIND, version=FORMAT_VERSION, limit_mb=_LIMIT_MB)
        if mistake := _mistake(arrays):
            raise UserError(f"{path} is not a usable recording of mental tasks ({mistake}); choose another file.")
        return cls(
            eeg=arrays["eeg"] if arrays["eeg"].dtype.kind == "f" else arrays["eeg"].astype(np.float32),
            sfreq=float(arrays["sfreq"].item()),
            channels=tuple(normalise(name) for name in _texts(arrays, "channels")),
            onsets=arrays["onsets"].astype(np.int64),
            durations=arrays["durations"].astype(np.int64),
            labels=_texts(arrays, "labels"),
            segment_starts=np.union1d([0], arrays["segment_starts"]).astype(np.int64),
        )


def _texts(arrays: Arrays, name: str) -> tuple[str, ...]:
    return tuple(text.decode(errors="replace") if isinstance(text, bytes) else str(text) for text in arrays[name])


def _mistake(arrays: Arrays) -> str | None:
    for name in (field.name for field in fields(TaskRecording)):
        if name not in arrays:
            return f"it has no '{name}'"
        if name not in ("channels", "labels") and arrays[name].dtype.kind not in "iuf":
            return f"'{name}' does not hold numbers"
    for name in ("onsets", "durations", "segment_starts"):
        if arrays[name].ndim != 1 or not np.array_equal(arrays[name], np.round(arrays[name]).clip(0, 2.0**40)):
            return f"'{name}' must be a list of whole numbers of samples"
    eeg, onsets = arrays["eeg"], arrays["onsets"]
    if eeg.ndim != 2 or not eeg.size or arrays["channels"].shape != eeg.shape[1:]:
        return "'eeg' must have one column for each of 'channels'"
    if arrays["sfreq"].size != 1 or not 0 < arrays["sfreq"].item() < np.inf:
        return "'sfreq' must be one positive number"
    if not len(onsets):
        return "it holds no cues"
    if not onsets.shape == arrays["durations"].shape == arrays["labels"].shape:
        return "'durations' and 'labels' must have one value for each of 'onsets'"
    if (onsets >= len(eeg)).any() or (arrays["segment_starts"] >= len(eeg)).any():
        return "'onsets' and 'segment_starts' must lie within 'eeg'"
    return None
