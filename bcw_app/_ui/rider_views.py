"""Live drawings on the rider's screen, by the name in ``Screen.view``."""

from collections.abc import Callable

from PyQt6.QtCore import QRect
from PyQt6.QtGui import QPainter

from bcw_app._app.session import Session

# Each is called about twenty times a second, on a cleared box, with the pen in the profile's text colour.
VIEWS: dict[str, Callable[[QPainter, QRect, Session], None]] = {}
