"""Makes one call of the engine, shows its progress, and handles Ctrl-C."""

from __future__ import annotations

import contextlib
import json
import numbers
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from ._engine import Call, Host, call_here, take_warnings
from ._errors import InputError, MisreportWarning
from ._inputs import keyword_texts
from ._params import texts_of
from ._progress import Meter
from ._rule import Rule, default_timeout
from ._runs.inquiry import AnsweringRule
from ._world.run import current

T = TypeVar("T")

_TICK = 0.05
#: After Ctrl-C, a call has this many seconds to hand back its work.
_GRACE = 1.5
#: These run a Python rule in worker processes. The others run it here, unless it is opaque.
_IN_WORKERS = {"search", "ratio", "prove", "audit", "shrink", "check"}
#: A short call allows a run of the rule half of its time, but no less than this.
_LEAST_TIMEOUT = 1.0

_interrupted: Any = None


def interrupted() -> Any:
    """Gives what the latest call that Ctrl-C stopped had found by then, or None.

    `search`, `ratio`, `shrink` and `check` keep their work. It is also the `result` of the
    `KeyboardInterrupt` that they raise.
    """
    return _interrupted


def _keep(interrupt: KeyboardInterrupt, result: object) -> None:
    """Keeps the work of a call that was interrupted."""
    global _interrupted
    _interrupted = vars(interrupt)["result"] = result
    if result is not None:
        vars(interrupt)["__notes__"] = ["misreport.interrupted() has the work so far."]


def _timeout_for(timeout: object, time: object) -> float:
    """Gives the seconds for one run of a rule, so that an endless loop is named before `time` is up."""
    if timeout is not None:
        if not (isinstance(timeout, numbers.Real) and float(timeout) > 0):
            raise InputError(f"timeout: {timeout!r} is not a positive number of seconds")
        return float(timeout)
    return default_timeout(max(_LEAST_TIMEOUT, float(time) / 2) if isinstance(time, numbers.Real) else None)


@contextlib.contextmanager
def _hosting(function: Callable[..., Any], timeout: float | None, uses_workers: bool) -> Iterator[tuple[Rule, Host]]:
    """Gives the host of a function, and ends its workers afterwards."""
    rule = AnsweringRule(function, timeout)
    host = Host(rule, uses_workers)
    try:
        yield rule, host
    finally:
        host.close()
        rule.cancel()


def call(
    name: str,
    mechanism: object,
    keywords: Mapping[str, Any],
    read: Callable[[Any], T],
    rules: Sequence[Callable[..., Any]] = (),
    **request: Any,
) -> T:
    """Calls the engine's function `name`, and gives what `read` makes of its answer.

    The mechanism is a name, a function, or None if the request names it. It may name any of the `rules`.
    """
    keywords = dict(keywords)
    meter, timeout = Meter(keywords.pop("progress", None)), keywords.pop("timeout", None)
    if keywords.get("k", 0) is None:
        raise InputError("k: the number of facilities is needed")
    if isinstance(mechanism, str):
        keywords["mechanism"] = mechanism
    elif not callable(mechanism) and (mechanism is not None or "k" in keywords):
        raise InputError(f"a mechanism is a built-in name or a function, not {mechanism!r}")
    timeout = _timeout_for(timeout, keywords.get("time")) if callable(mechanism) else None
    if (params := keywords.pop("params", None)) is not None:
        request["params"] = texts_of(params)
    request["keywords"] = keyword_texts(keywords)

    if name == "lottery" and isinstance(mechanism, str) and current.run.replay:
        # A rule makes this call on every run, which must neither start a thread nor take another call's warnings.
        return read(json.loads(call_here(name, json.dumps(request))))

    take_warnings()
    with contextlib.ExitStack() as stack:
        functions = [mechanism] if callable(mechanism) else rules
        hosted = [stack.enter_context(_hosting(each, timeout, name in _IN_WORKERS)) for each in functions]
        running = Call(name, json.dumps(request), [host for _, host in hosted])
        try:
            while (answer := running.wait(_TICK)) is None:
                meter.update(*(running.progress() or (None, name)))
        except KeyboardInterrupt as interrupt:
            running.cancel()
            _keep(interrupt, None)
            with contextlib.suppress(Exception, KeyboardInterrupt):
                if name in ("search", "ratio", "shrink", "check") and (answer := running.wait(_GRACE)):
                    _keep(interrupt, read(json.loads(answer)))
            raise
        except InputError as error:
            raise error from (hosted[0][0].own_exception() if hosted else None)
        finally:
            running.cancel()
            meter.close()
    for message in take_warnings():
        warnings.warn(message, MisreportWarning, stacklevel=3)
    return read(json.loads(answer))
