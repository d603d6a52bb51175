"""The notebook, the manual and the docstrings run as they are written."""

import doctest
import re
from pathlib import Path

import nbclient
import nbformat
import pytest

import geoweight.sklearn

ROOT = Path(__file__).resolve().parents[2]
pytestmark = pytest.mark.filterwarnings("ignore:the best bandwidth")


def test_the_notebook() -> None:
    notebook = nbclient.execute(nbformat.read(ROOT / "examples/georgia.ipynb", as_version=4), cwd=".")
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/svg+xml" in data for data in shown) == 2
    assert any("Local coefficients" in data.get("text/html", "") for data in shown)
    assert "Degrees in Georgia" in Path("georgia.html").read_text()


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/guide-notebook.md"])
def test_the_manual(page: str) -> None:
    names: dict[str, object] = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL):
        exec(block, names)  # noqa: S102
    assert isinstance(names["result"], geoweight.Result)


def test_the_docstrings() -> None:
    for module in (geoweight, geoweight.sklearn):
        failed, attempted = doctest.testmod(module)
        assert attempted > 0
        assert failed == 0
