"""The package's functions, each one call of the engine."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

from ._calling import call
from ._errors import CheckError, InputError
from ._finding import Finding, Lottery, finding_of, lottery_of, rule_of
from ._inputs import (
    Agents,
    Mechanism,
    Params,
    Path,
    Profile,
    Real,
    Space,
    Time,
    Unknown,
    keywords_of,
    number_text,
    profile_pairs,
)
from ._results import Audit, Lead, Proof, Ratio, Response, Search


def respond(
    mechanism: Mechanism,
    k: int,
    others: Profile,
    truth: Real,
    *,
    anchor: Real | None = None,
    weight: str | None = None,
    share: Real | None = None,
    tilt: Real | None = None,
    space: Space | None = None,
    cost: str | None = None,
    params: Params | None = None,
    named: bool = False,
    liar: int | None = None,
    timeout: float | None = None,
    progress: bool | None = None,
    **unknown: Unknown,
) -> Response:
    """Settles all real reports of an agent at `truth`, beside the `others`.

    With `named`, the others keep their order, and she is tried at each index, or only at that of `liar`.

    >>> respond(lambda x, k: [sum(x) / len(x)], k=1, others=[0, 7], truth=10).finding.report
    Fraction(23, 1)
    """
    keywords = keywords_of(locals()) | {"truth": number_text(truth, "truth")}
    profile = profile_pairs(others, "others")
    return call("respond", mechanism, keywords, lambda answer: Response(answer, mechanism), profile=profile)


def lottery(
    mechanism: Mechanism,
    k: int,
    profile: Profile,
    *,
    anchor: Real | None = None,
    weight: str | None = None,
    share: Real | None = None,
    tilt: Real | None = None,
    space: Space | None = None,
    cost: str | None = None,
    params: Params | None = None,
    named: bool = False,
    timeout: float | None = None,
    progress: bool | None = None,
    **unknown: Unknown,
) -> Lottery:
    """Gives each set of facilities, in ascending order, with its exact probability.

    A facility that is uniform on a segment is the pair of its ends.

    >>> lottery("median", k=1, profile=[0, 0.1, 7])
    {(Fraction(1, 10),): Fraction(1, 1)}
    """
    keywords = keywords_of(locals())
    return call("lottery", mechanism, keywords, lottery_of, profile=profile_pairs(profile, "profile"))


def audit(
    mechanism: Mechanism,
    k: int,
    profile: Profile,
    *,
    objective: str | None = None,
    threads: int | None = None,
    weight: str | None = None,
    share: Real | None = None,
    tilt: Real | None = None,
    space: Space | None = None,
    cost: str | None = None,
    by: str | None = None,
    members: int | None = None,
    params: Params | None = None,
    named: bool = False,
    timeout: float | None = None,
    progress: bool | None = None,
    **unknown: Unknown,
) -> Audit:
    """Settles every agent's every report on a profile, and compares its cost with the optimum.

    The `objective` is "social", the sum of the agents' costs, or "max".

    >>> audit("rav", k=3, profile=[0, 1, 4, 7]).manipulable
    False
    """
    keywords = keywords_of(locals())
    pairs = profile_pairs(profile, "profile")
    return call("audit", mechanism, keywords, lambda answer: Audit(answer, mechanism), profile=pairs)


def search(
    mechanism: Mechanism,
    k: int,
    *,
    time: Time | None = None,
    first: bool = False,
    seed: int | None = None,
    agents: Agents | None = None,
    out: Path | None = None,
    strategy: str | None = None,
    goal: str | None = None,
    anchored: bool = False,
    sites: Agents | None = None,
    max_agents: Real | None = None,
    max_findings: int | None = None,
    from_: Path | None = None,
    units: int | None = None,
    threads: int | None = None,
    simd: str | None = None,
    shard: tuple[int, int] | str | None = None,
    replay: int | None = None,
    revision: int | None = None,
    save_every: Time | None = None,
    expect: str | None = None,
    weight: str | None = None,
    share: Real | None = None,
    tilt: Real | None = None,
    space: Space | None = None,
    cost: str | None = None,
    by: str | None = None,
    members: int | None = None,
    params: Params | None = None,
    named: bool = False,
    timeout: float | None = None,
    progress: bool | None = None,
    **unknown: Unknown,
) -> Search:
    """Searches for lies on every core, for `time` seconds or until the `first` finding or lead.

    Without a budget it runs for 10 s. With `out` it keeps a campaign folder, and resumes one that
    exists. The other keywords are the flags of `misreport search`.

    >>> len(search("optimal", k=2, first=True).findings) > 0
    True
    """
    keywords = keywords_of(locals())
    return call("search", mechanism, keywords, lambda answer: Search(answer, mechanism))


def ratio(
    mechanism: Mechanism,
    k: int,
    *,
    time: Time | None = None,
    agents: Agents | None = None,
    objective: str | None = None,
    sites: Agents | None = None,
    units: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    folder: Path | None = None,
    shard: tuple[int, int] | str | None = None,
    weight: str | None = None,
    share: Real | None = None,
    tilt: Real | None = None,
    space: Space | None = None,
    cost: str | None = None,
    params: Params | None = None,
    named: bool = False,
    timeout: float | None = None,
    progress: bool | None = None,
    **unknown: Unknown,
) -> Ratio:
    """Hunts the profile with the worst expected cost over the optimum, which gives a lower bound.

    Without a budget it runs for 10 s. The other keywords are the flags of `misreport ratio`.
    """
    keywords = keywords_of(locals())
    return call("ratio", mechanism, keywords, lambda answer: Ratio(answer, mechanism))


def prove(
    mechanism: Mechanism,
    k: int,
    agents: int | None = None,
    *,
    time: Time | None = None,
    ratio: Real | None = None,
    objective: str | None = None,
    out: Path | None = None,
    table: Path | None = None,
    up_to_tilt: Real | None = None,
    threads: int | None = None,
    weight: str | None = None,
    share: Real | None = None,
    tilt: Real | None = None,
    space: Space | None = None,
    cost: str | None = None,
    by: str | None = None,
    members: int | None = None,
    params: Params | None = None,
    named: bool = False,
    timeout: float | None = None,
    progress: bool | None = None,
    **unknown: Unknown,
) -> Proof:
    """Proves a mechanism truthful on all real profiles with this many `agents`, or finds a lie, or says why not.

    With `ratio` it proves that bound on the ratio to the optimum instead, or finds a profile that passes it.
    The certificate is written to `out`, and the table of cases to `table`, as LaTeX if that ends in .tex.
    Only rav, glob and tilted can be proved without `agents`, for every number of them.

    >>> prove("equal-cost", k=2, agents=3).proved
    True
    >>> prove("median", k=1, agents=3, ratio=2, objective="max").proved
    True
    """
    keywords = keywords_of(locals())
    return call("prove", mechanism, keywords, lambda answer: Proof(answer, mechanism))


def _line_of(finding: Finding) -> str:
    if isinstance(finding, Lead):
        raise InputError("a lead pays only in floats, and has no exact costs to verify or to shrink")
    if not isinstance(finding, Finding):
        raise InputError(f"a finding is needed, not this {type(finding).__name__}")
    return finding.to_json()


def shrink(
    finding: Finding,
    *,
    rule: Callable[..., Any] | None = None,
    goal: str | None = None,
    time: Time | None = None,
    rounds: int | None = None,
    max_agents: Real | None = None,
    max_sites: int | None = None,
    sites: Agents | None = None,
    minimise: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    params: Params | None = None,
    named: bool = False,
    timeout: float | None = None,
    progress: bool | None = None,
    **unknown: Unknown,
) -> Finding:
    """Gives a finding with fewer agents, then sites, then digits; or with `goal="gain"`, a larger gain.

    A finding knows its own Python rule, unless that could not be pickled with it. The other keywords
    are the flags of `misreport shrink`.
    """
    keywords = keywords_of(locals())
    line, rule = _line_of(finding), rule or rule_of(finding)
    return call("shrink", rule, keywords, lambda record: finding_of(record, rule), finding=line)


def verify(
    finding: Finding,
    *,
    rule: Callable[..., Any] | None = None,
    params: Params | None = None,
    named: bool = False,
    **unknown: Unknown,
) -> bool:
    """Computes both costs again, and says whether the lie pays and all that the finding states is right."""
    keywords, line = keywords_of(locals()), _line_of(finding)
    return call("verify", rule or rule_of(finding), keywords, lambda objection: objection is None, finding=line)


def load(
    path: Path,
    *,
    rule: Callable[..., Any] | None = None,
    params: Params | None = None,
    named: bool = False,
    **unknown: Unknown,
) -> list[Finding]:
    """Reads the findings in a file or a campaign folder, and verifies each.

    Those of a Python mechanism need its function as `rule`: no file ever makes code run. A finding records
    its own `params` and `named`, so they need not be given again.
    """
    keywords = keywords_of(locals())
    if not (rule is None or callable(rule)):
        raise InputError(f"rule: a function is needed, not {rule!r}")
    try:
        records = call("load", rule, keywords, list, path=os.fsdecode(path))
    except CheckError as error:
        raise InputError(str(error)) from None
    return [finding_of(record, rule) for record in records]
