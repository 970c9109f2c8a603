"""What a method consists of, and the examples that it learns from."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bcw_app._common.arrays import Booleans, Floats, Integers
from bcw_app._eeg.archive import Arrays


@dataclass(frozen=True, eq=False)
class Examples:
    """One row a window, in order of time: its ``features``, its class in ``target``, and its ``trial``."""

    features: Floats
    target: Integers
    trial: Integers
    classes: tuple[str, ...]
    channels: tuple[str, ...]

    def __getitem__(self, rows: Booleans) -> "Examples":
        return replace(self, features=self.features[rows], target=self.target[rows], trial=self.trial[rows])

    @property
    def weights(self) -> Floats:
        """Weights that add up to 1, and give each class the same."""
        counts = np.bincount(self.target)
        return np.asarray(1 / (counts[self.target] * np.count_nonzero(counts)))

    @property
    def trial_targets(self) -> Integers:
        return self.target[np.unique(self.trial, return_index=True)[1]]

    def by_trial(self, values: Floats) -> Floats:
        """Average one value a window over each trial."""
        return np.array([values[self.trial == trial].mean(axis=0) for trial in np.unique(self.trial)])

    def blocks(self, count: int) -> Integers:
        """Number each window's block of time. A block has whole trials, and its share of every class."""
        block = np.zeros(len(self.trial), dtype=np.int64)
        for rows in (self.target == target for target in np.unique(self.target)):
            trials, rank = np.unique(self.trial[rows], return_inverse=True)
            block[rows] = rank * count // len(trials)
        return block

    def folds(self, count: int) -> Iterator[Booleans]:
        """Yield the rows of each block, to be held out in turn."""
        block = self.blocks(count)
        return (block == index for index in np.unique(block))


@dataclass(frozen=True)
class Method:
    """A classifier's parts, and its pace.

    ``features`` takes (n_windows, n_channels, n_samples) and the rate. ``fit`` returns plain arrays, from which
    ``probabilities`` gives (n_windows, n_classes). Live, a command comes every ``windows_per_command`` windows, from
    a vote of the last ``vote_windows``, and must lead chance by ``margin`` of the way to certainty.
    """

    window_s: float
    step_s: float
    windows_per_command: int
    vote_windows: int
    margin: float
    electrodes: Sequence[str] | None
    features: Callable[[Floats, float], Floats]
    fit: Callable[[Examples], Arrays]
    probabilities: Callable[[Arrays, Floats], Floats]

    @property
    def period_s(self) -> float:
        return self.step_s * self.windows_per_command
