"""From calibration recordings to clean windows with their features."""

from collections.abc import Callable, Sequence

import numpy as np

from bcw_app._common.arrays import Floats
from bcw_app._common.errors import UserError
from bcw_app._decoding.tasks import electrodes, spectra
from bcw_app._decoding.tasks.method import Examples
from bcw_app._decoding.tasks.model import cue_windows
from bcw_app._decoding.tasks.recording import TaskRecording
from bcw_app._decoding.tasks.rejection import FLAT_UV, Rejection
from bcw_app._eeg.channels import normalise

LEAST_TRIALS = 4


def working_channels(recordings: Sequence[TaskRecording]) -> tuple[str, ...]:
    """Return the first recording's channels, without those that are mostly flat or missing in any."""
    if not recordings:
        raise UserError("There is no calibration to train on; give at least one recording.")
    dead: set[str] = set()
    for recording in recordings:
        windows = spectra.cut(recording.eeg, spectra.require_rate(recording.sfreq), 1.0, 2.0)
        amplitudes = spectra.amplitudes(windows.astype(np.float64), recording.sfreq)
        alive = 2 * ((amplitudes > FLAT_UV) & np.isfinite(amplitudes)).sum(axis=0) >= len(windows)
        dead |= {normalise(name) for name, works in zip(recording.channels, alive, strict=True) if not works}
    channels = tuple(name for name in map(normalise, recordings[0].channels) if name not in dead)
    if len(electrodes.scalp(channels)) < 2:
        raise UserError("Fewer than two EEG channels of the calibration work; check the electrodes and try again.")
    return channels


def gather(
    recordings: Sequence[TaskRecording],
    classes: Sequence[str],
    channels: Sequence[str],
    pace_s: tuple[float, float],
    features: Callable[[Floats, float], Floats],
    rejection: Rejection | None = None,
) -> tuple[Examples, Rejection]:
    """Cut the cues of these classes into windows of ``pace_s`` (length, step), and drop the rejected ones."""
    cues = [(label, eeg, each.sfreq) for each in recordings for label, eeg in each.cues(channels)]
    trials = [trial for trial, cue in enumerate(cues) if cue[0] in classes]
    for name in classes:
        if (count := sum(cue[0] == name for cue in cues)) < LEAST_TRIALS:
            held = ", ".join(sorted({cue[0] for cue in cues}))
            raise UserError(
                f"The calibration has {count} trials of '{name}' (its tasks are {held}); "
                f"record at least {LEAST_TRIALS} of each task."
            )
    amplitudes, rows = [], []
    for _, eeg, sfreq in (cues[trial] for trial in trials):
        windows = cue_windows(eeg, sfreq, *pace_s)
        each = spectra.amplitudes(windows, sfreq)
        if (whole := np.isfinite(each).all(axis=1)).any():
            rows.append(features(windows[whole], sfreq))
        amplitudes.append(each[whole])
    trial = np.repeat(trials, [len(each) for each in amplitudes])
    target = np.array([classes.index(cues[index][0]) for index in trial], dtype=np.int64)
    if rows:
        rejection = rejection or Rejection(np.median(np.concatenate(amplitudes), axis=0))
        examples = Examples(np.concatenate(rows), target, trial, tuple(classes), tuple(channels))
        examples = examples[rejection.keeps(np.concatenate(amplitudes))]
        if np.bincount(examples.trial_targets, minlength=len(classes)).min() >= LEAST_TRIALS:
            return examples, rejection
    raise UserError(
        f"Too few trials hold {pace_s[0]:g} s of clean EEG; check the electrodes, keep still and calibrate again."
    )
