"""The decision rules of Rebsamen's 2008 thesis, chapters 5 and 6, applied to this decoder's scores."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bcw_app._common.arrays import Booleans, Floats, Integers
from bcw_app._decoding.p300.evidence import STALE_S

METHODS = ("average", "1a", "1b", "1c", "1d", "2a", "2b")
_THRESHOLDS = 100
_DEEPEST_SELECTION, _DEEPEST_STOP = 16, 8
_TINY = 1e-12


class Rule(NamedTuple):
    """A method's setting of least cost, and how that did on the calibration's held-out scores.

    For 2a and 2b the threshold lies just under the number of rounds that the stop must win.
    """

    depth: float
    threshold: float
    response_rounds: float
    false_per_round: float


def levels(method: str, history: Floats) -> Floats:
    """Turn scores (..., depth, n_items) into what is compared with the threshold, (..., n_items)."""
    if method in ("2a", "2b"):
        won = np.sum(history[..., None] <= history[..., None, :], axis=-1) == 1
        return np.asarray(won.sum(axis=-2), dtype=np.float64)
    if method in ("1b", "1c"):
        axes = (-1,) if method == "1b" else (-2, -1)
        low, high = history.min(axis=axes, keepdims=True), history.max(axis=axes, keepdims=True)
        history = (2 * history - low - high) / (high - low + _TINY)
    elif method == "1d":
        centre, spread = history.mean(axis=(-2, -1), keepdims=True), history.std(axis=(-2, -1), keepdims=True)
        history = (history - centre) / (spread + _TINY)
    return np.asarray(history.mean(axis=-2), dtype=np.float64)


def _contending(method: str, found: Floats) -> Floats:
    """Only the best item can be chosen, except where rounds won are counted."""
    return found if method in ("2a", "2b") else np.where(found == found.max(axis=-1, keepdims=True), found, -np.inf)


class Rounds:
    """A rule at work on one screen. It decides each time that every item has a new score."""

    def __init__(self, method: str, rule: Rule, items: int, key_item: int | None = None) -> None:
        self._method, self._rule, self._items, self._key_item = method, rule, items, key_item
        self._history: deque[list[float]] = deque(maxlen=int(rule.depth))
        self._round: dict[int, float] = {}
        self._latest = -np.inf
        self.levels: tuple[float, ...] = (0.0,) * items

    def clear(self) -> None:
        self._history.clear()
        self._round.clear()
        self.levels = (0.0,) * self._items

    def add(self, time: float, item: int, score: float) -> tuple[int, float] | None:
        """Count one flash. If an item wins, return it with its level and start afresh."""
        if time - self._latest > STALE_S:
            self.clear()
        self._latest, self._round[item] = time, score
        if len(self._round) < self._items:
            return None
        self._history.append([self._round.pop(index) for index in range(self._items)])
        found = levels(self._method, np.array(self._history))
        filled = len(self._history) / self._rule.depth
        self.levels = tuple((filled * np.clip(found / max(self._rule.threshold, _TINY), 0, 1)).tolist())
        best = int(found.argmax()) if self._key_item is None else self._key_item
        if filled < 1 or _contending(self._method, found)[best] <= self._rule.threshold:
            return None
        self.clear()
        return best, float(found[best])


def tune(
    scores: Floats, item: Integers, block: Integers, is_target: Booleans, is_idle: Booleans, period_s: float
) -> Floats:
    """Return a Rule for each of METHODS, as rows. A depth of 0 says that no setting is acceptable."""
    table, items = np.zeros((len(METHODS), len(Rule._fields))), int(item.max()) + 1
    attended, idle = [], []
    for flashes in _whole_rounds(item, block, items):
        if is_idle[flashes].all():
            idle.append(scores[flashes])
        elif is_target[flashes].sum() == 1:
            attended.append(np.roll(scores[flashes], -int(is_target[flashes].argmax())))  # the target comes first
    if min(len(attended), len(idle)) >= _DEEPEST_SELECTION:
        for row, method in enumerate(METHODS):
            trials = list(_trials(method, np.array(attended), np.array(idle), items * period_s))
            # Of equal costs, the most cautious.
            table[row] = min(trials, key=lambda trial: (trial[0], -trial[1].threshold))[1] if trials else 0
    return table


def _whole_rounds(item: Integers, block: Integers, items: int) -> Iterator[list[int]]:
    for each in np.unique(block):
        latest: dict[int, int] = {}
        for flash in np.flatnonzero(block == each).tolist():
            latest[int(item[flash])] = flash
            if len(latest) == items:
                yield [latest.pop(index) for index in range(items)]


def _trials(method: str, attended: Floats, idle: Floats, round_s: float) -> Iterator[tuple[float, Rule]]:
    """Yield the cost (5.1) of each setting within the thesis's region of interest."""
    selecting = method == "average"
    for depth in range(1, 1 + (_DEEPEST_SELECTION if selecting else _DEEPEST_STOP)):
        busy, quiet = (
            _contending(method, levels(method, np.lib.stride_tricks.sliding_window_view(each, depth, 0).swapaxes(1, 2)))
            for each in (attended, idle)
        )
        if method in ("2a", "2b"):
            thresholds = np.arange(depth - 1 if method == "2a" else 0, depth) + 0.5
        else:
            thresholds = np.linspace(0, busy.max(), _THRESHOLDS)
        if selecting:
            fired = _decisions(busy.max(axis=1), thresholds, depth)
            false = _decisions(quiet.max(axis=1), thresholds, depth).sum(axis=0) / len(idle)
        else:  # while idling, each item serves as the stop in turn
            fired = _decisions(busy[:, 0], thresholds, depth)
            false = _decisions(quiet, thresholds, depth).sum(axis=0).mean(axis=0) / len(idle)
        count = np.maximum(fired.sum(axis=0), _TINY)
        rounds = len(attended) / count
        response_s, false_per_100_s = rounds * round_s, 100 * false / round_s
        wrong_percent = 100 * fired[busy.argmax(axis=1) != 0].sum(axis=0) / count * selecting
        if selecting:
            costs = response_s / 10 + false_per_100_s + wrong_percent / 0.1
        else:
            costs = response_s / 5 + false_per_100_s / 2
        for index in np.flatnonzero((response_s < 30) & (false_per_100_s < 10) & (wrong_percent < 10)):
            yield float(costs[index]), Rule(depth, thresholds[index], rounds[index], false[index])


def _decisions(found: Floats, thresholds: Floats, depth: int) -> Booleans:
    """Return (n_rounds, ..., n_thresholds). After a decision the history takes ``depth`` rounds to fill again."""
    fired: Booleans = found[..., None] > thresholds
    for index in range(len(fired)):
        fired[index + 1 : index + depth] &= ~fired[index]
    return fired
