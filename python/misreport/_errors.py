"""The package's exceptions and its warning."""

import difflib
from collections.abc import Sequence


class InputError(ValueError):
    """The arguments, a file or the rule cannot be used. The message names the place and the cause."""

    __module__ = "misreport"


class CheckError(RuntimeError):
    """An expectation, a proved bound or one of the engine's own cross-checks has failed."""

    __module__ = "misreport"


class MisreportWarning(UserWarning):
    """The answer holds, but something about it deserves a look."""

    __module__ = "misreport"


class NotExact(Exception):
    """No exact lottery can be had for some reports. It never leaves the package."""


def suggestion(word: str, known: Sequence[str]) -> str:
    """Ends a message about an unknown word: with the nearest of the known ones, or else with all of them."""
    near = difflib.get_close_matches(word.lower(), known, 1, 0.7)
    return f'did you mean "{near[0]}"?' if near else f"the choices are {', '.join(known)}"
