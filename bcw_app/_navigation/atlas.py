"""A map prepared for one chair. Building it takes time, so it happens outside the control loop."""

import math

from bcw_app._common.errors import UserError
from bcw_app._navigation.building import Building, Floor, Place
from bcw_app._navigation.geometry import Footprint, Pose
from bcw_app._navigation.network import Network

AT_PLACE_M = 0.3


class Atlas:
    """A building with the network of each floor. It never changes; an edit makes a new one."""

    def __init__(self, building: Building, footprint: Footprint) -> None:
        self.building, self.footprint = building, footprint
        self._networks = {floor.name: Network(floor, footprint) for floor in building.floors}

    def network(self, floor: str) -> Network:
        return self._networks[floor]

    def find(self, name: str) -> tuple[Floor, Place]:
        """Return a place that someone named, with its floor."""
        found = self.building.find(name)
        if found is None:
            names = ", ".join(place.name for place in self.building.places[:12]) or "none yet"
            raise UserError(f"The map has no place called '{name}'; choose one of its places ({names}).")
        return found

    def pose_at(self, name: str) -> tuple[str, Pose]:
        """Return the floor of a place and how the chair stands there: as marked, or else as it would drive in."""
        floor, place = self.find(name)
        network = self.network(floor.name)
        heading = 0.0
        if place.facing_deg is not None:
            heading = math.radians(place.facing_deg)
        elif stations := network.places[name]:
            at_start = stations[0].sample < len(network.tracks[stations[0].track].room_m) / 2
            heading = network.pose(stations[0])[2] + math.pi * at_start
        return floor.name, Pose(*place.at, heading).moved(0, 0)

    def place_near(self, floor: str, pose: Pose) -> str | None:
        """Return the place at which a chair stands, if any."""
        near = [(math.dist(place.at, pose[:2]), place.name) for place in self.network(floor).floor.places]
        distance, name = min(near, default=(math.inf, ""))
        return name if distance <= AT_PLACE_M else None
