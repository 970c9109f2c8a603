"""Scoring flashes with a trained classifier, in numpy alone. fitting.py makes one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bcw_app._common.arrays import Booleans, Floats

_LIMIT = 1.25  # in typical amplitudes, as are the next two
_ARTEFACT = 5.0
_FLAT = 0.02
_SHRINKAGE = 0.05


@dataclass(frozen=True, eq=False)
class Classifier:
    """Two linear SVMs whose scores are added: one on the waveform, one on its covariance with the rider's ERP.

    ``sphering`` (n_channels, n_sources) makes ordinary EEG uncorrelated and of unit size.
    ``waveform_weights`` is (n_bins, n_sources). ``xdawn`` (n_sources, n_filters) are the spatial filters that bring
    out the ERP, and ``prototype`` (n_bins, n_filters) is the ERP through them. ``recentring`` takes a typical
    covariance to the identity, where ``tangent_weights`` apply; both are (2 n_filters, 2 n_filters).
    """

    sphering: Floats
    waveform_weights: Floats
    xdawn: Floats
    prototype: Floats
    recentring: Floats
    tangent_weights: Floats
    bias: float

    def scores(self, epochs: Floats) -> Floats:
        """Score (n_flashes, n_bins, n_channels) in µV. Other flashes score about 0 ± 1, and targets higher."""
        sources = limited(epochs @ self.sphering)
        tangents = tangent(erp_covariances(sources @ self.xdawn, self.prototype), self.recentring)
        scores: Floats = (sources * self.waveform_weights).sum((1, 2)) + (tangents * self.tangent_weights).sum((1, 2))
        return scores + self.bias


def plausible(sources: Floats) -> Booleans:
    """Say of each sphered epoch whether it can be EEG: not flat, not swamped, and with no sample missing."""
    size = np.sqrt((sources**2).mean(axis=(1, 2)))
    accepted: Booleans = (size > _FLAT) & (size < _ARTEFACT)
    return accepted


def limited(sources: Floats) -> Floats:
    """Scale down each instant that is unusually large, as in a blink.

    Clipping channel by channel would bend the artefact's pattern on the scalp, and so leak it past spatial filters.
    """
    size = np.sqrt((sources**2).mean(axis=-1, keepdims=True))
    scaled: Floats = sources * (_LIMIT / np.maximum(size, _LIMIT))
    return scaled


def erp_covariances(filtered: Floats, prototype: Floats) -> Floats:
    """Return the shrunk covariance of each (n_bins, n_filters) epoch stacked with the prototype."""
    stacked = np.concatenate([np.broadcast_to(prototype, filtered.shape), filtered], axis=2)
    covariances = stacked.swapaxes(1, 2) @ stacked / stacked.shape[1]
    return shrunk(covariances, _SHRINKAGE)


def shrunk(covariances: Floats, share: float) -> Floats:
    size = covariances.shape[-1]
    mean_variance = np.trace(covariances, axis1=-2, axis2=-1)[..., None, None] / size
    result: Floats = (1 - share) * covariances + share * mean_variance * np.eye(size)
    return result


def tangent(covariances: Floats, recentring: Floats) -> Floats:
    return matrix_function(recentring @ covariances @ recentring, np.log)


def matrix_function(symmetric: Floats, function: Callable[[Floats], Floats]) -> Floats:
    values, vectors = np.linalg.eigh(symmetric)
    result: Floats = (vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2)
    return result
