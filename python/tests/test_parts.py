"""A built-in mechanism as a part of a rule."""

import random
from fractions import Fraction

import pytest

import misreport
from misreport import lottery


def mixed(x, k, share=0.25):
    """A mixture of two truthful mechanisms."""
    parts = [(share, lottery("equal-cost", k, x)), (1 - share, misreport.lottery("rav", k, x))]
    return [(weight * chance, open_) for weight, part in parts for open_, chance in part.items()]


def test_a_mixture_of_truthful_mechanisms_is_proved_and_cleared():
    assert misreport.prove(mixed, 2, 3).proved
    assert misreport.audit(mixed, 3, [0, 1, 1, 4, 9]).manipulable is False
    assert lottery(mixed, 2, [0, 1, 4], params={"share": 0}) == lottery("rav", 2, [0, 1, 4])


@pytest.mark.parametrize(
    ("name", "k", "keywords"),
    [("optimal", 2, {}), ("glob", 2, {"weight": "g1^3"}), ("tilted", 2, {"tilt": 0.5}), ("mix", 2, {"share": "1/3"})],
)
def test_a_rule_that_only_passes_it_on_has_the_same_answers(name, k, keywords):
    def rule(sites, counts, k):
        return lottery(name, k, dict(zip(sites, counts, strict=True)), **keywords)

    for others, truth in [({-1: 1, 1: 2}, 0), ({-4: 1, -1: 538, 1: 1}, 0), ({0: 1, 5: 1}, Fraction(7, 3))]:
        own, built_in = misreport.respond(rule, k, others, truth), misreport.respond(name, k, others, truth, **keywords)
        assert (own.manipulable, own.paying, own.opaque) == (built_in.manipulable, built_in.paying, None)


def test_it_is_hunted_on_a_tape():
    def rule(sites, counts, k):
        return lottery("glob", k, dict(zip(sites, counts, strict=True)))

    finding = misreport.search(rule, 5, strategy="hunt", first=True, time=600, seed=1).findings[0]
    assert any(finding.report in each for each in misreport.respond("glob", 5, finding.others, finding.truth).paying)


def test_a_rule_may_draw_from_it_and_choose_its_anchor():
    def rule(x, k):
        given = lottery("rav", k, x, anchor=random.choice(x))
        return random.choices(list(given), weights=list(given.values()))[0]

    assert lottery(rule, 2, [0, 1, 1, 4]) == lottery("rav", 2, [0, 1, 1, 4])
    assert misreport.prove(rule, 2, 3).proved


def test_a_fault_of_the_part_names_the_line():
    with pytest.raises(misreport.InputError, match=r"test_parts.py, line \d+.*unknown mechanism"):
        misreport.respond(lambda x, k: lottery("ravv", k, x), 2, [0, 1], 3)
