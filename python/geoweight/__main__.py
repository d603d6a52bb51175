"""The command line."""

import signal
import sys

from . import _native


def main() -> int:
    """Run the `geoweight` program, and return its exit status."""
    # The program answers Ctrl-C by itself.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
