"""Threshold rejection: a window that is far too loud, flat or not a number is no evidence of anything."""

from dataclasses import dataclass

import numpy as np

from bcw_app._common.arrays import Booleans, Floats

FLAT_UV = 1e-3
_LOUDEST = 4.0  # times a channel's usual RMS
_QUIETEST = 0.05


@dataclass(frozen=True, eq=False)
class Rejection:
    """``usual_uv`` is each channel's median RMS in the calibration, during the task that makes it largest."""

    usual_uv: Floats

    def keeps(self, amplitudes: Floats, limit_uv: float | None = None) -> Booleans:
        """Judge (n_windows, n_channels) of RMS against ``limit_uv``, or else against each channel's own limit."""
        limit = _LOUDEST * np.maximum(self.usual_uv, np.median(self.usual_uv)) if limit_uv is None else limit_uv
        return np.asarray(((amplitudes <= limit) & (amplitudes > _QUIETEST * self.usual_uv)).all(axis=1))
