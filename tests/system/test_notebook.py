from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[2] / "examples" / "notebooks" / "compare-estimators.ipynb"


def test_the_example_flies_ten_trials_and_draws_them_in_under_25_lines(tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "MPLCONFIGDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    notebook = nbformat.read(NOTEBOOK, 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert sum(len(cell.source.splitlines()) for cell in code) < 25
    notebook.cells.append(nbformat.v4.new_code_cell("assert errors.gt(0).sum().sum() == 20"))
    NotebookClient(notebook, timeout=280).execute(cwd=NOTEBOOK.parent)
    outputs = [output for cell in code for output in cell.outputs]
    assert "10 of 10 completed\n" in [output.get("text") for output in outputs]
    assert {"image/svg+xml", "image/png"} <= {kind for o in outputs for kind in o.get("data", ())}
