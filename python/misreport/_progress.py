"""One line of progress, in a terminal or a notebook."""

from __future__ import annotations

import shutil
import sys
import time
from typing import Any

#: A call that is over sooner shows nothing.
_DELAY = 0.5
_PAUSE = 0.2
_BAR = 16


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class Meter:
    """Shows where a call stands, and leaves nothing behind. Without a wish, it shows if anyone is watching."""

    def __init__(self, wanted: bool | None) -> None:
        self._in_notebook = _in_notebook()
        is_watched = self._in_notebook or (sys.stderr is not None and sys.stderr.isatty())
        self._is_on = is_watched if wanted is None else wanted
        self._began = time.monotonic()
        self._due = self._began + _DELAY
        self._width = 0
        self._display: Any = None

    def update(self, share: float | None, message: str) -> None:
        """Shows this state, unless the last was shown a moment ago."""
        now = time.monotonic()
        if self._is_on and now >= self._due:
            self._due = now + _PAUSE
            done = round(min(share or 0, 1) * _BAR)
            bar = "" if share is None else "█" * done + "░" * (_BAR - done) + " "
            self._show(f"{bar}{now - self._began:.0f} s, {message}")

    def close(self) -> None:
        """Wipes the line."""
        if self._width:
            self._show("")

    def _show(self, text: str) -> None:
        if self._in_notebook:
            bundle = {"text/plain": text} if text else {}
            if self._display is None:
                self._display = sys.modules["IPython.display"].display(bundle, raw=True, display_id=True)
            else:
                self._display.update(bundle, raw=True)
        else:
            text = text[: shutil.get_terminal_size().columns - 1]
            print(f"\r{text:<{self._width}}", end="" if text else "\r", file=sys.stderr, flush=True)
        self._width = len(text)
