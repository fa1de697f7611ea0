"""PARSEVAL, evalb, and the significance of a difference."""
