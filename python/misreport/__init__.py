"""Decides whether a randomized facility-location mechanism can be manipulated, and shows the lie.

A mechanism is a built-in name, or a function of the sorted reports and the number of facilities:

    def rule(x, k):
        return [(0.25, [x[0]]), (0.5, [(x[0] + x[-1]) / 2]), (0.25, [x[-1]])]

    misreport.check(rule, k=1)

It may also be `rule(sites, counts, k)`, and may return a dict from facilities to probability, or
just its facilities. It must depend on nothing but the values of its arguments.

A finding is exact or, for an irrational rule, confirmed by intervals. "Cleared" is sound, and anything
else is called undecided, sampled or a lead.
Numbers go in as int, Fraction, Decimal, str or float, and come out as Fraction. Times are seconds.

Keywords are the flags of the command line. Every call with a mechanism takes `weight`, `share` or
`tilt` for a built-in one, and `progress` to show or hide its progress. `space` and `cost` say where agents
stand and what they pay, and `by` who deviates. For a function it takes
`params`, a dict of its further arguments; `named`, to hand it the reports in the agents' order; and
`timeout`, the seconds that one run may take.
"""

from ._calling import interrupted
from ._check import Check, check
from ._engine import VERSION
from ._errors import CheckError, InputError, MisreportWarning
from ._finding import Explanation, Finding, Member
from ._functions import audit, load, lottery, prove, ratio, respond, search, shrink, verify
from ._report import report
from ._results import Audit, Lead, Proof, Ratio, Response, Search, Stretch

__version__: str = VERSION

__all__ = [
    "Audit",
    "Check",
    "CheckError",
    "Explanation",
    "Finding",
    "InputError",
    "Lead",
    "Member",
    "MisreportWarning",
    "Proof",
    "Ratio",
    "Response",
    "Search",
    "Stretch",
    "audit",
    "check",
    "interrupted",
    "load",
    "lottery",
    "prove",
    "ratio",
    "report",
    "respond",
    "search",
    "shrink",
    "verify",
]
