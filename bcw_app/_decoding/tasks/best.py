"""Our method."""

import numpy as np
from scipy.special import softmax

from bcw_app._common.arrays import Floats
from bcw_app._decoding.tasks import spectra
from bcw_app._decoding.tasks.method import Examples, Method
from bcw_app._eeg.archive import Arrays


def _features(windows: Floats, sfreq: float) -> Floats:
    powers = spectra.band_powers(spectra.common_average(windows), sfreq, [(8, 13), (14, 30)], taper=0.25)
    return np.log(powers + spectra.TINY).reshape(len(windows), -1)


def _fit(examples: Examples) -> Arrays:
    from sklearn.linear_model import LogisticRegression

    fitted = LogisticRegression(C=0.1, class_weight="balanced", max_iter=500).fit(examples.features, examples.target)
    pad = len(examples.classes) - len(fitted.coef_)
    return {"weights": np.pad(fitted.coef_.T, ((0, 0), (pad, 0))), "bias": np.pad(fitted.intercept_, (pad, 0))}


def _probabilities(parts: Arrays, features: Floats) -> Floats:
    return np.asarray(softmax(features @ parts["weights"] + parts["bias"], axis=1))


BEST = Method(1.0, 0.25, 1, 6, 0.3, None, _features, _fit, _probabilities)
