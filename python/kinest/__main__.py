"""The `kinest` command: hands this process over to the program inside the package."""

import os
import signal
import sys

from . import _core


def main() -> None:
    program = os.path.join(os.fsdecode(_core.installation_folder()), "bin", "kinest")
    # Python ignores this signal, and the program would inherit that.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execv(program, ["kinest", *sys.argv[1:]])


if __name__ == "__main__":
    main()
