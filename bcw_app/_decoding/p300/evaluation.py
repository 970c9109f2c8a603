"""Streaming a labelled run through the very decoder that drives the chair, which is not told the labels."""

import math
from dataclasses import dataclass

import numpy as np
from sklearn.metrics import roc_auc_score

from bcw_app._common.arrays import Floats
from bcw_app._decoding.p300.decoder import Event
from bcw_app._decoding.p300.model import P300Model
from bcw_app._eeg.recording import Recording

_CHUNK_S = 0.125
_BREAK_S = 1.0  # put into the time stamps where the EEG breaks off


@dataclass(frozen=True)
class Evaluation:
    """A command is a block in which one of several items is the target; its first selection counts.

    The median runs from a block's first flash, counts a wrong or missed command as endless, and is None if it is so.
    """

    flashes: int
    scored: int
    auc: float | None
    commands: int
    right: int
    wrong: int
    median_selection_s: float | None
    idle_s: float
    false_selections: int


def evaluate(model: P300Model, run: Recording) -> Evaluation:
    samples = np.arange(len(run.eeg))
    stamps = samples / run.sfreq + _BREAK_S * np.searchsorted(run.segment_starts, samples, "right")
    times, events = stamps[run.onsets], _stream(model, run, stamps)
    flash_at = {flash: index for index, flash in enumerate(zip(times.tolist(), (run.code - 1).tolist(), strict=True))}
    scores = np.full(len(times), np.nan)
    for _, event in events:
        if event.kind == "score":
            scores[flash_at[event.time, event.item]] = event.score
    used = np.isfinite(scores) & ~run.is_idle
    both = len(np.unique(run.is_target[used])) == 2
    selections = [(now, event) for now, event in events if event.kind == "select"]

    outcomes, wrong, false, idle_s = [], 0, 0, 0.0
    for block in (run.trial == trial for trial in np.unique(run.trial)):
        first, last = float(times[block][0]), float(times[block][-1])
        made = [(now, event.item + 1) for now, event in selections if first <= event.time <= last]
        targets = np.unique(run.code[block & run.is_target])
        if run.is_idle[block].all():
            false, idle_s = false + len(made), idle_s + last - first
        elif len(targets) == 1 and run.items > 2:  # with two, the markers name only target and non-target
            hit = bool(made) and made[0][1] == targets[0]
            outcomes.append(made[0][0] - first if hit else math.inf)
            wrong += bool(made) and not hit
    median_s = float(np.median(outcomes or [math.inf]))
    return Evaluation(
        flashes=len(times),
        scored=int(np.isfinite(scores).sum()),
        auc=float(roc_auc_score(run.is_target[used], scores[used])) if both else None,
        commands=len(outcomes),
        right=int(np.isfinite(outcomes).sum()),
        wrong=wrong,
        median_selection_s=median_s if math.isfinite(median_s) else None,
        idle_s=idle_s,
        false_selections=false,
    )


def _stream(model: P300Model, run: Recording, stamps: Floats) -> list[tuple[float, Event]]:
    """Return each event with the time of the chunk that brought it."""
    decoder = model.decoder(run.sfreq, run.channels)
    decoder.listen(items=run.items)
    events, step = [], max(1, round(_CHUNK_S * run.sfreq))
    for begin in range(0, len(stamps), step):
        for index in range(*np.searchsorted(run.onsets, (begin, begin + step))):
            decoder.flash(float(stamps[run.onsets[index]]), int(run.code[index]) - 1)
        chunk = slice(begin, begin + step)
        events += [(float(stamps[chunk][-1]), event) for event in decoder.feed(run.eeg[chunk], stamps[chunk])]
    return events
