"""The top of the window on every page: the state in plain words, and the stop button."""

import math

from PyQt6.QtWidgets import QFrame, QSizePolicy

from bcw_app._app.listeners import Notice
from bcw_app._app.session import Session
from bcw_app._app.status import describe
from bcw_app._driving.faults import WayBack
from bcw_app._driving.messages import Acknowledge, ChairEvent
from bcw_app._ui import theme

_SIGNS = {"plain": "●", "busy": "▶", "good": "✓", "warning": "▲", "danger": "✕"}
_REMARK_S = 6.0


class StatusBar(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setFixedHeight(84)
        self._session = session
        self._remark = ("", -math.inf)  # replaced whole by the listeners' thread
        self.title = theme.label(role="title")
        self.detail = theme.label(role="lead", wrap=True)
        self.detail.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.acknowledge = theme.button("Clear the fault", lambda: session.submit(Acknowledge()))
        self.stop = theme.button("■ STOP  (Esc)", session.stop, "stop", on_press=True)
        self.stop.setFixedSize(270, 66)
        self.title.setMinimumWidth(150)

        layout = theme.row(self.title)
        layout.addWidget(self.detail, 1)
        layout.addWidget(self.acknowledge)
        layout.addWidget(self.stop)
        layout.setContentsMargins(16, 6, 9, 6)
        self.setLayout(layout)
        session.listeners.subscribe(Notice, lambda notice: self._note(notice.text))
        session.listeners.subscribe(ChairEvent, self._hear)

    def refresh(self) -> None:
        status, (remark, until) = describe(self._session), self._remark
        self.title.setText(f"{_SIGNS[status.tone]} {status.title}")
        theme.set_tone(self.title, status.tone)
        fresh = self._session.clock() < until and remark != status.detail
        self.detail.setText(f"{status.detail}\n{remark}" if fresh else status.detail)
        self.acknowledge.setVisible(
            any(each.rule.way_back is WayBack.ACKNOWLEDGE for each in self._session.chair.faults)
        )

    def _hear(self, event: ChairEvent) -> None:
        if event.kind in ("refused", "warning", "help"):
            self._note(event.text)

    def _note(self, text: str) -> None:
        self._remark = (text, self._session.clock() + _REMARK_S)
