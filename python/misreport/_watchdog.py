"""Ends a run of a rule that takes too long, with an exception at the line where it is.

No exception reaches a run that is stuck in a call into C. In a worker, the native module then ends the process.
"""

from __future__ import annotations

import ctypes
import os
import threading
import time

from ._engine import allow_run

_TICK = 0.05


class Overdue(BaseException):
    """The run has had its time. It is no `Exception`, so that few rules catch it."""


def complaint(seconds: float) -> str:
    """Says that a run is overdue."""
    return (
        f"the rule has not ended after {seconds:g} s; if that is no endless loop, "
        "allow it more with timeout= or MISREPORT_RULE_TIMEOUT"
    )


class Deadline:
    """The time that is left to the run in one thread.

    It counts ticks and does not read a clock, so a machine that sleeps makes no run overdue.
    """

    __slots__ = ("has_passed", "owner", "seconds", "thread")

    def __init__(self, seconds: float, owner: object) -> None:
        self.seconds, self.owner, self.thread, self.has_passed = seconds, owner, threading.get_ident(), False

    def __enter__(self) -> Deadline:
        global _watcher
        if _watcher is None:
            _watcher = threading.Thread(target=_watch, name="misreport watchdog", daemon=True)
            _watcher.start()
        _running.add(self)
        allow_run(self.seconds)
        if not _awake.is_set():
            _awake.set()
        return self

    def __exit__(self, *_: object) -> None:
        _running.discard(self)
        allow_run(None)


_running: set[Deadline] = set()
_awake = threading.Event()
_watcher: threading.Thread | None = None


def _after_fork() -> None:
    global _awake, _watcher
    _running.clear()
    _awake, _watcher = threading.Event(), None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def end_runs_of(owner: object) -> None:
    """Makes every run of this owner overdue."""
    for deadline in _running.copy():
        if deadline.owner is owner:
            deadline.seconds = 0


def _watch() -> None:
    while _awake.wait():
        time.sleep(_TICK)
        _awake.clear()
        for deadline in _running.copy():
            _awake.set()
            deadline.seconds -= _TICK
            if deadline.seconds < 0 and deadline in _running:
                deadline.has_passed = True
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(deadline.thread), ctypes.py_object(Overdue))
