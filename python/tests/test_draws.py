"""Rules that draw at random: their exact lotteries and verdicts, and the draws that are refused."""

import bisect
import collections
import dataclasses
import functools
import itertools
import math
import os
import random
import secrets
from fractions import Fraction
from random import random as unit

import drawn
import numpy as np
import pandas as pd
import pytest
import wild

import misreport

RNG, OWN = np.random.default_rng(1), random.Random(1)
NAMES = [case[0].__name__ for case in drawn.CASES]


@pytest.mark.parametrize(("rule", "k", "profile", "lottery", "verdict"), drawn.CASES, ids=NAMES)
def test_each_known_lottery_and_verdict_is_given(rule, k, profile, lottery, verdict):
    states = random.getstate(), drawn.rng.bit_generator.state
    assert misreport.lottery(rule, k, profile) == lottery
    if verdict == "truthful":
        assert misreport.prove(rule, k, agents=k + 1).proved is True
        assert misreport.audit(rule, k, profile).manipulable is False
        assert misreport.search(rule, k, agents=4, units=2, seed=1).findings == []
    else:
        others, truth, report = verdict
        answer = misreport.respond(rule, k, others, truth)
        assert any(report in stretch for stretch in answer.paying)
        found = misreport.search(rule, k, first=True, units=40, seed=1).findings[0]
        assert misreport.verify(found)
    assert states == (random.getstate(), drawn.rng.bit_generator.state)


def test_the_drawn_proportional_is_proved_for_four_agents():
    assert misreport.prove(drawn.proportional, 2, agents=4).proved is True


@pytest.mark.parametrize(("name", "k", "agents", "is_truthful"), [r[:4] for r in wild.TABLE if "drawn" in r[0]])
def test_wild_rules_that_draw(name, k, agents, is_truthful):
    rule = getattr(wild, name)
    if is_truthful:
        assert misreport.prove(rule, k, agents).proved is True
    else:
        assert misreport.search(rule, k, agents=agents, first=True, units=40, seed=1).findings[0].agents == agents


def test_a_uniform_place_has_the_costs_that_were_worked_by_hand():
    # She is at 0 and the other at 1. A report of -t costs her (t^2 + 1) / (2 (t + 1)), which is least at sqrt(2) - 1.
    found = misreport.respond(drawn.uniform_place, 1, [1], 0).finding
    stretch = -found.report
    assert (found.truthful_cost, found.misreport_cost) == (Fraction(1, 2), (stretch**2 + 1) / (2 * (stretch + 1)))
    assert stretch == pytest.approx(math.sqrt(2) - 1, abs=1e-4)
    assert misreport.audit(drawn.uniform_place, 1, [0, 1, 4]).social_cost == 2 + Fraction(5, 4) + 2
    assert misreport.audit(drawn.uniform_place, 1, [0, 1, 4], objective="max").social_cost == 3


def test_two_facilities_of_one_draw_move_together():
    def mirrored(x, k):
        step = float(np.random.uniform(0, (x[-1] - x[0]) / 2))
        return [x[0] + step, x[-1] - step]

    assert misreport.lottery(mirrored, 2, [0, 2, 4]) == {((0, 2), (2, 4)): 1}
    # Apart, the two would cost the middle agent only 2/3.
    assert misreport.audit(mirrored, 2, [0, 2, 4]).social_cost == 3


def pick(values):
    return OWN.choice(values)


def spread(x):
    return [1 + at - x[0] for at in x]


class Sampler:
    def __init__(self):
        self.rng = np.random.RandomState(3)

    def __call__(self, x, k):
        return self.rng.choice(x, size=k, replace=False, p=[0.1, 0.2, 0.3, 0.4])


def imports_inside(x, k):
    import random as chance

    from numpy.random import default_rng

    return [chance.choice(x), x[default_rng().integers(1, 3, endpoint=True)]]


def redraws_the_pair(x, k):
    pair = random.choices(x, k=2)
    while pair[0] == pair[1]:
        pair = random.choices(x, k=2)
    return pair


def redraws_in_a_for_loop(x, k):
    opened = []
    for _ in range(2):
        while True:
            at = random.choice(x)
            if at not in opened:
                break
        opened.append(at)
    return opened


def enters_one_loop_twice_alike(x, k):
    """Only the hidden position of the `for` tells the second entry from the first."""
    at = x[0]
    for _ in range(2):
        while True:
            index = random.randrange(3)
            if index:
                break
        at = x[1] if index == 1 or at == x[1] else at
    return [at]


def nests_its_loops(x, k):
    while True:
        while (first := random.randrange(4)) == 0:
            pass
        if random.random() < first / 4:
            return [x[first]]


def skips_and_collects(x, k):
    opened = set()
    while len(opened) < k:
        at = random.choice(x)
        if at == x[0] and random.random() < 0.5:
            continue
        opened.add(at)
    return opened


def walks(x, k):
    index = 1
    while 0 < index < 3:
        index += random.choice([-1, 1, 1])
    return [x[index]]


def uses_up_an_iterator(x, k):
    """Its variables look the same in each pass."""
    values = iter(x)
    while True:
        at = next(values, None)
        if at is None or random.random() < 0.5:
            return [x[-1] if at is None else at]


@dataclasses.dataclass
class Tally:
    tries: int = 0


def counts_in_an_object(x, k):
    tally = Tally()

    def again():
        tally.tries += 1
        return tally.tries < 3 and random.random() < 0.5

    while again():
        pass
    return [x[tally.tries]]


def narrows_a_draw(x, k):
    """The draw is one object in every pass, and only what is known of it changes."""
    u = random.random()
    while u < random.choice([0.25, 0.5]) and random.random() < 0.5:
        pass
    return [x[int(u * 4)]]


def falls_back(x, k):
    try:
        return random.choices(x, [0] * len(x))
    except ValueError:
        return [random.choice(x[1:])]


IDIOMS = [
    lambda x, k: [pick(x), pick(x[1:])],
    lambda x, k: [x[int(unit() * len(x))], x[round(random.uniform(0, 3))]],
    lambda x, k: [x[bisect.bisect([*itertools.accumulate(spread(x))], random.random() * sum(spread(x)))]],
    lambda x, k: [x[np.searchsorted(np.cumsum(spread(x)), RNG.random() * sum(spread(x)))]],
    lambda x, k: [x[int(np.argmax(np.cumsum([0.1, 0.2, 0.3, 0.4]) > np.random.rand()))]],
    lambda x, k: random.choices(x, cum_weights=[1, 1, 3, 7], k=2),
    lambda x, k: random.sample(x, 2, counts=[3, 0, 1, 2]),
    lambda x, k: [random.choice(list(set(x))), x[random.getrandbits(1) + random.randint(0, 2)]],
    lambda x, k: [secrets.choice(x), x[secrets.randbelow(2)]],
    lambda x, k: RNG.permutation(x)[:2],
    lambda x, k: RNG.choice(x, 2),
    lambda x, k: np.array(x)[np.random.permutation(4)[:2]],
    lambda x, k: [x[RNG.binomial(3, 0.3)], x[np.random.multinomial(1, [0.5, 0.25, 0.25]).argmax()]],
    lambda x, k: [x[int((RNG.random(3) < [0.1, 0.5, 0.7]).sum())]],
    lambda x, k: [x[index] for index in np.random.randint(1, [3, 4])],
    lambda x, k: [(0.5, [random.choice(x)]), (0.5, [x[0]])],
    Sampler(),
    *(imports_inside, redraws_the_pair, redraws_in_a_for_loop, enters_one_loop_twice_alike, nests_its_loops),
    *(skips_and_collects, uses_up_an_iterator, counts_in_an_object, narrows_a_draw, falls_back),
]


def as_it_runs(rule, profile, runs):
    """The shares of its outcomes under the real generators."""
    random.seed(1), np.random.seed(1)
    shares = collections.Counter()
    for _ in range(runs):
        returned = list(rule(list(profile), 2))
        for chance, facilities in returned if isinstance(returned[0], tuple) else [(1, returned)]:
            shares[tuple(sorted({*map(float, facilities)}))] += chance / runs
    return shares


@pytest.mark.parametrize("rule", [*IDIOMS, walks])
def test_a_replayed_lottery_is_that_of_the_real_generators(rule):
    profile, runs = [1.0, 2.0, 4.0, 8.0], 10_000
    lottery, shares = misreport.lottery(rule, 2, profile), as_it_runs(rule, profile, runs)
    assert shares.keys() == lottery.keys()
    # This is six standard deviations, since a few of the generators cannot be seeded.
    assert all(abs(shares[key] - chance) <= 6 * math.sqrt(chance / runs) for key, chance in lottery.items())
    assert misreport.respond(rule, 2, [1, 2, 8], 4).opaque is None


def test_a_walk_that_comes_back_is_closed_exactly():
    assert misreport.lottery(walks, 1, [0, 1, 2, 3]) == {(0,): Fraction(3, 7), (3,): Fraction(4, 7)}


def test_an_opaque_rule_is_replayed_too_and_is_never_cleared():
    def rule(x, k):
        ends = pd.Series(random.sample(x, 2), dtype=object)
        return [ends.sum() / 2]

    assert misreport.lottery(rule, 1, [0, 1, 1, 4]) == drawn.CASES[3][3]
    assert misreport.respond(rule, 1, [0], 4).manipulable is True
    assert misreport.prove(lambda x, k: [pd.Series(x)[random.randrange(len(x))]], 1, 2).proved is None


def test_a_lie_of_a_rare_draw_is_not_missed():
    def rule(x, k):
        return [x[0] if random.random() > 1e-11 else (x[0] + x[-1]) / 2]

    found = misreport.prove(rule, 1, 2).finding
    assert 0 < found.truthful_cost - found.misreport_cost < 1e-9


def test_the_order_of_a_set_is_tried_on_each_path_apart():
    def rule(x, k):
        return [random.choice(list(set(x)))]

    def by_path(x, k):
        # If both paths always took one order, the lottery would seem not to depend on it.
        if random.random() < 0.5:
            return [list({x[0], x[-1]})[0]]
        return [list({x[0], x[-1]})[-1]]

    assert misreport.prove(rule, 1, 2).proved is True
    assert "order of a set" in misreport.prove(by_path, 1, 2).reason


def test_replaying_leaves_the_users_class_as_it_was():
    code = Sampler.__call__.__code__
    misreport.lottery(Sampler(), 2, [1, 2, 4, 8])
    assert Sampler.__call__.__code__ is code


@functools.cache
def kept_draw():
    return random.randrange(2)


def hides_its_refusal(x, k):
    try:
        return [x[0] + random.expovariate(1)]
    except BaseException:
        return [x[0]]


def never_accepts(x, k):
    while random.random() < 2:
        pass


REFUSED = [
    (drawn.two_uniform_keys, "two uniform draws meet", "key=lambda"),
    (drawn.noisy_median, "gauss", "random.gauss"),
    (drawn.counted_tries, "count its tries", "tries"),
    (hides_its_refusal, "expovariate", "expovariate"),
    (never_accepts, "no draw can end it", "never_accepts"),
    (lambda x, k: [x[0] + RNG.normal()], "normal", "RNG"),
    (lambda x, k: [x[0] + random.random() ** 2], "can only be", "** 2"),
    (lambda x, k: [x[0] + math.log(random.random())], "can only be", "math.log"),
    (lambda x, k: [np.random.default_rng(0).choice(x)], "seeds its generator", "default_rng(0)"),
    (lambda x, k: random.choices(x, [-1] + [2] * (len(x) - 1)), "negative weight", "choices"),
    (lambda x, k: pd.Series(x).sample(1), "cannot be replayed", "sample(1)"),
    (lambda x, k: [x[os.urandom(1)[0] % 2]], "cannot be replayed", "urandom"),
    (lambda x, k: [x[kept_draw()]], "draws otherwise", "line"),
]
CALLS = [
    lambda rule: misreport.lottery(rule, 1, [0, 1, 4]),
    lambda rule: misreport.prove(rule, 1, 3),
    lambda rule: misreport.search(rule, 1, units=2, seed=1),
]


@pytest.mark.parametrize(("rule", "cause", "line"), REFUSED)
def test_what_cannot_be_made_exact_is_refused_with_its_line(rule, cause, line):
    for call in CALLS:
        with pytest.raises(misreport.InputError, match=r"\.py, line \d+") as failure:
            call(rule)
        assert cause in str(failure.value)
        assert line in str(failure.value)


def test_too_many_paths_are_refused_and_a_search_passes_over_them():
    with pytest.raises(misreport.InputError, match=r"shuffle\(x\).*limit of 50,000"):
        misreport.lottery(drawn.first_distinct, 2, range(9))
    search = misreport.search(drawn.first_distinct, 2, agents=12, units=2, seed=1)
    assert search.undecided == search.cases > 0
    assert "shuffle(x)" in str(search)
    assert misreport.prove(drawn.first_distinct, 2, 9, time=2).proved is None
