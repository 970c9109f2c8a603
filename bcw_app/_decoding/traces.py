"""The last seconds of EEG, made light enough to draw."""

import numpy as np

from bcw_app._common.arrays import Floats
from bcw_app._eeg.filters import BandPass
from bcw_app._eeg.source import StreamFormat

SPAN_S = 5.0
_BAND_HZ = (1.0, 30.0)
_LEAST_RATE_HZ = 125.0


class Traces:
    """``recent`` is (n_samples, n_channels) in µV at ``sfreq``. It is replaced, never changed, so it can be shared."""

    def __init__(self, stream: StreamFormat) -> None:
        high_hz = min(_BAND_HZ[1], 0.4 * stream.sfreq)
        self._filter = BandPass(min(_BAND_HZ[0], high_hz / 2), high_hz, stream.sfreq)
        self._stride = max(1, int(stream.sfreq / _LEAST_RATE_HZ))
        self._skip = 0
        self.sfreq = stream.sfreq / self._stride
        self.recent: Floats = np.zeros((0, len(stream.channels)))

    def add(self, samples: Floats) -> None:
        kept = self._filter(samples)[self._skip :: self._stride]
        self._skip = (self._skip - len(samples)) % self._stride
        self.recent = np.concatenate([self.recent, np.where(np.isnan(kept), 0.0, kept)])[-round(SPAN_S * self.sfreq) :]
        self.recent.flags.writeable = False
