"""What one rider has for steering and stopping: their saved models, each running in the decoder thread."""

from dataclasses import dataclass, field
from pathlib import Path

from bcw_app._app.steering import models
from bcw_app._app.steering.models import NAMES, SCREENLESS, Model, Subject
from bcw_app._app.steering.readers import Reader, StopReader, ThoughtReader
from bcw_app._common.errors import UserError
from bcw_app._decoding.tasks.model import TaskModel
from bcw_app._driving.steering.commands import Helm
from bcw_app._driving.steering.settings import Method, SteeringSettings, Task

UNCALIBRATED = "It is not calibrated; calibrate it under Steering."


def companion_name(subject: Subject) -> str:
    return "steering" if isinstance(subject, Method) else NAMES[subject]


@dataclass(frozen=True)
class Kit:
    """Replaced as a whole. ``lacks`` says why a subject has no reader. Each kit has a helm of its own."""

    folder: Path
    settings: SteeringSettings
    helm: Helm = field(default_factory=Helm)
    models: dict[Subject, Model] = field(default_factory=dict)
    readers: dict[Subject, Reader] = field(default_factory=dict)
    lacks: dict[Subject, str] = field(default_factory=dict)

    @classmethod
    def load(cls, folder: Path, settings: SteeringSettings, last: "Kit | None" = None) -> "Kit":
        """Read the models. The stops of ``last`` run on undisturbed, if it is the same rider's."""
        kit = cls(folder, settings)
        subject: Subject
        for subject in (settings.method, *SCREENLESS):
            if last and last.folder == folder and subject in SCREENLESS and subject in last.readers:
                kit.models[subject], kit.readers[subject] = last.models[subject], last.readers[subject]
                continue
            try:
                kit._add(subject, models.load(subject, folder))
            except UserError as error:
                kit.lacks[subject] = str(error)
        return kit

    def drives_with(self, subject: Subject) -> bool:
        """Whether a subject's calibration is good enough for the motors."""
        return subject in self.readers and self.models[subject].usable

    def _add(self, subject: Subject, model: Model | None) -> None:
        if model is None:
            raise UserError(UNCALIBRATED)
        if isinstance(model, TaskModel):
            tasks = set(self.settings.chosen_tasks.commands)
            if not tasks <= set(model.classes) <= {*tasks, Task.REST}:
                raise UserError("It was calibrated with other tasks; calibrate it again under Steering.")
            self.readers[subject] = ThoughtReader(model, self.settings, self.helm)
        else:
            self.readers[subject] = StopReader(model)
        self.models[subject] = model
