"""The `misreport` command, which can also load rules that are written in Python."""

import os
import signal
import sys

from ._engine import run_command


def main() -> None:
    """Runs the command, and ends the process with its status."""
    # The command handles Ctrl-C itself, as the plain program does.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    script = os.path.abspath(sys.argv[0])
    # Under `python -m`, the command's script may be anywhere or nowhere, so Slurm's tasks start it the same way.
    program, first = (
        (sys.executable, ["-m", "misreport"]) if os.path.basename(script) == "__main__.py" else (script, [])
    )
    sys.exit(run_command(["misreport", *sys.argv[1:]], program, first))


if __name__ == "__main__":
    main()
