"""A fast, exact parser for probabilistic grammars learned from treebanks."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from kparse.engine._sentences import Sentence as Sentence
    from kparse.errors import FileFormatError as FileFormatError
    from kparse.errors import GrammarError as GrammarError
    from kparse.errors import InputError as InputError
    from kparse.errors import KparseError as KparseError
    from kparse.errors import SchemeError as SchemeError
    from kparse.evaluation.comparison import compare as compare
    from kparse.evaluation.parseval import Scores as Scores
    from kparse.evaluation.parseval import evaluate as evaluate
    from kparse.grammar.schemes import register_scheme as register_scheme
    from kparse.model import Model as Model
    from kparse.model import Parse as Parse
    from kparse.model import load as load
    from kparse.training import train as train
    from kparse.trees import Tree as Tree
    from kparse.trees import clean as clean
    from kparse.trees import iter_treebank as iter_treebank
    from kparse.trees import read_treebank as read_treebank
    from kparse.trees import write_treebank as write_treebank
    from kparse.version import __version__ as __version__
else:
    # Names are imported on first use, so that a command starts with only the modules that it needs.
    _MODULES = {
        "engine._sentences": "Sentence",
        "errors": "FileFormatError GrammarError InputError KparseError SchemeError",
        "evaluation.comparison": "compare",
        "evaluation.parseval": "Scores evaluate",
        "grammar.schemes": "register_scheme",
        "model": "Model Parse load",
        "training": "train",
        "trees": "Tree clean iter_treebank read_treebank write_treebank",
        "version": "__version__",
    }
    _HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
    _SUBMODULES = ("automata", "errors", "evaluation", "grammar", "trees")
    __all__ = sorted(_HOMES)

    def __getattr__(name):
        if name in _SUBMODULES:
            return importlib.import_module(f"kparse.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'kparse' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"kparse.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__():
        return sorted({*globals(), *_HOMES})
