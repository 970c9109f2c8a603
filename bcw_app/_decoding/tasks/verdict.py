"""What held-out trials say of a calibration."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from bcw_app._common.arrays import Floats, Integers

_USABLE_SHARE = 0.4  # of the way from chance to certainty: 70 % with two classes, 60 % with three


@dataclass(frozen=True, eq=False)
class Verdict:
    """``trials`` and ``windows`` count what was asked (rows) against what was decoded (columns).

    ``artefact_accuracy`` is how well the EOG and EMG channels, where there are any, foretell the decoder's
    answers, and ``artefacts_steer`` whether that would do to steer with.
    """

    trials: Integers
    windows: Integers
    artefact_accuracy: float | None = None
    artefacts_steer: bool = False

    @property
    def chance(self) -> float:
        return 1 / len(self.trials)

    @property
    def class_accuracies(self) -> tuple[float, ...]:
        return tuple(_recalls(self.trials).tolist())

    @property
    def accuracy(self) -> float:
        """The share of trials that were right, each class counting alike."""
        return float(_recalls(self.trials).mean())

    @property
    def window_accuracy(self) -> float:
        return float(_recalls(self.windows).mean())

    @property
    def interval(self) -> tuple[float, float]:
        """The 95 % Clopper-Pearson interval of ``accuracy``. Unequal classes count as fewer trials."""
        count = len(self.trials) ** 2 / (1 / self.trials.sum(axis=1)).sum()
        right, wrong = self.accuracy * count, (1 - self.accuracy) * count
        low = float(betaincinv(right, wrong + 1, 0.025)) if right else 0.0
        return low, float(betaincinv(right + 1, wrong, 0.975)) if wrong else 1.0

    @property
    def above_chance(self) -> bool:
        return self.interval[0] > self.chance

    @property
    def usable(self) -> bool:
        """Whether the rider may drive the motors with it."""
        good = self.accuracy >= self.chance + _USABLE_SHARE * (1 - self.chance) - 1e-9
        return good and self.above_chance and min(self.class_accuracies) > self.chance and not self.artefacts_steer

    @property
    def summary(self) -> str:
        low, high = self.interval
        if self.artefacts_steer:
            advice = "Eye or muscle activity seems to steer; keep still and calibrate again."
        elif self.usable:
            advice = "That is good enough to steer with."
        elif self.above_chance:
            advice = "That is better than chance, but too unsure to steer with; practise in the simulator."
        else:
            advice = "That may be chance, as it is for many people; practise in the simulator, or use P300 nudges."
        return (
            f"{self.accuracy:.0%} of {self.trials.sum()} held-out trials were right "
            f"(95% interval {low:.0%} to {high:.0%}; chance is {self.chance:.0%}). {advice}"
        )


def confusion(target: Integers, probabilities: Floats) -> Integers:
    counts = np.zeros((probabilities.shape[1],) * 2, dtype=np.int64)
    np.add.at(counts, (target, probabilities.argmax(axis=1)), 1)
    return counts


def _recalls(counts: Integers) -> Floats:
    return np.asarray(np.diag(counts) / counts.sum(axis=1))
