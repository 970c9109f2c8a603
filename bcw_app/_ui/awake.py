"""Keeps the display lit. A rider touches no key, so the desktop takes them for absent."""

import ctypes
import os
from typing import Any

from PyQt6.QtCore import QMetaType, QTimer
from PyQt6.QtDBus import QDBusArgument, QDBusConnection, QDBusMessage
from PyQt6.QtGui import QGuiApplication

_NUDGE_MS = 20_000
_CONNECTION = "bcw-awake"
_REASON = "The rider needs the screen"
_SUSPEND_AND_IDLE = 4 | 8


class Awake:
    """Asks the desktop in each of the usual ways, and waits for no answer. All of it lapses when the process ends."""

    def __init__(self) -> None:
        self._timer = QTimer()
        self._timer.timeout.connect(self.nudge)
        self._x11: tuple[ctypes.CDLL, ctypes.c_void_p] | None = None
        platform = QGuiApplication.platformName()
        if platform == "xcb":
            self._open_x11()
        if platform != "offscreen" and (address := os.environ.get("DBUS_SESSION_BUS_ADDRESS")):
            inhibit(address)

    def nudge(self) -> None:
        """Restart the X server's own idle time."""
        if self._x11 is not None:
            library, display = self._x11
            library.XResetScreenSaver(display)
            library.XFlush(display)

    def close(self) -> None:
        self._timer.stop()
        QDBusConnection.disconnectFromBus(_CONNECTION)
        if self._x11 is not None:
            self._x11[0].XCloseDisplay(self._x11[1])
            self._x11 = None

    def _open_x11(self) -> None:
        try:
            library = ctypes.CDLL("libX11.so.6")
        except OSError:
            return
        library.XOpenDisplay.restype = ctypes.c_void_p
        if display := library.XOpenDisplay(None):
            self._x11 = (library, ctypes.c_void_p(display))
            self._timer.start(_NUDGE_MS)


def inhibit(address: str) -> None:
    """Ask the desktop on a session bus neither to blank the display nor to suspend."""
    bus: QDBusConnection = QDBusConnection.connectToBus(address, _CONNECTION)
    unsigned: Any = QMetaType.Type.UInt.value
    window, flags = (QDBusArgument(number, unsigned) for number in (0, _SUSPEND_AND_IDLE))
    requests: dict[tuple[str, str], list[object]] = {
        ("org.freedesktop.ScreenSaver", "org.freedesktop.ScreenSaver"): ["bcw", _REASON],
        ("org.freedesktop.PowerManagement", "org.freedesktop.PowerManagement.Inhibit"): ["bcw", _REASON],
        ("org.gnome.SessionManager", "org.gnome.SessionManager"): ["bcw", window, _REASON, flags],
    }
    for (service, interface), arguments in requests.items():
        path = "/" + interface.replace(".", "/")
        message: QDBusMessage = QDBusMessage.createMethodCall(service, path, interface, "Inhibit")
        message.setArguments(arguments)
        message.setAutoStartService(False)
        bus.send(message)
