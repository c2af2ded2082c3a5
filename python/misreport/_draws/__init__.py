"""Rules that draw at random. Such a rule is run once for each way that its draws can go, which gives its exact lottery.

`docs/internals/draws.md` has the method.
"""
