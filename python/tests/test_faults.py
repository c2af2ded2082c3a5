"""Each fault in a rule gets a message with the profile and the user's line, and none is ever cleared."""

import functools
import itertools
import math
import numbers
import random
import statistics
from collections import Counter
from fractions import Fraction
from random import choice

import numpy as np
import pytest

import misreport


def raises(x, k):
    return [x[len(x)]]  # here


def divides_by_zero_at_a_tie(x, k):
    return [x[0] + 0 / (x[1] - x[0])]  # here


def adds_up_to_less(x, k):
    lottery = [(0.5, [x[0]]), (0.4, [x[-1]])]
    return lottery  # here


def opens_too_many_at_a_tie(x, k):
    if x[0] == x[1]:
        return [x[0], x[-1]]  # here
    return [x[0]]


def has_a_negative_chance(x, k):
    return [(1.5, [x[0]]), (-0.5, [x[-1]])]  # here


def returns_nothing(x, k):  # here
    x.sort()


def takes_a_root(x, k):
    return [x[0] + 0 * math.sqrt(x[-1] - x[0])]  # here


def takes_the_root_of_a_constant(x, k):
    return [x[0] + math.sqrt(2) * (x[0] - x[0])]  # here


def hides_a_root(x, k):
    try:
        return [x[0] + 0 * (x[-1] - x[0]) ** 0.5]  # here
    except TypeError:
        return [x[0]]


def rounds(x, k):
    return [x[0] + 0 * round(x[-1])]  # here


def converts(x, k):
    return [x[0] + 0 * statistics.mean(x)]  # here


def draws(x, k):
    return [x[0] if random.random() < 2 else x[-1]]  # here


def draws_by_another_name(x, k):
    return [choice([x[0]])]  # here


def draws_with_numpy(x, k):
    return [x[np.random.default_rng().integers(1)]]  # here


@functools.cache
def leftmost(x):
    return x[0]


def caches(x, k):
    return [leftmost(tuple(x))]  # here


REMEMBERED = {}


def remembers(x, k):
    first = REMEMBERED.setdefault(len(x), sum(x))
    return [first / len(x)]  # here


def returns_what_it_remembers(x, k):  # here
    return [REMEMBERED.setdefault(len(x), x[0])]


def never_ends(x, k):
    while True: pass  # here  # noqa: E701  # fmt: skip


CALLS = itertools.count()


def counts_calls(x, k):  # here
    return [x[0] if next(CALLS) % 2 else x[-1]]


def asks_for_an_attribute(x, k):
    return [x[1] if hasattr(x[0], "numerator") else x[0]]  # here


def takes_the_order_of_a_set(x, k):  # here
    return [next(iter(set(x)))]


def reads_the_text(x, k):
    return [x[1] if str(x[-1]) == "100" else x[0]]  # here


FAULTS = [
    (raises, "IndexError"),
    (divides_by_zero_at_a_tie, "ZeroDivisionError"),
    (adds_up_to_less, "less than 1"),
    (opens_too_many_at_a_tie, "opens 2 facilities"),
    (has_a_negative_chance, "negative probability"),
    (returns_nothing, "returns None"),
    (takes_a_root, "math.sqrt"),
    (takes_the_root_of_a_constant, "math.sqrt"),
    (hides_a_root, "power"),
    (rounds, "round"),
    (converts, "exact already"),
    (draws, "at random"),
    (draws_by_another_name, "at random"),
    (draws_with_numpy, "at random"),
    (caches, "cache"),
    (remembers, "cache"),
    (returns_what_it_remembers, "cache"),
    (never_ends, "not ended"),
    (asks_for_an_attribute, "plain fractions"),
    (reads_the_text, "text"),
]
CALLS_OF = {
    "respond": lambda rule, **more: misreport.respond(rule, 1, [3, 20], 13, **more),
    "audit": lambda rule, **more: misreport.audit(rule, 1, [3, 13, 20], **more),
    "search": lambda rule, **more: misreport.search(rule, 1, agents=3, units=2, seed=1, **more),
    "prove": lambda rule, **more: misreport.prove(rule, 1, agents=3, **more),
}


@pytest.mark.parametrize("call", CALLS_OF)
@pytest.mark.parametrize(("rule", "cause"), FAULTS)
def test_a_fault_is_named_with_its_profile_and_line(rule, cause, call):
    leftmost.cache_clear()
    REMEMBERED.clear()
    with pytest.raises(misreport.InputError) as failure:
        CALLS_OF[call](rule, timeout=0.2 if rule is never_ends else None)
    message = str(failure.value)
    assert cause in message
    assert "test_faults.py, line" in message
    assert "# here" in message
    assert any(words in message for words in ("on the reports", "the others at", "locations near"))


@pytest.mark.filterwarnings("ignore::misreport.MisreportWarning")
@pytest.mark.parametrize("call", ["respond", "prove"])
@pytest.mark.parametrize("rule", [counts_calls, takes_the_order_of_a_set])
def test_a_rule_that_changes_between_runs_is_never_cleared(rule, call):
    try:
        finding = CALLS_OF[call](rule).finding
    except misreport.InputError as error:
        assert "test_faults.py, line" in str(error)
    else:
        assert finding is not None


@pytest.mark.parametrize("kind", [Fraction, numbers.Real])
def test_a_rule_takes_a_location_for_a_fraction(kind):
    def rule(x, k):
        return [x[0], x[1]] if isinstance(x[-1], kind) and x[-1] == 100 else [x[0]]

    assert misreport.respond(rule, 2, [0, 8], 10).finding.report == 100


def test_the_rules_own_exception_is_the_cause():
    with pytest.raises(misreport.InputError) as failure:
        CALLS_OF["respond"](raises)
    assert isinstance(failure.value.__cause__, IndexError)


def test_a_loop_over_the_whole_line_is_undecided_and_its_line_is_named():
    def rule(x, k):
        step = x[0]
        while step < x[-1]: step += 1  # noqa: E701  # fmt: skip
        return [x[0]]

    with pytest.warns(misreport.MisreportWarning, match="others at 3, 20.*while step"):
        assert CALLS_OF["respond"](rule).manipulable is None
    assert misreport.prove(rule, 1, agents=2).proved is None


KEYS = {100: "far"}


class Holder:
    def __init__(self):
        self.keys = frozenset({100})

    def __call__(self, x):
        return x[-1] in self.keys


def in_a_local_dict(x):
    table = {}
    table[10 * 5 * (len(x) - 1)] = True
    return x[-1] in table


def looked_up_in_a_counter(x):
    agents = Counter(x)
    return agents[100] > 0


@pytest.mark.parametrize(
    "is_special",
    [
        lambda x: x[-1] in {100},
        lambda x: x[-1] in KEYS,
        lambda x: x[-1] in {Fraction(200, 2)},
        lambda x: x[-1] in set(range(100, 101)),
        lambda x: 100 in set(x),
        lambda x: len({100, x[-1]}) == 1,
        lambda x: (x[-1], 1) in {(100, 1)},
        eval("lambda x: {100: True}.get(x[-1])"),
        Holder(),
        in_a_local_dict,
        looked_up_in_a_counter,
    ],
)
def test_a_plain_key_hides_no_lie(is_special):
    def rule(x, k):
        return [x[0], x[1]] if is_special(x) else [x[0]]

    assert misreport.respond(rule, 2, [0, 8], 10).finding.report == 100
    assert misreport.prove(rule, 2, agents=3).proved is False
