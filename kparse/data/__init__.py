"""Treebanks: the built-in sample, and the download of CRAFT."""

from pathlib import Path

SAMPLE = Path(__file__).with_name("sample.mrg")
