"""A fast, exact parser for probabilistic grammars learned from treebanks."""

from typing import TYPE_CHECKING

from kparse.lazy import lazy_names

if TYPE_CHECKING:
    from kparse.engine._sentences import Sentence as Sentence
    from kparse.errors import ClusterError as ClusterError
    from kparse.errors import FileFormatError as FileFormatError
    from kparse.errors import GrammarError as GrammarError
    from kparse.errors import InputError as InputError
    from kparse.errors import KparseError as KparseError
    from kparse.errors import SchemeError as SchemeError
    from kparse.evaluation.comparison import compare as compare
    from kparse.evaluation.parseval import Scores as Scores
    from kparse.evaluation.parseval import evaluate as evaluate
    from kparse.exporting import export_grammar as export_grammar
    from kparse.exporting import grammar_rules as grammar_rules
    from kparse.grammar.files import Word as Word
    from kparse.grammar.schemes import register_scheme as register_scheme
    from kparse.importing import grammar_from_rules as grammar_from_rules
    from kparse.importing import import_grammar as import_grammar
    from kparse.merged import merge as merge
    from kparse.model import Model as Model
    from kparse.model import Parse as Parse
    from kparse.model import load as load
    from kparse.training import train as train
    from kparse.trees import Tree as Tree
    from kparse.trees import clean as clean
    from kparse.trees import iter_treebank as iter_treebank
    from kparse.trees import read_treebank as read_treebank
    from kparse.trees import write_treebank as write_treebank
    from kparse.unsupervised import UDop as UDop
    from kparse.version import __version__ as __version__
    from kparse.version import get_include as get_include
else:
    __all__, __getattr__, __dir__ = lazy_names(
        globals(),
        {
            "engine._sentences": "Sentence",
            "errors": "ClusterError FileFormatError GrammarError InputError KparseError SchemeError",
            "evaluation.comparison": "compare",
            "evaluation.parseval": "Scores evaluate",
            "grammar.schemes": "register_scheme",
            "exporting": "export_grammar grammar_rules",
            "grammar.files": "Word",
            "importing": "grammar_from_rules import_grammar",
            "merged": "merge",
            "model": "Model Parse load",
            "training": "train",
            "trees": "Tree clean iter_treebank read_treebank write_treebank",
            "unsupervised": "UDop",
            "version": "__version__ get_include",
        },
    )
