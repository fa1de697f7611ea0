"""Latent annotation: grammars whose labels are split into learned states. docs/latent.md explains them."""
