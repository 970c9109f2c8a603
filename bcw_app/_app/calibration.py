"""The guided P300 calibration: cue an item, flash, and at the end train in a worker process."""

from concurrent.futures import Future
from enum import Enum, auto

from bcw_app._app.flashes import PaintedFlash
from bcw_app._app.session import Session
from bcw_app._app.training import train_and_save
from bcw_app._app.worker import Job
from bcw_app._common.errors import UserError
from bcw_app._decoding.p300.model import P300Model
from bcw_app._decoding.p300.plan import CalibrationPlan, calibration_plan
from bcw_app._driving.menus import CELLS, Item, Mode, Screen
from bcw_app._eeg.recording import Recording

_LETTERS = "ABCDEFGHI"


class Phase(Enum):
    RECORDING = auto()
    TRAINING = auto()
    PASSED = auto()
    FAILED = auto()
    CANCELLED = auto()


def obstacle(session: Session) -> str | None:
    """Return why a calibration cannot begin now, or None."""
    if session.eeg.model_path is None:
        return "A recording cannot follow cues; start the demo without one to try calibrating."
    if not session.eeg_flowing:
        return session.decoding.problem or "Waiting for the EEG."
    return session.occupied


def begin(session: Session, plan: CalibrationPlan | None = None) -> "Calibration":
    """Take over the rider's screen, or raise a UserError that says why not."""
    if reason := obstacle(session):
        raise UserError(reason)
    calibration = Calibration(session, plan or calibration_plan(session.rng, CELLS, session.config.flashes.period_s))
    session.begin(calibration)
    session.decoder.start_calibration()
    return calibration


class Calibration:
    """An Activity. ``message`` tells the caregiver what is happening, and at the end the verdict."""

    def __init__(self, session: Session, plan: CalibrationPlan) -> None:
        self.plan = plan
        self.phase = Phase.RECORDING
        self.message = ""
        self.screen = Screen(session.new_screen_id(), Mode.STILL, "")
        self._session = session
        self._items = tuple(Item(letter) for letter in _LETTERS[: plan.items])
        self._block = self._flashes = 0
        self._cue_until = 0.0
        self._recording: Future[Recording] | None = None
        self._job: Job[P300Model] | None = None

    @property
    def running(self) -> bool:
        return self.phase in (Phase.RECORDING, Phase.TRAINING)

    @property
    def remaining_s(self) -> float:
        left = CalibrationPlan(self.plan.items, self.plan.period_s, self.plan.blocks[self._block :])
        return left.duration_s - self._flashes * self.plan.period_s

    def step(self, now: float) -> None:
        if self.phase is Phase.RECORDING:
            self._guide(now)
        elif self.phase is Phase.TRAINING:
            try:
                self._train()
            except UserError as error:
                self.phase, self.message = Phase.FAILED, str(error)

    def next_item(self) -> int:
        return self.plan.blocks[self._block].flashes[self._flashes]

    def flashed(self, flash: PaintedFlash) -> None:
        block = self.plan.blocks[self._block]
        self._session.decoder.calibration_flash(flash.time, flash.item, self._block, block.cue)
        self._flashes += 1
        if self._flashes == len(block.flashes):
            self._block, self._flashes = self._block + 1, 0
            self._show(Mode.STILL, "")

    def cancel(self) -> None:
        if self.running:
            self._session.decoder.cancel_calibration()
            if self._job is not None:
                self._job.cancel()
            self.phase, self.message = Phase.CANCELLED, "The calibration was cancelled; the previous one still holds."

    def _guide(self, now: float) -> None:
        if self._block == len(self.plan.blocks):
            self._recording = self._session.decoder.finish_calibration()
            self.phase, self.message = Phase.TRAINING, "Learning the rider's response, which takes a few seconds."
            self._show(Mode.STILL, "Thank you. You can relax now.")
            return
        block = self.plan.blocks[self._block]
        if not self._session.eeg_flowing:  # the block goes on after its cue has been shown again
            self.message = f"Paused. {self._session.decoding.problem or ''}"
            self._show(Mode.STILL, "A short pause")
        elif self.screen.mode is Mode.STILL:
            task = "Look away and relax" if block.cue is None else f"Count the flashes of {_LETTERS[block.cue]}"
            self.message = f"Step {self._block + 1} of {len(self.plan.blocks)}: {task}."
            self._cue_until = now + block.pause_s
            self._show(Mode.CUE, task, block.cue)
        elif self.screen.mode is Mode.CUE and now >= self._cue_until:
            self._show(Mode.PRACTICE, self.screen.heading, block.cue)

    def _train(self) -> None:
        if self._job is None:
            if self._recording is not None and self._recording.done():
                self._job = self._session.run_job(
                    train_and_save, self._recording.result(), self._session.eeg.model_path
                )
        elif self._job.done:
            model = self._job.result()
            score = f"{model.auc:.2f}, where 0.50 is guessing and 1.00 is perfect"
            if model.usable:
                self._session.use_model(model)
                self.phase, self.message = Phase.PASSED, f"The calibration is good, and is saved. It scores {score}."
            else:
                self.phase = Phase.FAILED
                self.message = f"It scores {score}: too poor to drive with. Check the electrodes, rest, and try again."

    def _show(self, mode: Mode, heading: str, cue: int | None = None) -> None:
        if (mode, heading) != (self.screen.mode, self.screen.heading):
            items = () if mode is Mode.STILL and heading else self._items
            self.screen = Screen(self._session.new_screen_id(), mode, heading, items, cue)
