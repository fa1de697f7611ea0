"""The tokens and sentences of raw prose."""
