"""What the desktop launcher runs: ``bcw``, and then any failure in a window, since there is no terminal to show it.

Installed launchers name this module, so it keeps its name.
"""

import subprocess
import sys
from collections import deque


def failure_of(command: list[str]) -> str | None:
    """Run a command to its end, and return the sentence with which it failed, if it did."""
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, errors="replace") as process:
        last = deque(filter(str.strip, process.stderr or ()), maxlen=1)
    if process.returncode == 0:
        return None
    return last[0].strip() if last and process.returncode > 0 else "bcw ended unexpectedly; start it again."


if __name__ == "__main__":
    if failure := failure_of([sys.executable, "-m", "bcw_app", *sys.argv[1:]]):
        from bcw_app._ui.complaint import complain

        complain(failure)
        sys.exit(1)
