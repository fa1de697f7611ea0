"""Scoring parses, and comparing schemes."""
