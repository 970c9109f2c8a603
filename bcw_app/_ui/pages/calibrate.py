"""The guided calibration, as the caregiver sees it."""

from PyQt6.QtWidgets import QProgressBar

from bcw_app._app import calibration
from bcw_app._app.calibration import Calibration, Phase
from bcw_app._app.session import Session
from bcw_app._common.errors import UserError
from bcw_app._ui import theme
from bcw_app._ui.pages.page import Page
from bcw_app._ui.traces import TracesCard

_STEPS = (
    "1.  Put the cap on, and wait until every trace below is a calm, thin line.",
    "2.  Tell the rider: “Count each flash of the marked letter. When it says so, look away.”",
    "3.  Press Start and keep the room quiet. It takes under four minutes.",
)
_HEADINGS = {
    Phase.RECORDING: ("Calibrating", "busy"),
    Phase.TRAINING: ("Almost done", "busy"),
    Phase.PASSED: ("✓ Calibrated", "good"),
    Phase.FAILED: ("✕ That did not work", "danger"),
    Phase.CANCELLED: ("Cancelled", "plain"),
}


class CalibratePage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.calibration: Calibration | None = None
        self.heading = theme.label(role="title")
        self.message = theme.label(role="lead", wrap=True)
        self.message.setMinimumHeight(42)
        self.start = theme.button("Start calibration", self._start, "primary")
        self.cancel = theme.button("Cancel", self._cancel)
        self._obstacle = theme.label(role="note", wrap=True)
        self._progress = QProgressBar()
        self._traces = TracesCard(session)

        guide = theme.Card("Teach the chair this rider's response")
        for step in _STEPS:
            guide.body.addWidget(theme.label(step, wrap=True))
        guide.body.addWidget(theme.label("The screen flashes. With epilepsy, ask a doctor first.", "note"))
        actions = theme.row(self.start, self.cancel)
        actions.addWidget(self._obstacle, 1)
        state = theme.Card("Calibration")
        for widget in (self.heading, self.message, self._progress):
            state.body.addWidget(widget)
        state.body.addLayout(actions)
        layout = theme.column(self)
        layout.addWidget(guide)
        layout.addWidget(state)
        layout.addWidget(self._traces, 1)

    def refresh(self) -> None:
        run, model = self.calibration, self.session.model
        running = run is not None and run.running
        if run is not None:
            (heading, tone), message = _HEADINGS[run.phase], run.message
        elif model is not None:
            heading, tone = _HEADINGS[Phase.PASSED]
            message = "A calibration is in use. Calibrate again if choices have become slow or wrong."
        else:
            heading, tone, message = "Not calibrated", "warning", "The rider cannot choose until this is done."
        self.heading.setText(heading)
        theme.set_tone(self.heading, tone)
        self.message.setText(message)
        self._progress.setVisible(running)
        if run is not None and running:
            left = round(run.remaining_s)
            self._progress.setValue(round(100 * (1 - run.remaining_s / run.plan.duration_s)))
            self._progress.setFormat(f"{left // 60}:{left % 60:02} left")
        obstacle = None if running else calibration.obstacle(self.session)
        self._obstacle.setText(obstacle or "")
        self.start.setEnabled(not running and obstacle is None)
        self.cancel.setEnabled(running)
        self._traces.refresh()

    def _start(self) -> None:
        try:
            self.calibration = calibration.begin(self.session)
        except UserError as error:
            self._obstacle.setText(str(error))

    def _cancel(self) -> None:
        if self.calibration is not None:
            self.calibration.cancel()
