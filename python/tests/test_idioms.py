"""Every idiom on the allowlist is followed: its rule is proved, cleared, and can be sent to a worker."""

import sys

import idioms
import pytest

import misreport


@pytest.mark.parametrize("rule", idioms.RULES, ids=lambda rule: getattr(rule, "__name__", type(rule).__name__))
def test_a_truthful_rule_is_proved_and_cleared(rule):
    proof = misreport.prove(rule, 1, agents=3)
    assert (proof.proved, proof.reason) == (True, None)
    answer = misreport.respond(rule, 1, [0, 0.5], 2)
    assert (answer.manipulable, answer.opaque) == (False, None)


@pytest.mark.skipif(sys.version_info < (3, 14), reason="annotations are evaluated at once before Python 3.14")
def test_an_annotation_may_name_what_was_never_imported():
    scope = {"__name__": "__main__"}
    exec(
        "import dataclasses, functools\n"
        "@dataclasses.dataclass\n"
        "class Pick:\n"
        "    at: Missing\n"
        "    def opened(self) -> Missing: return [self.at]\n"
        "@functools.cache\n"
        "def rank(n: Missing): return n // 2\n"
        "def rule(x: Missing, k: int) -> Missing:\n"
        "    def inner(a: Missing): return Pick(a).opened()\n"
        "    return inner(x[rank(len(x))])\n",
        scope,
    )
    assert misreport.prove(scope["rule"], 1, agents=3).proved is True
