"""What may be chosen about a rider's P300 decoder."""

from typing import Literal, NamedTuple

from pydantic import Field

from bcw_app._common.documents import Section

StopMethod = Literal["evidence", "1a", "1b", "1c", "1d", "2a", "2b"]
LEAST_DELAY_S, MOST_DELAY_S = -0.3, 0.5


class Caution(NamedTuple):
    """The false decisions allowed in an hour of each screen, while the rider looks away."""

    name: str
    selections_per_h: float
    stops_per_h: float
    confirmations_per_h: float


# A stop that comes late is worse than a false one, so caution never makes stops slower than the default's.
CAUTIONS = {
    1: Caution("Fastest", 4.0, 20.0, 45.0),
    2: Caution("Fast", 1.0, 15.0, 30.0),
    3: Caution("Balanced", 0.25, 10.0, 20.0),
    4: Caution("Careful", 0.05, 10.0, 10.0),
    5: Caution("Most careful", 0.01, 10.0, 5.0),
}


class DecoderSettings(Section):
    """``average`` and ``1a`` to ``2b`` are the rules of Rebsamen's thesis, on which ``caution`` has no effect."""

    selection: Literal["evidence", "average"] = "evidence"
    stop: StopMethod = "evidence"
    caution: int = Field(3, ge=1, le=5)
    delay_s: float = Field(0.0, ge=LEAST_DELAY_S, le=MOST_DELAY_S)  # added to each flash's time

    @property
    def rates(self) -> Caution:
        return CAUTIONS[self.caution]
