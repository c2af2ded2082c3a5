"""Results as one HTML page."""

from __future__ import annotations

import dataclasses
import os
import pathlib
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from ._calling import call
from ._check import Check
from ._errors import InputError
from ._finding import Finding, rule_of
from ._inputs import Params, Path, Unknown, keywords_of
from ._results import Audit, Proof, Ratio, Response, Search

Shown: TypeAlias = Finding | Search | Check | Ratio | Proof | Response | Audit | Path


@dataclasses.dataclass
class _Contents:
    """What the engine is handed."""

    findings: list[Finding] = dataclasses.field(default_factory=list)
    paths: list[str] = dataclasses.field(default_factory=list)
    checkpoints: list[Any] = dataclasses.field(default_factory=list)
    #: For each call that has found no lie: its name, whether it has ruled one out, and its words.
    answers: list[tuple[str, bool, str]] = dataclasses.field(default_factory=list)
    rules: list[Any] = dataclasses.field(default_factory=list)

    def add(self, result: object) -> None:
        if isinstance(result, str | os.PathLike):
            self.paths.append(os.fsdecode(result))
        elif isinstance(result, Finding):
            self.findings.append(result)
            self.rules.append(rule_of(result))
        elif isinstance(result, Check):
            if result.finding is None:
                self.answers.append(("Check", result.manipulable is False, repr(result)))
            for part in filter(None, (result.finding, result.search, result.hunt)):
                self.add(part)
            self.rules.append(result._rule.function)
        elif isinstance(result, Search | Ratio | Proof | Response | Audit):
            self._add_answer(result)
        elif isinstance(result, Iterable) and not isinstance(result, bytes):
            for part in result:
                self.add(part)
        else:
            raise InputError(f"results: findings, results or folders are needed, not this {type(result).__name__}")

    def _add_answer(self, result: Search | Ratio | Proof | Response | Audit) -> None:
        self.add(result._findings)
        self.rules.append(result._rule.function)
        if "checkpoint" in result._answer:
            self.checkpoints.append(result._answer["checkpoint"])
        elif not result._findings:
            is_settled = result._fields.get("proved") is True or result._fields.get("manipulable") is False
            subject = "One agent's reports" if isinstance(result, Response) else type(result).__name__
            self.answers.append((subject, is_settled, repr(result)))


def report(
    results: Shown | Iterable[Shown],
    out: Path = "report.html",
    *,
    figures: Path | None = None,
    best: int | None = None,
    rule: Callable[..., Any] | Iterable[Callable[..., Any]] | None = None,
    params: Params | None = None,
    named: bool = False,
    progress: bool | None = None,
    **unknown: Unknown,
) -> pathlib.Path:
    """Writes one self-contained HTML page, and gives its path. Every finding is verified for it.

    The `results` are findings, what any call has returned, files of findings and campaign folders. A
    file or folder about a Python mechanism needs its function as `rule`. The other keywords are the
    flags of `misreport report`.
    """
    keywords, contents = keywords_of(locals()), _Contents()
    contents.add(results)
    given = [] if rule is None else list(rule) if isinstance(rule, Iterable) else [rule]
    if not all(map(callable, given)):
        raise InputError(f"rule: a function or several are needed, not {rule!r}")
    path = pathlib.Path(os.fsdecode(keywords.pop("out")))
    return call(
        "report",
        None,
        keywords,
        lambda _: path,
        list({id(each): each for each in given + contents.rules if each}.values()),
        path=str(path),
        paths=contents.paths,
        finding="\n".join(finding.to_json() for finding in contents.findings),
        checkpoints=contents.checkpoints,
        answers=contents.answers,
    )
