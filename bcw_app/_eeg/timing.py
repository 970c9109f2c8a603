"""Reading the time stamps of EEG samples."""

import numpy as np

from bcw_app._common.arrays import Floats, Integers

GAP_S = 0.06  # a smaller slip shifts a P300 too little to matter


def after_gaps(timestamps: Floats) -> Integers:
    """Return the index of each sample that follows lost samples or a step of the clock."""
    return np.flatnonzero(~(np.abs(np.diff(timestamps)) <= GAP_S)) + 1


def nearest(timestamps: Floats, times: Floats) -> Integers:
    """Return the index of the sample nearest to each time."""
    return np.searchsorted((timestamps[1:] + timestamps[:-1]) / 2, times)
