"""A worker process: it is sent a rule, and then answers one question a line until its input ends.

It is a fresh interpreter that never imports the user's script, so that needs no `__main__` guard.
"""

from __future__ import annotations

import base64
import functools
import io
import json
import marshal
import os
import pickle
import signal
import sys
import threading
import time
from types import CodeType
from typing import TYPE_CHECKING, Any

from ._engine import serve

if TYPE_CHECKING:
    from ._rule import Rule

_START = "import json, sys; sys.path[:] = json.loads(sys.argv[1]); from misreport._worker import main; main()"
_IS_WORKER = "MISREPORT_WORKER"
#: The parent is told of these too, and ends its workers when it has saved its work.
_LEFT_TO_THE_PARENT = ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2")

_pickling = threading.Lock()


def _cached_again(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def pickled(value: object, modules: list[str]) -> bytes:
    """Pickles a value with the code of these modules, so that loading it does not import and run them."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, part: Any) -> Any:
            # cloudpickle would drop the file's name, by which the user's own lines are known.
            if isinstance(part, CodeType):
                return marshal.loads, (marshal.dumps(part),)
            if isinstance(part, functools._lru_cache_wrapper):
                return _cached_again, (part.__wrapped__, part.cache_parameters())
            return super().reducer_override(part)

    with _pickling:
        registered = cloudpickle.list_registry_pickle_by_value()
        added = [sys.modules[name] for name in modules if name in sys.modules and name not in registered]
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        try:
            Pickler(buffer := io.BytesIO()).dump(value)
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)
    return buffer.getvalue()


def launch(rule: Rule) -> tuple[list[str], str] | None:
    """Gives the command that starts a worker, and its first line. A worker starts none of its own."""
    if _IS_WORKER in os.environ:
        return None
    command = [sys.executable, "-c", _START, json.dumps([os.fspath(folder) for folder in sys.path])]
    return command, base64.b64encode(pickled(rule, rule.modules)).decode()


def _end_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def main() -> None:
    """Serves the parent, which holds both ends of the standard streams."""
    os.environ[_IS_WORKER] = "1"
    for name in _LEFT_TO_THE_PARENT:
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()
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
        say("A\n")
        for question in questions:
            say(serve(rule, question.decode()))
