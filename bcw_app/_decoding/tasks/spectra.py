"""Windows of raw EEG and their spectra, from which every method takes its features.

A feature depends on its own window alone, and on frequencies in Hz. So no filter has to settle, a live decoder sees
what training saw, and a model serves at any sampling rate.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from bcw_app._common.arrays import Floats
from bcw_app._common.errors import UserError

Spectra = NDArray[np.complex128]
Band = tuple[float, float]

TINY = 1e-12
_REACTION_S = 0.5
_HIGHEST_HZ = 48
_RATES_HZ = (100.0, 20_000.0)
_ABSURD_UV = 1e9
_ARTEFACT_BAND = (4.0, 45.0)


def require_rate(sfreq: float) -> float:
    if not _RATES_HZ[0] <= sfreq <= _RATES_HZ[1]:
        raise UserError(f"Mental tasks cannot be read from EEG at {sfreq:g} Hz; sample at 100 to 20000 Hz.")
    return float(sfreq)


def cut(samples: Floats, sfreq: float, window_s: float, step_s: float) -> Floats:
    """Cut (n_samples, n_channels) into (n_windows, n_channels, n_samples). The last window ends with the samples."""
    length = round(window_s * sfreq)
    if len(samples) < length:
        return np.zeros((0, samples.shape[1], length))
    spare = len(samples) - length
    starts = spare - np.round(np.arange(int((spare + 0.5) / (step_s * sfreq)), -1, -1) * step_s * sfreq).astype(int)
    return np.asarray(np.lib.stride_tricks.sliding_window_view(samples, length, axis=0)[starts.clip(0)])


def cue_windows(samples: Floats, sfreq: float, window_s: float, step_s: float) -> Floats:
    """Cut a cue into windows, without the rider's reaction time where the cue is long enough."""
    spare = max(0, len(samples) - round(window_s * sfreq))
    return cut(samples[min(round(_REACTION_S * sfreq), spare) :], sfreq, window_s, step_s)


def common_average(windows: Floats) -> Floats:
    """Refer (..., n_channels, n_samples) to the mean of its channels, where there are enough to have one."""
    return windows - windows.mean(axis=-2, keepdims=True) if windows.shape[-2] > 2 else windows


def spectrum(windows: Floats, sfreq: float, taper: float = 1.0) -> tuple[Floats, Spectra]:
    """Return frequencies up to 48 Hz, and (..., n_frequencies) whose squares add up to the power in µV².

    ``taper`` is the share of the window that fades: 1 is a Hann window.
    """
    length = windows.shape[-1]
    window_s = round(length / sfreq * 4) / 4  # the nominal length, so that each rate has the same frequencies
    frequencies = np.arange(int(_HIGHEST_HZ * window_s) + 1) / window_s
    parts = windows.reshape(-1, length) @ _transform(length, sfreq, window_s, taper)
    return frequencies, parts.view(np.complex128).reshape(*windows.shape[:-1], len(frequencies))


@lru_cache(maxsize=32)
def _transform(length: int, sfreq: float, window_s: float, taper: float) -> Floats:
    """Return the matrix that detrends, tapers and transforms, with real and imaginary parts in alternate columns."""
    fade = signal.get_window(("tukey", taper), length)
    cycles = np.outer(np.arange(length) / sfreq, np.arange(int(_HIGHEST_HZ * window_s) + 1) / window_s)
    waves = np.exp(-2j * np.pi * cycles) * fade[:, None] * np.sqrt(2 / (length * (fade**2).sum()))
    return np.asarray(signal.detrend(waves.view(np.float64), axis=0))


def within(frequencies: Floats, band: Band) -> NDArray[np.bool_]:
    return (frequencies >= band[0]) & (frequencies <= band[1])


def band_powers(windows: Floats, sfreq: float, bands: Sequence[Band], taper: float = 1.0) -> Floats:
    """Return (..., n_channels, n_bands) in µV²."""
    frequencies, spectra = spectrum(windows, sfreq, taper)
    return np.asarray(np.abs(spectra) ** 2 @ np.array([within(frequencies, band) for band in bands], dtype=float).T)


def band_covariances(windows: Floats, sfreq: float, bands: Sequence[Band], taper: float = 0.25) -> Floats:
    """Return (n_windows, n_bands, n_channels, n_channels) in µV²."""
    frequencies, spectra = spectrum(windows, sfreq, taper)
    parts = [np.ascontiguousarray(spectra[..., within(frequencies, band)]).view(np.float64) for band in bands]
    return np.stack([part @ part.swapaxes(-1, -2) for part in parts], axis=1)


def log_welch(windows: Floats, sfreq: float, band: Band) -> Floats:
    """Return the log power of 1 s windows every 2 Hz, from five half-second segments: (..., n_frequencies)."""
    length = round(sfreq / 2)
    starts = np.linspace(0, windows.shape[-1] - length, 5).round().astype(int)
    frequencies, spectra = spectrum(windows[..., starts[:, None] + np.arange(length)], sfreq)
    return np.asarray(np.log((np.abs(spectra[..., within(frequencies, band)]) ** 2).mean(axis=-2) + TINY))


def amplitudes(windows: Floats, sfreq: float) -> Floats:
    """Return each channel's RMS at 4-45 Hz, (n_windows, n_channels) in µV; infinite where a sample is no number."""
    whole = np.asarray((np.abs(windows) < _ABSURD_UV).all(axis=-1))
    powers = band_powers(np.where(whole[..., None], windows, 0.0), sfreq, [_ARTEFACT_BAND], taper=0.25)
    return np.where(whole, np.sqrt(powers[..., 0]), np.inf)
