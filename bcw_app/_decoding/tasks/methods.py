"""The methods by name."""

from bcw_app._common.errors import UserError
from bcw_app._decoding.tasks.best import BEST
from bcw_app._decoding.tasks.craig import CRAIG
from bcw_app._decoding.tasks.galan import GALAN
from bcw_app._decoding.tasks.li import LI
from bcw_app._decoding.tasks.method import Method
from bcw_app._decoding.tasks.tanaka import TANAKA

METHODS = {"best": BEST, "li": LI, "galan": GALAN, "tanaka": TANAKA, "craig": CRAIG}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise UserError(f"There is no method '{name}'; choose one of {', '.join(METHODS)}.")
    return METHODS[name]
