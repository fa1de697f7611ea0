"""The table that compares schemes, and its report."""
