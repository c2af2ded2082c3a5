"""The user's own lines, for messages."""

from __future__ import annotations

import linecache
import os
import traceback
from collections.abc import Iterable
from types import FrameType


class Sources:
    """The text of the files that a rule is written in. It travels to workers, which may not have them."""

    def __init__(self, files: Iterable[str]) -> None:
        self._lines = {file: linecache.getlines(file) for file in files}
        #: The place that is named where no better one is known.
        self.definition = "the rule"

    def place(self, file: str, number: int) -> str:
        """Names a line and quotes it."""
        lines = self._lines.get(file) or linecache.getlines(file)
        text = lines[number - 1].strip() if 0 < number <= len(lines) else ""
        return f"{os.path.basename(file)}, line {number}" + (f", `{text}`" if text else "")

    def has_file(self, file: str) -> bool:
        """Says whether some of the rule is written in a file."""
        return file in self._lines

    def is_own(self, frame: FrameType) -> bool:
        """Says whether a frame runs the user's code."""
        return frame.f_code.co_filename in self._lines

    def own_frame(self, frame: FrameType | None) -> FrameType | None:
        """Gives the innermost frame, from this one outward, that runs the user's code."""
        while frame is not None and not self.is_own(frame):
            frame = frame.f_back
        return frame

    def raised_at(self, error: BaseException) -> str | None:
        """Gives the innermost of the user's lines that an exception has passed through."""
        passed = [(frame.f_code.co_filename, number) for frame, number in traceback.walk_tb(error.__traceback__)]
        return next((self.place(file, number) for file, number in reversed(passed) if file in self._lines), None)
