"""``python -m bcw_app`` is ``bcw``."""

from bcw_app._cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
