"""Real blinks, jaw clenches and bumps, cut from the OpenBCI GUI's sample recording, to add to other EEG."""

from functools import cache

import numpy as np
from scipy import signal

SFREQ = 250
# Seconds of the recording, model-labelled from its traces.
SPANS_S = {
    "blinks": [(4.0, 7.2), (13.4, 14.4), (14.9, 16.9), (17.3, 18.2), (75.8, 77.0), (79.2, 81.3)],
    "clenches": [(8.1, 9.5), (9.6, 11.2), (11.4, 12.5), (12.7, 14.2), (81.7, 83.9)],
    "bumps": [(85.8, 86.45), (85.8, 88.8), (0.3, 3.4)],
}
_BLINK_REACH = np.array([0.5, 0.25, 0.12, 0.12, 0.12, 0.05, 0.05, 0.04])  # of Fp1's size, from Fz back to Oz


@cache
def openbci(shared):
    """Return (n_samples, 8) in µV, unfiltered."""
    path = shared / "data/formats/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"
    return np.loadtxt(path, delimiter=",", skiprows=5, usecols=range(1, 9))


def disturbance(shared, kind, n_samples, sfreq, rng):
    """Return (n_samples, 8) in µV: one artefact after another, 1 to 3 s apart, at a tenth to all of their size.

    Blinks fade from front to back. The others land on the electrodes in a random order. ``noise`` is no recording:
    it is 10 µV of white noise on one electrode throughout.
    """
    added = np.zeros((n_samples, 8))
    if kind == "noise":
        added[:, rng.integers(8)] = rng.normal(0, 10, n_samples)
    elif kind in SPANS_S:
        raw = openbci(shared)
        eeg = signal.sosfilt(signal.butter(2, (0.5, 45), "band", fs=SFREQ, output="sos"), raw - raw[0], axis=0)
        at = 0
        while at < n_samples:
            begin, end = np.round(SFREQ * rng.choice(SPANS_S[kind])).astype(int)
            piece = signal.resample(eeg[begin:end], round((end - begin) * sfreq / SFREQ))
            piece = piece[:, :1] * _BLINK_REACH if kind == "blinks" else piece[:, rng.permutation(8)]
            piece *= 10 ** rng.uniform(-1, 0) * signal.windows.tukey(len(piece), 0.2)[:, None]
            added[at : at + len(piece)] += piece[: n_samples - at]
            at += len(piece) + round(rng.uniform(1, 3) * sfreq)
    return added
