"""Loads the rule that `FILE.py:NAME` names."""

from __future__ import annotations

import contextlib
import difflib
import functools
import hashlib
import importlib.machinery
import linecache
import sys
from pathlib import Path
from types import ModuleType

from ._errors import InputError
from ._places import Sources
from ._runs.inquiry import AnsweringRule


@functools.cache
def _run_file(path: Path) -> ModuleType:
    """Runs a file once. As for a script, the modules beside it can be imported."""
    name = f"misreport_rule_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    loader = importlib.machinery.SourceFileLoader(name, str(path))
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    sys.path.insert(0, str(path.parent))
    try:
        # The command's own output may be JSON, which a stray print would spoil.
        with contextlib.redirect_stdout(sys.stderr):
            exec(loader.source_to_code(path.read_bytes(), str(path)), vars(module))
    except SyntaxError as error:
        raise InputError(f"{error.filename or path}, line {error.lineno or 1}: SyntaxError: {error.msg}") from None
    except (Exception, SystemExit) as error:
        place = Sources([str(path)]).raised_at(error) or path
        raise InputError(f"{place}: {type(error).__name__}: {error}") from None
    # The text that is hashed must be the text that ran, even if the file is edited later.
    linecache.getlines(str(path))
    return module


def load_rule(text: str) -> AnsweringRule:
    """Runs the file, and gives the function in it."""
    file, _, name = text.rpartition(":")
    if not file or not name.isidentifier():
        raise InputError(f"{text!r} is not FILE.py:NAME")
    path = Path(file).expanduser().absolute()
    if not path.is_file():
        raise InputError(f"{file}: there is no such file")
    module = _run_file(path)
    function = getattr(module, name, None)
    if not callable(function):
        own = [key for key, value in vars(module).items() if getattr(value, "__module__", None) == module.__name__]
        choices = difflib.get_close_matches(name, own, 1) or own
        raise InputError(f"{file} has no function {name!r}" + (f"; it has {', '.join(choices)}" if choices else ""))
    rule = AnsweringRule(function)
    rule.files = path.parent, [Path(path.name), *_imported_beside(path)], name
    return rule


def _imported_beside(path: Path) -> list[Path]:
    """Gives the modules that have been imported from the file's folder, by their paths within it."""
    found = []
    for name, module in list(sys.modules.items()):
        parts = name.split(".")
        for within in (Path(*parts[:-1], f"{parts[-1]}.py"), Path(*parts, "__init__.py")):
            if getattr(module, "__dict__", {}).get("__file__") == str(path.parent / within):
                found.append(within)
    return found
