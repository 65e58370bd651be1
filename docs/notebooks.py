"""Run the notebooks and save their outputs, so that they can be read in the repository."""

import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

if __name__ == "__main__":
    for path in sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        with tempfile.TemporaryDirectory() as folder:
            NotebookClient(notebook, timeout=600, record_timing=False).execute(cwd=folder)
        nbformat.write(notebook, path)
