"""The guide "Optimise your SimPy model", cell by cell in a Jupyter kernel."""

import re

import nbformat
from nbclient import NotebookClient

CHECKS = """
assert found.worst == "doctors" and max(found.queues, key=found.queues.get) == "rooms"
assert result.locally_optimal and not result.warnings, result.warnings
assert result.metrics["stay"] <= 45 and result.metrics["within_hour"] >= 0.9
assert sure.cost > result.cost
assert simpy.Resource.__init__.__code__.co_name == "__init__"
found
"""


def test_the_guide_runs_in_a_notebook_and_prints_what_it_says(root, tmp_path, monkeypatch):
    for name in ("JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    page = (root / "docs/guides/simpy.md").read_text("utf-8")
    cells = re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    notebook = nbformat.v4.new_notebook(
        cells=list(map(nbformat.v4.new_code_cell, [*cells, CHECKS]))
    )
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()

    table, answer = re.findall(r"^```text\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    printed = ["".join(out.get("text", "") for out in cell.outputs) for cell in notebook.cells]
    assert printed[1] == table
    assert printed[2].splitlines()[:2] == answer.splitlines()[:2]
    assert "holds" in printed[3]
    assert notebook.cells[-1].outputs[0].data["text/plain"] == table.rstrip()
