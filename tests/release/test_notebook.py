"""The example notebook, in a real Jupyter kernel."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[2] / "examples/notebook.ipynb"
SLOW_MATCH = """
import time
croupier.play_match(lambda view: time.sleep(0.02) or "c", "call", hands=60).hands
"""


@pytest.mark.release
def test_it_goes_from_a_function_to_tables_and_a_plot_and_a_long_call_shows_progress(workdir):
    shown = []

    class Watching(NotebookClient):
        def process_message(self, message, *rest):
            shown.append(message["content"].get("data", {}))
            return super().process_message(message, *rest)

    notebook = nbformat.read(NOTEBOOK, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(SLOW_MATCH))
    Watching(notebook).execute()
    assert any("<progress" in each.get("text/html", "") for each in shown)
    left = [each.get("data", {}) for cell in notebook.cells for each in cell.get("outputs", ())]
    pages = [each.get("text/html", "") for each in left]
    assert sum("<table" in page for page in pages) == 5
    assert not any("<progress" in page for page in pages)
    assert sum("image/png" in each for each in left) == 1


def test_it_is_stored_without_outputs():
    assert not any(cell.get("outputs") for cell in nbformat.read(NOTEBOOK, as_version=4).cells)
