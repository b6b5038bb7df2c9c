"""The `elkg` command, which `python -m elkg` runs too."""

import signal
import sys

from . import _native


def main() -> None:
    # Python's own handler would only note a Ctrl-C, for an interpreter that never runs again.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    _native.run_command(["elkg", *sys.argv[1:]])


if __name__ == "__main__":
    main()
