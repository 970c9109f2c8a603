"""The rider's screen: a heading over a 3 × 3 matrix. It draws what it is told, and keeps no time."""

import math

from PyQt6.QtCore import QPointF, QRect, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QFont, QFontMetrics, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent
from PyQt6.QtWidgets import QWidget

from bcw_app._driving.menus import Mode, Screen
from bcw_app._ui import theme

_CENTRED = int(Qt.AlignmentFlag.AlignCenter) | int(Qt.TextFlag.TextWordWrap)
_CELL = "#151a21"
_CUE = "#ffe14d"


class Matrix(QWidget):
    """White on black. A flash inverts one patch, whose real area is limited for the sake of photosensitive people."""

    clicked = pyqtSignal(int, arguments=["item"])

    def __init__(self, flash_area_cm2: float) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(330, 330)
        self.setAccessibleName("Rider's screen")
        self.shown = Screen(-1, Mode.STILL, "")
        self.lit: int | None = None
        self._flash_area_cm2 = flash_area_cm2
        self._footnote = ""
        self._pointed: int | None = None
        self._fonts: dict[tuple[str, int, int, int], QFont] = {}
        self._painted = False

    def present(self, screen: Screen, footnote: str = "", pointed: int | None = None) -> None:
        """Show a screen. ``pointed`` outlines the item that a simulated rider attends to."""
        if (screen, footnote, pointed) != (self.shown, self._footnote, self._pointed):
            if screen.id != self.shown.id:
                self.lit = None
            self.shown, self._footnote, self._pointed = screen, footnote, pointed
            self.update()

    def light(self, item: int | None) -> bool:
        """Paint one item lit, or none, before returning. False means that nothing reached the display."""
        changed = [each for each in (self.lit, item) if each is not None]
        self.lit, self._painted = item, False
        for each in changed:
            self.repaint(self.patch(each))
        return self._painted

    def cell(self, item: int) -> QRect:
        """Return an item's share of the matrix."""
        gap, top = max(6, self.width() // 70), self._heading_box().bottom()
        width, height = (self.width() - gap) // 3, (self._footnote_box().top() - top) // 3
        return QRect(gap + item % 3 * width, top + item // 3 * height, width - gap, height - gap)

    def patch(self, item: int) -> QRect:
        """Return the part of a cell that flashes, with the label inside it."""
        cell = self.cell(item)
        display = self.screen()
        per_inch = display.physicalDotsPerInch() if display else 0.0
        per_inch = per_inch if 30 <= per_inch <= 400 else 96.0  # some displays report no size, or nonsense
        area = self._flash_area_cm2 * (per_inch / 2.54) ** 2
        width = min(cell.width(), int(math.sqrt(area * 1.8)))
        patch = QRect(0, 0, width, min(cell.height(), int(area / width)))
        patch.moveCenter(cell.center())
        return patch

    def paintEvent(self, event: QPaintEvent | None) -> None:
        dirty = event.rect() if event else self.rect()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(dirty, Qt.GlobalColor.black)
            heading = self._heading_box() if self.shown.items else self.rect().adjusted(30, 30, -30, -30)
            if dirty.intersects(heading):
                self._write(painter, heading, self.shown.heading, "white", min(44, self.width() // 22))
            if dirty.intersects(self._footnote_box()):
                self._write(painter, self._footnote_box(), self._footnote, theme.WARNING, min(16, self.width() // 36))
            for item in range(len(self.shown.items)):
                if dirty.intersects(self.cell(item).adjusted(-2, -2, 2, 2)):
                    self._paint_item(painter, item)
        self._painted = True

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._fonts.clear()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        for item in range(len(self.shown.items)):
            if event and self.cell(item).contains(event.pos()):
                self.clicked.emit(item)

    def _paint_item(self, painter: QPainter, item: int) -> None:
        patch, lit = self.patch(item), item == self.lit
        if item == self._pointed and self.shown.items[item].action:
            painter.setPen(QPen(QColor(theme.ACCENT), 3, Qt.PenStyle.DashLine))
        elif item == self.shown.key_item:
            painter.setPen(QPen(QColor(_CUE), 4))
        else:
            painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(_CELL))
        painter.drawRoundedRect(QRectF(self.cell(item)), 10, 10)
        painter.setPen(Qt.PenStyle.NoPen)
        if lit:
            painter.setBrush(QColor("white"))
            painter.drawRoundedRect(QRectF(patch), 10, 10)
        if text := self.shown.items[item].label:
            largest = patch.width() // (4 if item == self.shown.key_item else 7)
            self._write(painter, patch.adjusted(6, 4, -6, -4), text, "black" if lit else "white", largest)
        else:
            painter.setBrush(QColor(theme.LINE))
            painter.drawEllipse(QPointF(patch.center()), 4, 4)

    def _write(self, painter: QPainter, box: QRect, text: str, colour: str, largest: int) -> None:
        """Draw text as large as fits."""
        key = (text, box.width(), box.height(), largest)
        if key not in self._fonts:
            if len(self._fonts) > 200:
                self._fonts.clear()
            for pixels in range(max(largest, 9), 8, -1):
                self._fonts[key] = theme.font(pixels, bold=True)
                if box.contains(QFontMetrics(self._fonts[key]).boundingRect(box, _CENTRED, text)):
                    break
        painter.setFont(self._fonts[key])
        painter.setPen(QColor(colour))
        painter.drawText(box, _CENTRED, text)

    def _heading_box(self) -> QRect:
        return QRect(12, 0, self.width() - 24, self.height() // 7)

    def _footnote_box(self) -> QRect:
        height = self.height() // 14
        return QRect(12, self.height() - height, self.width() - 24, height - 4)
