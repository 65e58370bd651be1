import json
import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

pytestmark = pytest.mark.long

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def run(notebook, folder):
    """Execute in `folder` with this interpreter, whatever kernels and profiles the user has."""
    kernel = folder / "kernels" / "tested"
    kernel.mkdir(parents=True)
    spec = {
        "argv": [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"],
        "display_name": "tested",
        "language": "python",
        "env": {"IPYTHONDIR": str(folder / "ipython"), "MPLBACKEND": "inline"},
    }
    (kernel / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
    manager = AsyncKernelManager(
        kernel_name=kernel.name,
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[str(kernel.parent)]),
    )
    client = NotebookClient(notebook, manager, timeout=300)
    client.execute(cwd=str(folder), cleanup_kc=True)
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def test_the_notebooks_are_found():
    assert NOTEBOOKS


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(p, id=p.stem, marks=[pytest.mark.slow] * (p.stem != "table3"))
        for p in NOTEBOOKS
    ],
)
def test_a_notebook_runs_and_draws_with_no_error_or_warning(path, tmp_path):
    outputs = run(nbformat.read(path, as_version=4), tmp_path)

    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    shown = [output.data for output in outputs if "data" in output]
    assert any("image/png" in data for data in shown)
    # IPython falls back to the repr when a result cannot draw itself.
    assert [data["text/plain"] for data in shown if set(data) == {"text/plain"}] == []


@each_notebook
def test_a_notebook_is_saved_with_its_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [out for out in outputs if out.output_type == "error" or out.get("name") == "stderr"]


def test_a_failed_check_fails_the_run(tmp_path):
    cell = nbformat.v4.new_code_cell("import sys; assert False, sys.prefix")
    with pytest.raises(CellExecutionError) as failure:
        run(nbformat.v4.new_notebook(cells=[cell]), tmp_path)
    assert failure.value.evalue == sys.prefix


def test_an_error_shows_its_message_alone(tmp_path):
    sources = ["vminlab.reproduce('table4')", "vminlab.ideal.operating_point(feed, D=0.5, VT=0.1)"]
    start = "import vminlab; feed = vminlab.ideal.IdealFeed([2, 1], [1, 1])\n"
    tags = {"tags": ["raises-exception"]}
    cells = [nbformat.v4.new_code_cell(start + source, metadata=tags) for source in sources]
    errors = run(nbformat.v4.new_notebook(cells=cells), tmp_path)
    assert [error.ename for error in errors] == ["InputError", "NoSolutionError"]
    for error in errors:
        assert error.traceback == [f"{error.ename}: {error.evalue}"]
