"""Finds the blocks of code that the untouched function runs, so that they can be compared with the copy's."""

from __future__ import annotations

import contextlib
import sys
import threading
from collections.abc import Iterator, Mapping
from types import CodeType, FrameType
from typing import Any

#: Each code object with the marks of its blocks by their offsets, under its `id`.
Codes = Mapping[int, tuple[CodeType, dict[int, int]]]
#: The mark of each block that has run, with its code and offset.
Blocks = dict[int, tuple[CodeType, int]]

#: `sys.monitoring` serves all threads at once, so they take turns.
_monitoring = threading.Lock()


@contextlib.contextmanager
def _by_tracing(codes: Codes, blocks: Blocks) -> Iterator[bool]:
    def on_call(frame: FrameType, _event: str, _argument: object) -> Any:
        if id(frame.f_code) not in codes:
            return None
        code, marks = codes[id(frame.f_code)]
        frame.f_trace_lines, frame.f_trace_opcodes = False, True

        def on_instruction(frame: FrameType, event: str, _argument: object) -> Any:
            if frame.f_lasti in marks and event == "opcode":
                blocks[marks[frame.f_lasti]] = code, frame.f_lasti
            return on_instruction

        return on_instruction

    earlier = sys.gettrace()
    sys.settrace(on_call)
    try:
        yield True
    finally:
        sys.settrace(earlier)


@contextlib.contextmanager
def _by_monitoring(codes: Codes, blocks: Blocks) -> Iterator[bool]:
    monitoring: Any = getattr(sys, "monitoring")  # noqa: B009
    thread, event = threading.get_ident(), monitoring.events.INSTRUCTION

    def on_instruction(code: CodeType, offset: int) -> Any:
        marks = codes[id(code)][1] if id(code) in codes else {}
        if threading.get_ident() != thread:
            return None
        if offset in marks:
            blocks[marks[offset]] = code, offset
        return monitoring.DISABLE

    with _monitoring:
        tool = next((tool for tool in (4, 3, 2, 1, 0) if monitoring.get_tool(tool) is None), None)
        if tool is None:
            yield False
            return
        monitoring.use_tool_id(tool, "misreport")
        try:
            monitoring.register_callback(tool, event, on_instruction)
            for code, _ in codes.values():
                monitoring.set_local_events(tool, code, event)
            yield True
        finally:
            for code, _ in codes.values():
                monitoring.set_local_events(tool, code, 0)
            monitoring.register_callback(tool, event, None)
            monitoring.free_tool_id(tool)


#: Fills `blocks` while it is open. It yields False if that cannot be done.
recording = _by_monitoring if sys.version_info >= (3, 12) else _by_tracing


def line_at(code: CodeType, offset: int) -> int:
    """Gives the line of an instruction."""
    return next((line for start, end, line in code.co_lines() if start <= offset < end and line), code.co_firstlineno)
