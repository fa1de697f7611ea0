"""Schemes, the counts of annotated trees, and the smoothed grammars that those give."""
