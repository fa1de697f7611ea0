"""From a grammar to the rule index that the chart reads."""
