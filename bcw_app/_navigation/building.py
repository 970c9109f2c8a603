"""A map as it is stored: floors with their walls, places, paths and barcode strips."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from bcw_app._common.documents import MistakeError, Section, load_document, save_document

FORMAT_VERSION = 1

Coordinate = Annotated[float, Field(ge=-2000, le=2000)]
Point = tuple[Coordinate, Coordinate]
Name = Annotated[str, Field(min_length=1, max_length=60)]


class Place(Section):
    """A destination. It lies on a path."""

    name: Name
    at: Point
    facing_deg: float | None = None  # None: stay as the chair came in
    desk: bool = False  # the chair may pull up close to what stands ahead


class GuidePath(Section):
    """A clamped, uniform cubic B-spline. Paths join wherever they touch."""

    name: Name
    control_points: tuple[Point, ...] = Field(min_length=4, max_length=2000)
    one_way: bool = False  # from the first control point to the last
    closed: bool = False
    untried: bool = False  # planned, and never yet driven with a helper present
    speed_limit_m_s: float | None = Field(default=None, ge=0.05, le=2.0)
    room_m: float = Field(default=0.4, ge=0.02, le=2.0)  # free floor on each side of the chair, unless a wall is nearer


class Strip(Section):
    """A row of different barcodes across a path. Cells count from the right, looking along ``direction_deg``."""

    number: int = Field(ge=0, le=999)
    at: Point
    direction_deg: float
    cells: int = Field(default=21, ge=1, le=99)


class Floor(Section):
    """One storey, in its own coordinates (metres)."""

    name: Name
    walls: tuple[Annotated[tuple[Point, ...], Field(min_length=2)], ...] = ()  # polylines; fixed furniture too
    places: tuple[Place, ...] = ()
    paths: tuple[GuidePath, ...] = ()
    barcodes: tuple[Strip, ...] = ()


class Building(Section):
    """A whole map. Places and strips are unique across its floors."""

    name: Name
    floors: tuple[Floor, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        _require_unique((floor.name, ("floors", index)) for index, floor in enumerate(self.floors))
        for part, key in (("places", "name"), ("paths", "name"), ("barcodes", "number")):
            _require_unique(
                (getattr(item, key), ("floors", level, part, index))
                for level, floor in enumerate(self.floors)
                for index, item in enumerate(getattr(floor, part))
            )
        return self

    @property
    def places(self) -> tuple[Place, ...]:
        """Every place, in the order of the menus."""
        return tuple(place for floor in self.floors for place in floor.places)

    def floor(self, name: str) -> Floor:
        """Return the floor of that name."""
        return next(floor for floor in self.floors if floor.name == name)

    def find(self, name: str) -> tuple[Floor, Place] | None:
        """Return the place of that name with its floor."""
        return next(((floor, place) for floor in self.floors for place in floor.places if place.name == name), None)


def load_building(path: Path) -> Building:
    """Read a map file."""
    return load_document(path, Building, kind="map", version=FORMAT_VERSION)


def save_building(path: Path, building: Building) -> None:
    """Write a map file atomically, and keep the previous one as a backup."""
    save_document(path, building, kind="map", version=FORMAT_VERSION)


def _require_unique(items: Iterable[tuple[object, tuple[str | int, ...]]]) -> None:
    seen = set()
    for name, location in items:
        if name in seen:
            raise MistakeError(f"'{name}' is used twice; give each its own", *location)
        seen.add(name)
