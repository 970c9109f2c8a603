"""Sliding windows over live EEG, which do not depend on how it is cut into chunks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from bcw_app._common.arrays import Floats
from bcw_app._decoding.tasks.spectra import require_rate
from bcw_app._eeg.channels import columns_of
from bcw_app._eeg.timing import after_gaps


@dataclass(frozen=True)
class Window:
    """``samples`` is (1, n_channels, n_samples) and ends at ``time``. ``number`` counts from 0 after each break."""

    time: float
    number: int
    samples: Floats


class SlidingWindows:
    def __init__(
        self, wanted: Sequence[str], channels: Sequence[str], sfreq: float, window_s: float, step_s: float
    ) -> None:
        self._columns = columns_of(wanted, channels)
        self._n_channels = len(channels)
        self._length = round(window_s * require_rate(sfreq))
        self._step = step_s * sfreq
        self._last_time: Floats = np.zeros(0)
        self.reset()

    def reset(self) -> None:
        """Forget the EEG so far."""
        self._kept: Floats = np.zeros((0, len(self._columns)))
        self._seen = self._number = 0

    def feed(self, samples: ArrayLike, timestamps: ArrayLike) -> Iterator[Window]:
        """Take (n_samples, n_channels) with their times, and yield the windows that they complete."""
        eeg, times = np.asarray(samples, dtype=np.float64), np.asarray(timestamps, dtype=np.float64)
        if not eeg.size and not times.size:
            return
        if times.ndim != 1 or eeg.shape != (len(times), self._n_channels):
            raise ValueError(f"samples must be (len(timestamps), {self._n_channels}), not {eeg.shape}")
        gaps = (after_gaps(np.concatenate([self._last_time, times])) - len(self._last_time)).tolist()
        self._last_time = times[-1:].copy()
        for begin, end in pairwise(sorted({0, *gaps, len(times)})):
            if begin in gaps:
                self.reset()
            self._kept = np.concatenate([self._kept[-self._length :], eeg[begin:end, self._columns]])
            self._seen += end - begin
            while (beyond := self._seen - self._length - round(self._number * self._step)) >= 0:
                last = len(self._kept) - beyond
                self._number += 1
                window = np.ascontiguousarray(self._kept[last - self._length : last].T)
                yield Window(float(times[end - 1 - beyond]), self._number - 1, window[None])
