"""The runs of a rule that answer one question of the engine's.

The *copy* is the rule in the closed world. The *untouched* function checks it, and stands in for it where it fails.
"""
