"""The matrix brought to life: it flashes on time, and stamps each flash once it is painted."""

import math

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QKeySequence, QShortcut
from PyQt6.QtWidgets import QApplication, QWidget

from bcw_app._app.session import Session
from bcw_app._ui import theme
from bcw_app._ui.matrix import Matrix

_POLL_S = 0.01


class RiderScreen(theme.Card):
    """Holds the matrix beside the caregiver's page, or lends it to a full-screen window."""

    def __init__(self, session: Session) -> None:
        self.matrix = Matrix(session.config.flashes.area_cm2)
        super().__init__("Rider's screen", self.matrix)
        self.header.addWidget(theme.button("Full screen (F11)", self.toggle_full_screen))
        self.matrix.clicked.connect(session.eeg.point_at)
        self.full_screen = _FullScreen(self, session)
        self._session = session
        self._dark_at = math.inf
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._beat)
        self._timer.start(0)

    @property
    def lent(self) -> bool:
        return self.full_screen.body.indexOf(self.matrix) >= 0

    def toggle_full_screen(self) -> None:
        """Fill another display if there is one, and else this one."""
        if self.lent:
            self.body.addWidget(self.matrix, 1)
            self.matrix.show()
            self.show()  # at once, since a moving chair stops while its rider cannot see STOP
            self.full_screen.hide()
            return
        self.full_screen.body.insertWidget(0, self.matrix, 1)
        self.matrix.show()
        display = next((each for each in QApplication.screens() if each is not self.screen()), self.screen())
        if display is not None:
            self.full_screen.setScreen(display)
            self.full_screen.setGeometry(display.geometry())
        self.full_screen.showFullScreen()
        self.full_screen.activateWindow()
        self.full_screen.stop.setFocus()

    def shut(self) -> None:
        self._timer.stop()
        self.full_screen.hide()

    def _beat(self) -> None:
        session, matrix = self._session, self.matrix
        now, screen = session.clock(), session.screen
        session.pulse(now, visible=self._visible())
        matrix.present(screen, session.eeg.hint, session.eeg.pointed)
        if now >= self._dark_at:
            matrix.light(None)
            self._dark_at = math.inf
        for flash in session.due_flashes(screen, now):
            if matrix.light(flash.item):
                session.painted(screen, flash, session.clock())
            self._dark_at = now + session.config.flashes.on_s
        wake_at = min(at for at in (now + _POLL_S, self._dark_at, session.schedule.next_at) if at > now)
        self._timer.start(max(0, math.ceil((wake_at - session.clock()) * 1000)))

    def _visible(self) -> bool:
        window = self.matrix.window()
        handle = window.windowHandle() if window else None
        return bool(window and handle and handle.isExposed() and self.matrix.isVisible() and not window.isMinimized())


class _FullScreen(QWidget):
    """On a single display this hides the caregiver's window, so it has a stop button of its own."""

    def __init__(self, owner: RiderScreen, session: Session) -> None:
        super().__init__(owner, Qt.WindowType.Window)  # type: ignore[arg-type]  # the stubs want a parent of this class
        self.setWindowTitle("bcw: rider's screen")
        self._owner = owner
        self.body = theme.column(self)
        self.body.setSpacing(0)
        self.stop = theme.button("■ Stop (Esc)", session.stop, "danger", on_press=True)
        buttons = theme.row(theme.button("Leave full screen (F11)", owner.toggle_full_screen), None, self.stop)
        buttons.setContentsMargins(8, 4, 8, 4)
        self.body.addLayout(buttons)
        QShortcut(QKeySequence("F11"), self).activated.connect(owner.toggle_full_screen)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if self._owner.lent:
            self._owner.toggle_full_screen()
