"""`misreport.lottery` inside a rule, where a built-in mechanism runs on the rule's own numbers."""

from __future__ import annotations

import itertools
import json
import sys
from typing import Any

from .._engine import as_report, built_in_outcomes
from .._inputs import keyword_texts
from .arithmetic import SCALARS, NotPlain, thawed
from .containers import Dict
from .run import before_long_call, refusal

#: On more sites than this, listing the sets may take seconds.
_MANY_SITES = 14


def is_lottery(value: object) -> bool:
    """Says whether a value is `misreport.lottery` itself."""
    return value is getattr(sys.modules.get("misreport._functions"), "lottery", NotImplemented)


def _sites(profile: Any) -> list[tuple[Any, Any]]:
    """Gives the distinct locations, ascending, each with its count."""
    pairs = list(profile.items()) if isinstance(profile, Dict) else [(at, 1) for at in profile]
    if not all(isinstance(each, SCALARS) and type(each) is not bool for pair in pairs for each in pair):
        raise refusal("misreport.lottery is given something that is no number")
    pairs = sorted(((as_report(at), count) for at, count in pairs if count), key=lambda pair: pair[0])
    return [(at, sum(count for _, count in group)) for at, group in itertools.groupby(pairs, lambda pair: pair[0])]


def lottery(
    mechanism: Any, k: Any, profile: Any, *, anchor: Any = None, weight: Any = None, share: Any = None, tilt: Any = None
) -> Dict:
    """Stands in for `misreport.lottery`."""
    try:
        plain = thawed((mechanism, k, weight, share, tilt))
    except NotPlain:
        raise refusal("misreport.lottery is followed only for a built-in mechanism with fixed parameters") from None
    keywords = keyword_texts(dict(zip(("mechanism", "k", "weight", "share", "tilt"), plain, strict=True)))
    sites = _sites(profile)
    if len(sites) > _MANY_SITES:
        before_long_call()
    index = None if anchor is None else [at for at, _ in sites].index(anchor)
    outcomes = built_in_outcomes(json.dumps({"keywords": keywords}), sites, index)
    if outcomes is None:
        raise refusal("misreport.lottery refuses this profile")
    result = Dict()
    for chance, facilities in outcomes:
        result._append(tuple(facilities), chance)
    return result
