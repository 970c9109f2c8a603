"""The finer steering settings of the rider's profile, as a form."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QFormLayout, QHBoxLayout, QLabel, QLineEdit, QWidget

from bcw_app._driving.steering.settings import SteeringSettings
from bcw_app._ui import theme

Change = Callable[[str, object], None]  # a dotted path in the settings, and its new value


class Controls:
    """Makes widgets that each edit one setting, and keeps them showing the profile."""

    def __init__(self, change: Change) -> None:
        self._change = change
        self._showers: list[tuple[str, QWidget, Callable[[Any], object]]] = []

    def show(self, settings: SteeringSettings) -> None:
        for path, widget, shower in self._showers:
            widget.blockSignals(True)
            shower(reduce(getattr, path.split("."), settings))
            widget.blockSignals(False)

    def check(self, path: str, text: str) -> QCheckBox:
        box = QCheckBox(text)
        box.toggled.connect(partial(self._change, path))
        self._showers.append((path, box, box.setChecked))
        return box

    def choice(self, path: str, options: dict[Any, str]) -> QComboBox:
        box, values = QComboBox(), list(options)
        box.addItems(list(options.values()))
        box.currentIndexChanged.connect(lambda index: self._change(path, values[index]))
        self._showers.append((path, box, lambda value: box.setCurrentIndex(values.index(value))))
        return box

    def number(self, path: str, low: float, high: float, step: float, unit: str, *, own: bool = False) -> QWidget:
        """With ``own``, one step below the range stands for None."""
        box = QDoubleSpinBox()
        box.setDecimals(2 if step < 1 else 0)
        box.setRange(low - step * own, high)
        box.setSingleStep(step)
        box.setSuffix(unit)
        box.setKeyboardTracking(False)
        box.setSpecialValueText("automatic" if own else "")
        box.valueChanged.connect(lambda value: self._change(path, None if own and value < low else value))
        self._showers.append((path, box, lambda value: box.setValue(box.minimum() if value is None else value)))
        return box

    def text(self, path: str, placeholder: str) -> QLineEdit:
        box = QLineEdit()
        box.setPlaceholderText(placeholder)
        box.editingFinished.connect(lambda: self._change(path, box.text().strip() or None))
        self._showers.append((path, box, lambda value: box.setText(value or "")))
        return box


def tuning_card(controls: Controls) -> theme.Card:
    left, right = QFormLayout(), QFormLayout()
    left.addRow(theme.label("Every method", "note"))
    left.addRow("Speed", controls.number("speed_m_s", 0.1, 0.6, 0.05, " m/s"))
    left.addRow("Turning", controls.number("turn_rate_rad_s", 0.1, 0.6, 0.05, " rad/s"))
    left.addRow("Menu returns after", controls.number("stint_s", 10, 300, 10, " s"))
    left.addRow(controls.check("nudges", "Offer small steps in the menu"))
    left.addRow("A small step", controls.number("nudge_m", 0.05, 0.5, 0.05, " m"))
    left.addRow("A small turn", controls.number("nudge_deg", 5, 90, 5, "°"))
    left.addRow(controls.check("head_switch.keyboard", "Head switch on the arrow keys"))
    left.addRow("Switch on LSL", controls.text("head_switch.stream", "marker stream's name"))
    right.addRow(theme.label("Li's method", "note"))
    right.addRow(controls.check("rules.boost", "Starting boost"), controls.check("rules.smoothing", "Smoothing"))
    right.addRow(
        controls.check("rules.acceleration", "Acceleration"), controls.check("rules.sustained_turn", "Sustained turn")
    )
    for name in ("left", "forward", "right"):
        right.addRow(f"Threshold, {name}", controls.number(f"thresholds.{name}", 0.25, 1, 0.05, "", own=True))
    right.addRow("Vote", controls.choice("vote", {"mean": "Mean", "weighted": "Weighted mean", "last": "Last one"}))
    right.addRow("Reject above", controls.number("rejection_uv", 20, 1000, 10, " µV", own=True))
    card, columns = theme.Card("Fine tuning"), QHBoxLayout()
    columns.setSpacing(3 * theme.GAP)
    for form in (left, right):
        form.setSpacing(6)
        columns.addLayout(form, 1)
    card.body.addLayout(columns)
    card.body.addStretch()
    for caption in card.findChildren(QLabel):  # a form makes its own, which would read markup
        caption.setTextFormat(Qt.TextFormat.PlainText)
    return card
