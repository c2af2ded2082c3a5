"""A worker process: it is sent a rule, and then answers one question a line until its input ends.

It is a fresh interpreter that never imports the user's script, so that needs no `__main__` guard.
"""

from __future__ import annotations

import base64
import gc
import io
import json
import os
import pickle
import signal
import sys

from ._engine import guard_worker, serve
from ._pickling import cached_again, pickled

#: Imports make no garbage to speak of, so the collector is off until the rule is loaded.
_START = (
    "import gc; gc.disable(); import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from misreport._worker import main; main()"
)
_IS_WORKER = "MISREPORT_WORKER"
#: The parent is told of these too, and ends its workers when it has saved its work.
_LEFT_TO_THE_PARENT = ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2")
#: NumPy's libraries would start a thread for each core in each worker, and there is a worker for each core.
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

#: Findings that were pickled by earlier releases call it by this name.
_cached_again = cached_again


def launch(rule: object, modules: list[str]) -> tuple[list[str], str] | None:
    """Gives the command that starts a worker, and its first line. A worker starts none of its own."""
    if _IS_WORKER in os.environ:
        return None
    command = [sys.executable, "-c", _START, json.dumps([os.fspath(folder) for folder in sys.path])]
    return command, base64.b64encode(pickled(rule, modules)).decode()


def main() -> None:
    """Serves the parent, which holds both ends of the standard streams."""
    os.environ[_IS_WORKER] = "1"
    if not any(name in os.environ for name in _THREAD_COUNTS):
        os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    for name in _LEFT_TO_THE_PARENT:
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    guard_worker()
    with open(os.dup(0), "rb") as questions, open(os.dup(1), "wb", buffering=0) as raw:
        # What the rule prints goes to standard error, and what it reads is empty.
        os.dup2(2, 1)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        sys.stdout = sys.stderr
        answers = io.BufferedWriter(raw)

        def say(text: str) -> None:
            try:
                answers.write(text.encode(errors="replace"))
                answers.flush()
            except BrokenPipeError:
                os._exit(0)

        try:
            rule = pickle.loads(base64.b64decode(questions.readline()))
        except Exception as error:
            say(f"S{json.dumps(repr(error))}\n")
            return
        rule.import_ahead()
        gc.freeze()
        gc.enable()
        say("A\n")
        for question in questions:
            say(serve(rule, question.decode()))
