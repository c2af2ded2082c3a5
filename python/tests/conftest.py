"""What several test files share."""

import functools

import pytest

import misreport


@pytest.fixture
def unhurried_check():
    """`check` with ample time on any machine, and no hunt for the ratio, which never ends early."""
    return functools.partial(misreport.check, time=600, ratio_time=0)
