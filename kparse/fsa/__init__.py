"""Minimal string automata: the dictionary, and regular expressions."""
