"""What several test files share."""

import functools

import pytest

import misreport


@pytest.fixture
def unhurried_check(monkeypatch):
    """`check` with ample time on any machine, of which the stages that never end early get a moment."""
    monkeypatch.setattr(misreport._check, "_RATIO", 0.0005)
    monkeypatch.setattr(misreport._check, "_SHRINKING", 0.0005)
    return functools.partial(misreport.check, time=600)
