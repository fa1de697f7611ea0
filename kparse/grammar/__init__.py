"""Weighted grammars and their text formats."""
