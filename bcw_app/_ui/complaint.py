"""A failure of the application, shown to someone who has no terminal."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QMessageBox

from bcw_app._ui import launch


def complain(sentence: str) -> None:
    application = launch.open_display()
    box = QMessageBox(QMessageBox.Icon.Warning, "bcw has stopped", sentence)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.show()
    application.exec()
