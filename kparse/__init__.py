"""A fast, exact parser for probabilistic grammars learned from treebanks."""

from kparse.engine._sentences import Sentence
from kparse.errors import FileFormatError, GrammarError, InputError, KparseError, SchemeError
from kparse.evaluation.comparison import compare
from kparse.evaluation.parseval import Scores, evaluate
from kparse.grammar.schemes import register_scheme
from kparse.model import Model, Parse, load
from kparse.training import train
from kparse.trees import Tree, clean, iter_treebank, read_treebank, write_treebank
from kparse.version import __version__

__all__ = [
    "FileFormatError",
    "GrammarError",
    "InputError",
    "KparseError",
    "Model",
    "Parse",
    "SchemeError",
    "Scores",
    "Sentence",
    "Tree",
    "__version__",
    "clean",
    "compare",
    "evaluate",
    "iter_treebank",
    "load",
    "read_treebank",
    "register_scheme",
    "train",
    "write_treebank",
]
