"""A USB scanner that was left in its keyboard mode types each code, and Enter, into whatever has the focus."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QWidget

from bcw_app._driving.messages import GoTo, Perform
from bcw_app._ui import launch
from support.sessions import Bench


def test_a_typed_code_never_starts_the_chair(qtbot):
    bench = Bench()
    window = launch.build_window(bench.session)
    qtbot.addWidget(window)
    window.open_page("Drive")
    bench.open_menu()
    qtbot.wait(250)  # for the page to offer its places
    focusable = [
        each
        for each in window.findChildren(QWidget)
        if each.isVisible() and each.isEnabled() and each.focusPolicy() is not Qt.FocusPolicy.NoFocus
    ]
    for widget in (window, *focusable):
        qtbot.keyClicks(widget, "001107")
        qtbot.keyClick(widget, Qt.Key.Key_Return)
    bench.run(0.1)
    assert not bench.of(GoTo | Perform)
    bench.session.send_to(bench.session.chair.reachable[0])  # it was ready to go all along
    bench.run(1, until=lambda: bench.events("start"))
