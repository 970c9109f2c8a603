"""Where the bundled configs and maps are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent


def bundled(relative: str) -> Path:
    """Return a file such as ``maps/demo_home.yaml``, from the installed package or else from the checkout."""
    installed = _PACKAGE / "_data"
    return (installed if installed.is_dir() else _PACKAGE.parent) / relative
