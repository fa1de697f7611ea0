"""Minimal string automata."""

from kparse.automata.dictionary import Dictionary

__all__ = ["Dictionary"]
