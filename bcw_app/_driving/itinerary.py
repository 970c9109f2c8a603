"""Where the chair can go from here, and where it was going."""

import math

from bcw_app._common.errors import UserError
from bcw_app._driving.manoeuvre import Manoeuvre
from bcw_app._driving.messages import GoTo, Who
from bcw_app._driving.settings import DrivingSettings
from bcw_app._driving.trip import Trip
from bcw_app._navigation.atlas import Atlas
from bcw_app._navigation.building import Point
from bcw_app._navigation.geometry import Pose
from bcw_app._navigation.routing import Routes

_MOVED_M = 0.1


class Itinerary:
    def __init__(self, settings: DrivingSettings) -> None:
        self._settings = settings
        self._surveyed: tuple[Atlas, str, Pose] | None = None
        self._blockage: Point | None = None
        self.place: str | None = None
        self.origin: str | None = None
        self.destination: str | None = None
        self.reachable: tuple[str, ...] = ()
        self.detour_exists = False

    def survey(self, atlas: Atlas, floor: str, pose: Pose) -> None:
        """Bring the place and the reachable places up to date, for a chair that the laptop is not driving."""
        last = self._surveyed
        if last and last[0] is atlas and last[1] == floor and math.dist(last[2][:2], pose[:2]) < _MOVED_M:
            return
        self._surveyed, network = (atlas, floor, pose), atlas.network(floor)
        self.place, routes = atlas.place_near(floor, pose), Routes(network, pose)
        self.reachable = tuple(name for name in network.places if name != self.place and routes.cost_m(name) < math.inf)
        self.detour_exists = (
            self._blockage is not None
            and self.destination in network.places
            and Routes(network, pose, avoid=self._blockage).cost_m(self.destination or "") < math.inf
        )

    def plan(self, request: GoTo, atlas: Atlas, floor: str, pose: Pose) -> Manoeuvre:
        """Return the trip, or raise UserError with the reason why there is none."""
        (place_floor, place), network = atlas.find(request.place), atlas.network(floor)
        avoid = self._blockage if request.detour else None
        routes = Routes(network, pose, untried=request.who is Who.HELPER, avoid=avoid)
        if not routes.on_path:
            raise UserError("The chair is not on a path; bring it onto one.")
        route = routes.to(place) if place_floor.name == floor else None
        if route is None:
            raise UserError(f"No open path that is wide enough leads to {place.name}; check the map.")
        return Trip(route, network.walls, self._settings)

    def depart(self, destination: str | None) -> None:
        self.origin, self.destination = self.place or self.origin, destination
        self.place, self._surveyed, self._blockage, self.detour_exists = None, None, None, False

    def arrive(self) -> None:
        self.destination = None

    def give_up_at(self, blockage: Point | None) -> None:
        self._blockage = blockage
