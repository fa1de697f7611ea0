"""Trees, treebank files and clean-up."""

from kparse.trees._clean import ROOT, clean
from kparse.trees._tree import Tree, escape
from kparse.trees.treebank import iter_treebank, read_treebank, write_treebank

__all__ = [
    "ROOT",
    "Tree",
    "clean",
    "escape",
    "iter_treebank",
    "read_treebank",
    "write_treebank",
]
