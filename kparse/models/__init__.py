"""The distributions that a model is made of, and how they are built, run and decoded."""
