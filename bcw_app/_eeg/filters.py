"""Causal filters whose output does not depend on how the signal is cut into chunks."""

import numpy as np
from scipy import signal

from bcw_app._common.arrays import Floats

_ABSURD_UV = 1e9  # beyond any amplifier's range; such a number would ring in the filter for minutes


class BandPass:
    """A Butterworth high-pass and low-pass, of the two ``orders``, that keep their state between chunks.

    It starts settled on its first sample, so an electrode's offset causes no transient. A sample that is not a
    number comes out as NaN, and does not poison what follows.
    """

    def __init__(self, low_hz: float, high_hz: float, sfreq: float, orders: tuple[int, int] = (2, 4)) -> None:
        high_pass = signal.butter(orders[0], low_hz, "highpass", fs=sfreq, output="sos")
        self._sections = np.vstack([high_pass, signal.butter(orders[1], high_hz, fs=sfreq, output="sos")])
        self._settled = signal.sosfilt_zi(self._sections)[:, :, None]
        self._state: Floats | None = None
        self._last: Floats = np.zeros(0)

    def reset(self) -> None:
        """Start afresh, as after a gap in the signal."""
        self._state = None

    def __call__(self, samples: Floats) -> Floats:
        """Filter the next (n_samples, n_channels)."""
        samples = np.asarray(samples, dtype=np.float64)
        if not len(samples):
            return samples
        valid = np.abs(samples) < _ABSURD_UV
        if self._state is None:
            self._last = np.where(valid[0], samples[0], 0.0)
            self._state = self._settled * self._last
        whole = valid.all()
        if not whole:
            latest = np.maximum.accumulate(valid * np.arange(1, len(samples) + 1)[:, None], axis=0)
            samples = np.take_along_axis(np.vstack([self._last, samples]), latest, axis=0)
        self._last = samples[-1].copy()
        filtered: Floats
        filtered, self._state = signal.sosfilt(self._sections, samples, axis=0, zi=self._state)
        return filtered if whole else np.where(valid, filtered, np.nan)
