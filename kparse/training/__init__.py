"""One file for each way to learn a model."""
