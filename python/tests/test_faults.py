"""A rule's fault, or what makes it opaque, is named with the user's line, and such a rule is never cleared."""

import itertools
import math
import numbers
import runpy
from collections import Counter
from fractions import Fraction

import pytest

import misreport
from misreport._rule import Rule
from misreport._world.containers import AnySet, Table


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


REMEMBERED = {}


def remembers(x, k):
    first = REMEMBERED.setdefault(len(x), sum(x))  # here
    return [first / len(x)]


def never_ends(x, k):
    while True: pass  # here  # noqa: E701  # fmt: skip


CALLS = itertools.count()


def counts_calls(x, k):
    return [x[0] if next(CALLS) % 2 else x[-1]]  # here


def asks_for_an_attribute(x, k):
    return [x[1] if hasattr(x[0], "numerator") else x[0]]  # here


def takes_the_order_of_a_set(x, k):
    return [min(set(x), key=lambda at: 0 * at)]  # here


def reads_the_text(x, k):
    return [x[1] if str(x[-1]) == "100" else x[1]]  # here


def changes_a_global(x, k):
    global LATEST
    LATEST = x[0]  # here
    return [x[0]]


def marks_itself(x, k):
    marks_itself.calls = 1  # here
    return [x[0]]


def reaches_for_its_insides(x, k):
    return [x[0] + 0 * len(reaches_for_its_insides.__globals__)]  # here


def catches_what_only_a_symbol_raises(x, k):
    try:
        return [x[0] + 0 * x[0].numerator]
    except AttributeError:  # here
        return [x[0]]


OPAQUE = [
    (takes_a_root, "math.sqrt"),
    (takes_the_root_of_a_constant, "no short fraction"),
    (hides_a_root, "power"),
    (remembers, "outlives"),
    (changes_a_global, "outlives"),
    (marks_itself, "outlives"),
    (asks_for_an_attribute, "numerator"),
    (reads_the_text, "text"),
    (reaches_for_its_insides, "__globals__"),
    (catches_what_only_a_symbol_raises, "AttributeError"),
]
FAULTS = [
    (raises, "IndexError"),
    (divides_by_zero_at_a_tie, "ZeroDivisionError"),
    (adds_up_to_less, "less than 1"),
    (opens_too_many_at_a_tie, "opens 2 facilities"),
    (has_a_negative_chance, "negative probability"),
    (returns_nothing, "returns None"),
    (never_ends, "not ended"),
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
    with pytest.raises(misreport.InputError) as failure:
        CALLS_OF[call](rule, timeout=0.2 if rule is never_ends else None)
    message = str(failure.value)
    assert cause in message
    assert "test_faults.py, line" in message
    assert "# here" in message
    assert any(words in message for words in ("on the reports", "the others at", "locations near"))


@pytest.mark.parametrize(("rule", "cause"), OPAQUE)
def test_an_opaque_rule_is_searched_and_its_line_is_named(rule, cause):
    results = {name: call(rule) for name, call in CALLS_OF.items() if name != "search"}
    search = misreport.search(rule, 1, agents=3, units=1, seed=1)
    for result in *results.values(), search:
        assert cause in result.opaque
        assert "# here" in str(result)
    assert (results["respond"].manipulable, results["audit"].manipulable, results["prove"].proved) == (None,) * 3
    assert (search.cleared_exact, search.sampled) == (0, search.cases)
    assert search.cases > 0
    assert REMEMBERED == {}


@pytest.mark.parametrize("call", ["respond", "prove"])
def test_a_rule_that_changes_between_runs_is_a_fault(call):
    with pytest.raises(misreport.InputError, match="run again.*counter"):
        CALLS_OF[call](counts_calls)


def test_the_order_of_a_set_is_never_relied_on():
    assert CALLS_OF["prove"](takes_the_order_of_a_set).proved is not True
    assert "order of a set" in CALLS_OF["respond"](takes_the_order_of_a_set).opaque


def test_a_pure_rule_with_a_set_is_not_blamed():
    def rule(x, k):
        points = sorted({max(a, 1) for a in x})
        return [(1 / len(points), [p]) for p in points]

    assert misreport.respond(rule, 1, [0, 1], 3).manipulable is not None


def test_it_is_the_code_that_counts_and_not_the_source_on_disk(tmp_path):
    file = tmp_path / "edited.py"
    file.write_text("def other(x, k):\n    return [x[0]]\ndef rule(x, k):\n    return [{100: 10}.get(x[-1], x[1])]\n")
    rule = runpy.run_path(str(file))["rule"]
    file.write_text("# one\n# two\n" + file.read_text())
    assert misreport.respond(rule, 1, [0, 1], 10).manipulable is True


def test_the_untouched_function_catches_a_stand_in_that_moves_a_threshold(monkeypatch):
    def rule(x, k):
        return [x[0], x[-1]][int(len({1, 2}) * x[-1] == 7 * x[0] + 293)]

    monkeypatch.setattr(AnySet, "__len__", lambda self: 0)
    monkeypatch.setattr(Rule, "launch", lambda self, warns: None)
    assert "other values are compared" in misreport.respond(rule, 1, [1], 149).opaque


@pytest.mark.parametrize("planted", ["lottery", "branch"])
def test_the_untouched_function_catches_a_wrong_stand_in(planted, monkeypatch):
    def rule(x, k):
        if planted == "branch" and 100 in {*x} and x[0] == 1234:
            return [x[-1]]
        return [x[0], x[-1]][planted == "lottery" and x[-1] == 100 and 100 in {*x}]

    # This set finds nothing, though it looks. A rule that cannot be sent runs here, where the fault is planted.
    monkeypatch.setattr(AnySet, "__contains__", lambda self, key: Table.__contains__(self, key) and False)
    monkeypatch.setattr(Rule, "launch", lambda self, warns: None)
    proof = misreport.prove(rule, 1, agents=2, threads=1)
    assert proof.proved is not True
    assert f"another {planted}" in proof.opaque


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


def test_keys_that_collide_at_a_tie_are_named_as_the_cause():
    def collides(x, k):
        return {(x[1],): 0.5, ((x[0] + x[-1]) / 2,): 0.5}

    def falls_short(x, k):
        chances = {(x[0],): 0.5}
        chances[x[0],] += 0.25
        return chances

    for call in (lambda rule: misreport.lottery(rule, 1, [0, 1, 2]), CALLS_OF["respond"], CALLS_OF["prove"]):
        with pytest.raises(misreport.InputError, match="keys of the dict collide at this tie"):
            call(collides)
        with pytest.raises(misreport.InputError, match=r"sum is 0.75\); it was returned"):
            call(falls_short)
