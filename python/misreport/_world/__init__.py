"""The closed world, in which a rewritten copy of a rule runs among values that are known to be safe.

Whatever is not known to be safe refuses to be used. The rule is then *opaque*: it is still searched, but it is
never cleared or proved. `docs/internals/closed-world.md` has the method.
"""
