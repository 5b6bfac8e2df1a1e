"""The `florust` command."""

import signal
import sys

from . import _core

# With -P, no folder called florust in the working one is taken for the package.
LAUNCH = [sys.executable, "-P", "-m", "florust"]


def main() -> None:
    """Act on the process's arguments, and end it."""
    # Python's own handler would put Ctrl-C off until the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_core.command_line(LAUNCH, sys.argv[1:]))


if __name__ == "__main__":
    main()
