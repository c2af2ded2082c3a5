"""The installed package: its stubs, and the tutorial."""

import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import misreport

TUTORIAL = Path(__file__).parents[2] / "docs/guide/tutorial.ipynb"


def test_the_stubs_match_the_native_module(tmp_path):
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "misreport._engine"], cwd=tmp_path, check=True)


def test_all_that_is_public_has_a_docstring():
    assert [name for name in misreport.__all__ if not getattr(misreport, name).__doc__] == []


@pytest.mark.parametrize("is_run", [False, True], ids=["as stored", "when run"])
def test_the_tutorial_shows_a_lie_with_its_plots(tmp_path, is_run):
    notebook = nbformat.read(TUTORIAL, as_version=4)
    if is_run:
        NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    pages = [output.get("data", {}).get("text/html", "") for output in outputs]
    assert any(page.count("image/svg+xml") == 2 for page in pages)
    assert any("on all real profiles of 5 agents" in page for page in pages)
    assert ": valid: " in "".join(outputs[-1]["text"])
    assert [output for output in outputs if output.get("name") == "stderr"] == []
