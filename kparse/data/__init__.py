"""The built-in sample, the treebanks that can be downloaded, and the ready models trained on them."""

from pathlib import Path

SAMPLE = Path(__file__).with_name("sample.mrg")
