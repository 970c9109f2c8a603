"""The methods by name."""

from bcw_app._common.errors import UserError
from bcw_app._decoding.tasks.best import BEST
from bcw_app._decoding.tasks.method import Method

METHODS = {"best": BEST}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise UserError(f"There is no method '{name}'; choose one of {', '.join(METHODS)}.")
    return METHODS[name]
