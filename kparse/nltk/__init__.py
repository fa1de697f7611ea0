"""Stand-ins for NLTK's parsers, and conversion of trees to and from NLTK's."""

try:
    import nltk as _  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("kparse.nltk needs NLTK: pip install nltk", name=error.name) from None

from kparse.decoding.parse import Parse
from kparse.nltk.chart_parser import ChartParser
from kparse.nltk.trees import from_nltk, to_nltk
from kparse.nltk.viterbi import ViterbiParser
from kparse.trees import Tree

__all__ = ["ChartParser", "Parse", "Tree", "ViterbiParser", "from_nltk", "to_nltk"]
