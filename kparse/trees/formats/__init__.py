"""A reader for each treebank format."""
