"""From counts to a compiled grammar: schemes, smoothing, the lexicon and the rule index."""
