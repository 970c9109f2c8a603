"""The live map: one floor's walls, paths, barcodes and places, with the chair, its uncertainty and its route."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QPainterPath, QPolygonF
from PyQt6.QtWidgets import QGraphicsEllipseItem, QGraphicsItem, QGraphicsPathItem, QWidget

from bcw_app._common.arrays import Floats
from bcw_app._driving.messages import ChairSnapshot
from bcw_app._navigation.barcodes import cell_centres
from bcw_app._navigation.building import Floor
from bcw_app._navigation.geometry import Footprint
from bcw_app._navigation.spline import sample_spline
from bcw_app._ui import theme

_SPREADS_95 = 2.448  # the radius, in standard deviations, that holds 95 % of a two-dimensional normal
_CLICK_PIXELS = 16
_LEGEND = "● place    ┄ path    ━ route    ▏barcodes    ○ where the chair may be (95 %)"


def polylines(lines: Iterable[Floats]) -> QPainterPath:
    """Return one path made of several lines, each (n, 2)."""
    path = QPainterPath()
    for line in lines:
        if len(line):
            path.addPolygon(pg.functions.arrayToQPolygonF(line[:, 0], line[:, 1]))
    return path


class MapView(QWidget):
    """Drag to pan and scroll to zoom. ``plot`` is a pyqtgraph PlotWidget in metres, open to further layers."""

    place_clicked = pyqtSignal(str, arguments=["place"])

    def __init__(self, footprint: Footprint) -> None:
        super().__init__()
        self.plot = theme.plot()
        self.plot.setAspectLocked(True)
        self.plot.setMouseEnabled(True, True)
        self.plot.setAntialiasing(True)
        self.plot.disableAutoRange()
        self.plot.scene().sigMouseClicked.connect(self._clicked)
        self.plot.getViewBox().sigResized.connect(lambda: self.fit())
        self.floor: Floor | None = None
        self._occupied: str | None = None
        self._reach_m = max(footprint.front_m, footprint.rear_m)
        self._names: dict[str, Any] = {}
        self._route_points: Floats | None = None
        self._drawn: tuple[float, ...] = ()

        self._walls = self.add_layer(theme.pen("#c3cedc", 2.5))
        self._paths = self.add_layer(theme.pen("#64778f", 1.2, dashed=True))
        self._barcodes = self.add_layer(theme.pen("#a9894a", 2))
        self._route = self.add_layer(theme.pen(theme.ACCENT, 3))
        self._places = pg.ScatterPlotItem(size=11, pen=theme.pen(theme.SURFACE), brush=theme.GOOD)
        self.plot.addItem(self._places)
        self._chair = QGraphicsPathItem(_chair_outline(footprint))
        self._chair.setPen(theme.pen(theme.TEXT, 1.5))
        self._chair.setBrush(theme.tint(theme.ACCENT, 0.55))
        self._uncertainty = QGraphicsEllipseItem()
        self._uncertainty.setPen(theme.pen(theme.WARNING, 1.5))
        self._uncertainty.setBrush(theme.tint(theme.WARNING, 0.3))
        for item in (self._chair, self._uncertainty):
            item.setZValue(10)
            item.hide()
            self.plot.addItem(item, ignoreBounds=True)

        layout = theme.column(self)
        layout.setSpacing(2)
        layout.addWidget(self.plot, 1)
        layout.addLayout(theme.row(theme.label(_LEGEND, "note"), None, theme.button("Fit", self.fit, "small")))

    def add_layer(self, pen: Any) -> QGraphicsPathItem:
        """Return an empty layer for lines that seldom change. It is cached, so the moving chair costs it nothing."""
        layer = QGraphicsPathItem()
        layer.setPen(pen)
        layer.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.plot.addItem(layer, ignoreBounds=True)
        return layer

    def show_floor(self, floor: Floor) -> None:
        """Draw a floor. The view is kept while it is the same floor, edited."""
        refit, self.floor = self.floor is None or self.floor.name != floor.name, floor
        self._walls.setPath(polylines(np.array(wall) for wall in floor.walls))
        self._paths.setPath(polylines(sample_spline(np.array(path.control_points)).points for path in floor.paths))
        self._barcodes.setPath(polylines(cell_centres(strip) for strip in floor.barcodes))
        self._places.setData([place.at[0] for place in floor.places], [place.at[1] for place in floor.places])
        for name in self._names.values():
            self.plot.removeItem(name)
        self._names, self._occupied = {}, None
        for place in floor.places:
            name = pg.TextItem(place.name, theme.TEXT, anchor=(0.5, 1.35), fill=theme.tint(theme.SURFACE, 0.8))
            name.setFont(theme.font(12))
            name.textItem.document().setDocumentMargin(2)
            name.setPos(*place.at)
            name.setZValue(20)
            self.plot.addItem(name, ignoreBounds=True)
            self._names[place.name] = name
        if refit:
            self.fit()

    def fit(self) -> None:
        """Bring the whole floor into view."""
        bounds = self._walls.path().boundingRect().united(self._paths.path().boundingRect())
        self.plot.setRange(
            QRectF(-5, -5, 10, 10) if bounds.isNull() else bounds.adjusted(-0.3, -0.3, 0.3, 0.3), padding=0
        )

    def follow(self, chair: ChairSnapshot) -> None:
        """Show the chair on its floor, and touch only what has changed."""
        floor = chair.atlas.building.floor(chair.floor)
        if floor is not self.floor:
            self.show_floor(floor)
        if self._route_points is None or not np.array_equal(chair.route, self._route_points):
            self._route_points = chair.route
            self._route.setPath(polylines([chair.route]))
        if chair.place != self._occupied:  # lift the name clear of the chair
            self._occupied = chair.place
            for place in floor.places:
                self._names[place.name].setPos(place.at[0], place.at[1] + self._reach_m * (place.name == chair.place))
        drawn = tuple(np.round([*chair.pose, *np.sqrt(np.abs(chair.covariance.diagonal()))], 3))
        if drawn == self._drawn or not np.isfinite(drawn).all():
            return
        self._drawn = drawn
        variances, axes = np.linalg.eigh(chair.covariance[:2, :2])
        minor, major = _SPREADS_95 * np.sqrt(np.maximum(variances, 0))
        self._uncertainty.setRect(-major, -minor, 2 * major, 2 * minor)
        turns = (chair.pose.heading, math.atan2(axes[1, 1], axes[0, 1]))
        for item, turn in zip((self._chair, self._uncertainty), turns, strict=True):
            item.setPos(chair.pose.x, chair.pose.y)
            item.setRotation(math.degrees(turn))
            item.show()

    def _clicked(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton or event.double():
            return
        at = event.scenePos()
        to_scene, places = self.plot.getViewBox().mapViewToScene, self.floor.places if self.floor else ()
        gaps = {place.name: math.hypot(*pg.Point(to_scene(QPointF(*place.at)) - at)) for place in places}
        hits = [
            name
            for name, item in self._names.items()
            if gaps[name] < _CLICK_PIXELS or item.sceneBoundingRect().contains(at)
        ]
        if hits:
            self.place_clicked.emit(min(hits, key=gaps.__getitem__))


def _chair_outline(footprint: Footprint) -> QPainterPath:
    """The footprint, with an arrow head that shows the front."""
    front, side = footprint.front_m, footprint.width_m / 2
    path = QPainterPath()
    for corners in (footprint.corners(), [(front * 0.3, side * 0.7), (front * 0.9, 0), (front * 0.3, -side * 0.7)]):
        path.addPolygon(QPolygonF([QPointF(x, y) for x, y in corners]))
        path.closeSubpath()
    return path
