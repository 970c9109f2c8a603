"""Fitting the classifier to labelled epochs."""

import numpy as np
from scipy import linalg, ndimage
from sklearn.svm import LinearSVC

from bcw_app._common.arrays import Booleans, Floats
from bcw_app._decoding.p300.classifier import Classifier, erp_covariances, matrix_function, shrunk, tangent

_XDAWN_FILTERS = 4
_MOST_SOURCES = 16  # a few minutes of calibration cannot pin down more
_NOISE_SHRINKAGE = 0.003
_WAVEFORM_C = 1e-4
_TANGENT_C = 3e-3
_FLAT_UV = 1e-3
_EMPTY = 1e-6  # of the median variance: what a common average or a bridge leaves


def fit_sphering(epochs: Floats) -> Floats:
    """Return the (n_channels, n_sources) map that whitens ordinary EEG. Flat and repeated channels drop out."""
    instants = epochs.reshape(-1, epochs.shape[2])
    typical = np.median(np.abs(instants), axis=0)
    live = typical > _FLAT_UV
    if not live.any():
        return np.zeros((len(live), 0))
    scaled = instants[:, live] / typical[live]
    weights = 1 / np.maximum(1, (scaled**2).mean(axis=1) / 4) ** 2
    for _ in range(5):  # artefacts weigh less each time
        values, vectors = np.linalg.eigh((scaled.T * weights) @ scaled / weights.sum())
        kept = values > _EMPTY * max(np.median(values), 1.0)
        whitening = vectors[:, kept] / np.sqrt(values[kept])
        weights = 1 / np.maximum(1, ((scaled @ whitening) ** 2).mean(axis=1) / 1.5) ** 2
    sphering = np.zeros((len(live), kept.sum()))
    sphering[live] = whitening / typical[live, None]
    return sphering


def fit_classifier(sources: Floats, is_target: Booleans, sphering: Floats) -> Classifier:
    """Fit both SVMs to sphered epochs, (n_flashes, n_bins, n_sources)."""
    erp = sources[is_target].mean(axis=0)
    instants = sources.reshape(-1, sources.shape[2])
    filters = linalg.eigh(erp.T @ erp, instants.T @ instants / len(instants))[1][:, ::-1]

    xdawn = filters[:, :_XDAWN_FILTERS]
    prototype = erp @ xdawn / (erp @ xdawn[:, 0]).std()
    covariances = erp_covariances(sources @ xdawn, prototype)
    recentring = matrix_function(covariances.mean(axis=0), _inverse_root)
    tangents = tangent(covariances, recentring)
    tangent_weights = _svm(tangents.reshape(len(sources), -1), is_target, _TANGENT_C).reshape(recentring.shape)

    strongest = np.linalg.qr(filters[:, :_MOST_SOURCES])[0]
    waveform_weights = _fit_waveform(sources @ strongest, is_target) @ strongest.T

    others = ((sources * waveform_weights).sum((1, 2)) + (tangents * tangent_weights).sum((1, 2)))[~is_target]
    spread = others.std()
    bias = float(-others.mean() / spread)
    return Classifier(sphering, waveform_weights / spread, xdawn, prototype, recentring, tangent_weights / spread, bias)


def _fit_waveform(sources: Floats, is_target: Booleans) -> Floats:
    target, other = sources[is_target].mean(axis=0), sources[~is_target].mean(axis=0)
    noise = _block_toeplitz(sources - np.where(is_target[:, None, None], target, other))
    whitening = matrix_function(shrunk(noise, _NOISE_SHRINKAGE), _inverse_root)
    difference = ((target - other).ravel() @ whitening).reshape(target.shape)
    transform = whitening @ _emphasis(difference, 1 / is_target.sum() + 1 / (~is_target).sum())
    weights = transform @ _svm(sources.reshape(len(sources), -1) @ transform, is_target, _WAVEFORM_C)
    return weights.reshape(target.shape)


def _block_toeplitz(noise: Floats) -> Floats:
    """Return the covariance of stationary noise: it depends on the lag alone, and long lags are tapered."""
    n_flashes, n_bins, n_sources = noise.shape
    flat = noise.reshape(n_flashes, -1)
    blocks = (flat.T @ flat / n_flashes).reshape(n_bins, n_sources, n_bins, n_sources)
    lags = range(1 - n_bins, n_bins)
    by_lag = np.array([np.diagonal(blocks, lag, 0, 2).mean(axis=-1) * (1 - abs(lag) / n_bins) for lag in lags])
    bins = np.arange(n_bins)
    covariance: Floats = by_lag[bins - bins[:, None] + n_bins - 1].transpose(0, 2, 1, 3).reshape(flat.shape[1], -1)
    return covariance


def _emphasis(difference: Floats, sampling_variance: float) -> Floats:
    """Return Wiener gains that play down the times and directions in which the ERP is no larger than its error."""

    def gain(power: Floats) -> Floats:
        return np.sqrt(1 - 0.5 * sampling_variance / np.maximum(power, sampling_variance / 1.8))

    in_time = gain(ndimage.gaussian_filter1d((difference**2).mean(axis=1), 1.0))
    return np.kron(np.diag(in_time), matrix_function(difference.T @ difference / len(difference), gain))


def _svm(features: Floats, is_target: Booleans, cost: float) -> Floats:
    """Return a linear SVM's weights, scaled so that the other flashes' scores spread by 1."""
    svm = LinearSVC(C=cost, class_weight="balanced", dual=False, tol=1e-3, intercept_scaling=10)
    weights: Floats = svm.fit(features, is_target).coef_[0]
    return weights / max(float((features[~is_target] @ weights).std()), 1e-12)


def _inverse_root(values: Floats) -> Floats:
    return 1 / np.sqrt(values)
