"""A whole session, on the tests' clock, whose simulated rider has imagery and is calibrated for it."""

import shutil
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from bcw_app._app.steering import models
from bcw_app._driving.steering.settings import Method, SteeringSettings, StopMethod
from bcw_app._navigation.geometry import Pose
from bcw_app._simulation.rider import steering_rider
from support.sessions import Bench

OPEN_FLOOR = Pose(16.5, 2.7, 0.6)  # in the demo home


@cache
def _folder():
    return tempfile.TemporaryDirectory(prefix="bcw-models-")


@cache
def trained(subject):
    """Return the file of a model that fits any simulated rider."""
    folder = Path(_folder().name)
    settings = SteeringSettings(method=subject) if isinstance(subject, Method) else SteeringSettings()
    lesson = models.lesson_for(subject, settings, folder, np.random.default_rng(0), trials=10)
    assert models.learn_simulated(lesson, seed=5).usable
    return models.path_of(subject, folder)


def calibrated(*, on_a_path=False, subjects=(Method.BEST, StopMethod.EYES, StopMethod.MU_BETA)):
    bench = Bench()
    session, eeg = bench.session, bench.eeg
    eeg.rider, eeg.imagining = steering_rider(1), None
    eeg.imagine = lambda task: (eeg.rider.imagine(task), setattr(eeg, "imagining", task))
    session.change_profile(steering=SteeringSettings().model_dump())
    session.rider.models.mkdir(exist_ok=True)
    for subject in subjects:
        shutil.copy(trained(subject), session.rider.models)
    session.steering.reload()
    if not on_a_path:
        session.place_chair(session.chair.floor, OPEN_FLOOR)
    bench.run(1.2)
    bench.open_menu()
    return bench


def labels(session):
    return [item.label for item in session.screen.items]


def choose(bench, text):
    """Attend to an item until it is chosen."""
    session = bench.session
    bench.run(10, until=lambda: any(text in label for label in labels(session)))
    shown = session.screen.id
    bench.eeg.point_at(next(index for index, label in enumerate(labels(session)) if text in label))
    bench.run(40, until=lambda: session.screen.id != shown)
