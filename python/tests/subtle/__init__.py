"""Manipulable rules that rest on a fine point of Python or NumPy, which a stand-in could easily get wrong.

Most hand `pick` a value that is 1 in plain Python. If the copy made it 0, it would be truthful, and would take no other
branch and give no other lottery but on one line of profiles.
"""

#: Each rule with its number of agents, and the others, the truth and a report that pays. A truthful one has None.
TABLE = []


def case(lie, agents=2):
    def add(rule):
        TABLE.append((rule, agents, lie))
        return rule

    return add


trap = case(([1], 99, 100))


def pick(x, t):
    """Opens at the leftmost report. If `t` is 1, it opens at the rightmost on one line of profiles."""
    # The casts hide the threshold from the untouched function's check, so that the stand-in itself is tested.
    return [[x[0], x[-1]][int(t * 3 * float(x[-1]) == t * 7 * float(x[0]) + 293)]]
