"""Says what to do when Python has found kparse's sources, but not its compiled modules."""

import os
from importlib.machinery import EXTENSION_SUFFIXES


def explain_if_unbuilt() -> None:
    package = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    if not any(os.path.exists(os.path.join(package, f"_cyk{suffix}")) for suffix in EXTENSION_SUFFIXES):
        raise ImportError(
            f"Python found kparse's sources in {package}, where they are not compiled for this Python. "
            "If you have installed kparse, start Python in another folder. To work in the checkout, run "
            "`make build` and use .venv/bin/python, or run `pip install -e .`"
        )
