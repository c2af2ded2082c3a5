"""Rules on [0, 1] and on the circle, with their verdicts. Each takes the sorted reports alone."""

from fractions import Fraction

HALF, QUARTER = Fraction(1, 2), Fraction(1, 4)


# The distances.
def line(a, b):
    return abs(a - b)


def circle(a, b):
    return min((a - b) % 1, (b - a) % 1)


def at(*facilities):
    return [(1, facilities)]


def mid(values):
    return sorted(values)[(len(values) - 1) // 2]


# The line and the interval.
def median(x):
    return at(mid(x))


def mean(x):
    return at(sum(x) / len(x))


def midpoint(x):
    return at((x[0] + x[-1]) / 2)


def leftmost(x):
    return at(x[0])


def left_right_middle(x):
    return [(QUARTER, x[:1]), (HALF, [(x[0] + x[-1]) / 2]), (QUARTER, x[-1:])]


def random_dictator(x):
    return [(Fraction(1, len(x)), [p]) for p in x]


def uniform_phantom(x):
    return at(mid(x + [Fraction(j, len(x)) for j in range(1, len(x))]))


def percentile(x):
    return at(x[0], mid(x))


def equal_cost(x):
    length = min(max(x[i] - x[0], x[-1] - x[i + 1]) for i in range(len(x) - 1))
    starts = [x[0]] + [p for p in x if p > x[0] + length][:1]
    return [(HALF, [s + length * ((i + coin) % 2) for i, s in enumerate(starts)]) for coin in (0, 1)]


def proportional(d):
    def rule(x):
        if x[0] == x[-1]:
            return at(x[0])
        return [(d(p, q) / sum(d(p, y) for y in x) / len(x), [p, q]) for p in x for q in x if q != p]

    return rule


# Predictions: the prediction is a constant of the rule, and the ratio is its robustness.
def min_max_p(x, guess=QUARTER):
    return at(mid([x[0], guess, x[-1]]))


def min_max_p_or_lrm(x):
    return [(p / 2, f) for p, f in min_max_p(x) + left_right_middle(x)]


# An obnoxious facility on [0, 1]: an agent wants to be far from it.
def far_end(x):
    return at(Fraction(2 * sum(p <= HALF for p in x) >= len(x)))


def best_end(x):
    return at(Fraction(sum(1 - p for p in x) >= sum(x)))


# The circle.


def circle_lrm(x):
    """Left, right and middle of the shortest arc that covers the reports."""
    gap, start = max((b - a, b % 1) for a, b in zip(x, x[1:] + [x[0] + 1], strict=True))
    return [(p, [(start + share * (1 - gap)) % 1]) for p, share in ((QUARTER, 0), (HALF, HALF), (QUARTER, 1))]


def circle_hybrid(x):
    """On a semicircle, left-right-middle. Otherwise a uniform point y gives the centre of its arc between antipodes."""
    if max(b - a for a, b in zip(x, x[1:] + [x[0] + 1], strict=True)) >= HALF:
        return circle_lrm(x)
    return [(b - a, [((a + b) / 2 + HALF) % 1]) for a, b in zip(x, x[1:] + [x[0] + 1], strict=True)]


UNIT, OBNOXIOUS, CIRCLE = {"space": (0, 1)}, {"space": (0, 1), "cost": "-d"}, {"space": "circle"}

# The three letters say whether the rule resists (Y) or falls to (N) one liar, a group and a weak group, with one of
# these numbers of agents. The last two entries are an objective and a bound on its ratio for those numbers.
VERDICTS = [
    ("median", median, UNIT, 1, (2, 3, 4), "YYY", "social", 1),
    ("mean", mean, UNIT, 1, (2, 3), "NNN", "social", 2),
    ("midpoint", midpoint, UNIT, 1, (2, 3), "NNN", "max", 1),
    ("leftmost", leftmost, UNIT, 1, (2, 3), "YYY", "max", 2),
    ("left-right-middle", left_right_middle, UNIT, 1, (2, 3, 4), "YYN", "max", Fraction(3, 2)),
    ("random dictator", random_dictator, UNIT, 1, (2, 3, 4), "YYN", "social", Fraction(3, 2)),
    ("uniform phantom", uniform_phantom, UNIT, 1, (2, 3), "YYY", "social", None),
    ("percentile 0, 1/2", percentile, UNIT, 2, (3, 4), "YYN", "social", None),
    ("equal cost", equal_cost, UNIT, 2, (3, 4), "YYN", "max", 2),
    ("proportional", proportional(line), UNIT, 2, (3, 4), "YNN", "social", 4),
    ("MinMaxP", min_max_p, UNIT, 1, (2, 3), "YYY", "max", 2),
    ("MinMaxP or LRM", min_max_p_or_lrm, UNIT, 1, (2, 3), "YYN", "max", Fraction(7, 4)),
    ("obnoxious: far end by majority", far_end, OBNOXIOUS, 1, (2, 3, 4), "YYN", "social", 3),
    ("obnoxious: optimum", best_end, OBNOXIOUS, 1, (2, 3), "NNN", "social", 1),
    ("circle: random dictator", random_dictator, CIRCLE, 1, (2, 3, 4), "YYN", "social", Fraction(3, 2)),
    ("circle: hybrid", circle_hybrid, CIRCLE, 1, (2, 3), "YNN", "max", Fraction(3, 2)),
    ("circle: left-right-middle", circle_lrm, CIRCLE, 1, (2, 3), "NNN", "max", None),
    ("circle: proportional", proportional(circle), CIRCLE, 2, (3, 4), "YNN", "social", 4),
]
