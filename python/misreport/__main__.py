"""The `misreport` command, which can also load rules that are written in Python."""

import os
import signal
import sys
import sysconfig

from ._engine import run_command


def main() -> None:
    """Runs the command, and ends the process with its status."""
    # The command handles Ctrl-C itself, as the plain program does.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    script = os.path.abspath(sys.argv[0])
    if os.path.basename(script) == "__main__.py":
        script = os.path.join(sysconfig.get_path("scripts"), "misreport")
    sys.exit(run_command(["misreport", *sys.argv[1:]], script))


if __name__ == "__main__":
    main()
