"""Training a model of mental tasks, and judging it on held-out trials."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from bcw_app._common.errors import UserError
from bcw_app._decoding.tasks import electrodes
from bcw_app._decoding.tasks.examples import gather, working_channels
from bcw_app._decoding.tasks.methods import method_named
from bcw_app._decoding.tasks.model import TaskModel
from bcw_app._decoding.tasks.recording import TaskRecording
from bcw_app._decoding.tasks.verdict import Verdict, confusion

Paths = Iterable[str | os.PathLike[str]] | str | os.PathLike[str]
_FOLDS = 5


def train_files(paths: Paths, classes: Sequence[str] | None, method: str) -> TaskModel:
    if isinstance(paths, str | os.PathLike):
        paths = [paths]
    return train([TaskRecording.load(Path(path)) for path in paths], classes, method)


def train(
    recordings: Sequence[TaskRecording],
    classes: Sequence[str] | None = None,
    method: str = "best",
    start_from: TaskModel | None = None,
) -> TaskModel:
    """Train on the cues of ``classes``, by default all. With ``craig``, ``start_from`` is a model to adapt."""
    how, available = method_named(method), working_channels(recordings)
    if classes is None:
        classes = sorted({label for recording in recordings for label in recording.labels})
    if isinstance(classes, str) or len(set(classes)) < max(2, len(classes)):
        raise UserError("A model tells tasks apart; give a list of at least two different classes.")
    classes, channels = tuple(str(name) for name in classes), electrodes.choose(how.electrodes, available, 2)
    with threadpool_limits(1):  # many threads gain nothing here, and starve the window
        examples, rejection = gather(recordings, classes, channels, (how.window_s, how.step_s), how.features)
        held_out = np.empty((len(examples.target), len(classes)))
        for held in examples.folds(_FOLDS):
            held_out[held] = how.probabilities(how.fit(examples[~held]), examples.features[held])
        verdict = Verdict(
            confusion(examples.trial_targets, examples.by_trial(held_out)), confusion(examples.target, held_out)
        )
        return TaskModel(method, classes, channels, recordings[0].sfreq, how.fit(examples), rejection, verdict)
