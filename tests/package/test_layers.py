"""Compiled modules keep to the layers that import-linter checks for Python."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_cython_imports_run_one_way():
    listed = re.search(
        r"^layers = \[(.*?)\]", (ROOT / "pyproject.toml").read_text(), re.DOTALL | re.MULTILINE
    )
    layers = re.findall(r"\w+", listed[1])
    imports = [
        (path.relative_to(ROOT / "kparse").parts[0].partition(".")[0], imported)
        for path in (ROOT / "kparse").rglob("*")
        if path.suffix in (".pyx", ".pxd", ".pxi", ".pyi")
        for imported in re.findall(r"^\s*from kparse(?:\.| c?import )(\w+)", path.read_text(), re.MULTILINE)
    ]
    # The chart is declared beside `_cyk.pyx`, and its kernels and inner loop stand in `engine/`.
    imports = [(layer, imported) for layer, imported in imports if (layer, imported) != ("_cyk", "engine")]
    assert len(imports) > 50
    assert [pair for pair in imports if layers.index(pair[0]) > layers.index(pair[1])] == []


def test_an_unbuilt_checkout_says_what_to_do(tmp_path):
    shutil.copytree(
        ROOT / "kparse", tmp_path / "kparse", ignore=shutil.ignore_patterns("*.so", "__pycache__")
    )
    result = subprocess.run(
        [sys.executable, "-c", "import kparse"], cwd=tmp_path, capture_output=True, text=True
    )
    assert result.returncode == 1
    assert "start Python in another folder" in result.stderr
    assert "make build" in result.stderr
