"""What the laptop remembers from day to day, whoever rides: the last choices, and each set-up's delay."""

from pathlib import Path

from pydantic import Field

from bcw_app._app import folders
from bcw_app._common.documents import Section, load_document, save_document
from bcw_app._common.errors import UserError

FORMAT_VERSION = 1


class Delay(Section):
    """How much later than its stamp a flash lies in the EEG, with one display and one amplifier."""

    display: str
    stream: str
    delay_s: float = Field(ge=-1, le=1)


class Stored(Section):
    rider: str = ""  # the folder's name
    place: str = ""  # where the chair last stood
    own_display: bool = False  # the rider's screen filled a second display
    delays: tuple[Delay, ...] = ()


class Setups:
    """A damaged file is reported in ``problem``, and gives way to the defaults."""

    def __init__(self, path: Path) -> None:
        self.display = ""  # the one that shows the matrix now; the rider's screen keeps it current
        self.stored, self.problem = Stored(), ""
        self._path = path
        try:
            if path.exists():
                self.stored = load_document(path, Stored, kind="setups", version=FORMAT_VERSION)
        except UserError as error:
            self.problem = str(error)

    def remember(self, **changes: object) -> None:
        stored = Stored.model_validate(self.stored.model_dump() | changes)
        if stored != self.stored:
            self.stored = stored
            folders.make_private(self._path.parent)
            save_document(self._path, stored, kind="setups", version=FORMAT_VERSION)

    def delay_s(self, stream: str) -> float | None:
        """Return the delay stored for this stream and the present display, if any."""
        return next((each.delay_s for each in self.stored.delays if self._is_present(each, stream)), None)

    def store_delay(self, stream: str, delay_s: float) -> None:
        others = [each for each in self.stored.delays if not self._is_present(each, stream)]
        self.remember(delays=(*others, Delay(display=self.display, stream=stream, delay_s=round(delay_s, 4))))

    def _is_present(self, delay: Delay, stream: str) -> bool:
        return (delay.display, delay.stream) == (self.display.strip(), stream.strip())
