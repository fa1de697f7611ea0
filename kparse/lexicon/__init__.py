"""Classes of unknown words, and P(word | tag)."""
