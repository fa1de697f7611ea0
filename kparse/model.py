"""A trained model: parsing, scoring, saving and loading."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain, islice
from typing import Any, Literal, TypeVar

from kparse import container
from kparse._cyk import MAX_LENGTH
from kparse.container import Arrays, unpack_json
from kparse.engine._sentences import Sentence
from kparse.errors import InputError
from kparse.grammar.schemes import parse_scheme
from kparse.grammar.tokenizer import Habits, Token, Tokenizer
from kparse.models.assembly import Assembler
from kparse.models.batch import chunks, ordered_map
from kparse.models.counted import depths
from kparse.models.distributions import Distribution, Part, Scored
from kparse.models.marginals import (
    DEFAULT_THRESHOLD,
    Marginals,
    Precedence,
    best_bracketing,
    marginals,
    unary_precedence,
)
from kparse.textfiles import PathLike
from kparse.trees import Tree, clean

FORMAT_VERSION = 1

Status = Literal["ok", "fallback", "no-parse", "empty", "too-long"]
Words = Iterable[str] | Iterable[tuple[str, str | None]] | Tree | Sentence
Tags = Iterable[str | None]
Result = TypeVar("Result")


@dataclass(frozen=True, slots=True)
class Parse:
    """A tree and its natural-log probability. Without a parse, the tree is flat and `log_prob` is -inf."""

    tree: Tree
    log_prob: float
    status: Status

    @property
    def parsed(self) -> bool:
        return self.status in ("ok", "fallback")

    def _repr_svg_(self) -> str:
        return self.tree.svg()


class Model:
    """A probabilistic grammar with its lexicon. It never changes, so threads may share it.

    A sentence is given as words, as `tags`, as both (a tag may be None), as (word, tag) pairs, or as a
    tree, which gives its words and tags. A given tag's word costs nothing; other words cost their
    probability in the lexicon.
    """

    def __init__(self, arrays: Arrays) -> None:
        """Use `kparse.train` or `kparse.load` to get a model."""
        self.arrays = arrays
        self._about: dict[str, Any] = unpack_json(arrays["about"])
        scheme = parse_scheme(self._about["scheme"], saved=True)
        assembler = Assembler(depths(scheme), arrays)
        self.stages: list[Distribution] = [assembler.distribution(stage) for stage in scheme.stages]
        for stage in self.stages:
            for _, part in stage.terms:
                part.compile()

    @property
    def scheme(self) -> str:
        """The scheme string, with any tuned weights filled in."""
        return str(self._about["scheme"])

    @property
    def rule_count(self) -> int:
        """The number of seen rules, without the start symbol's and those of coarser grammars."""
        return int(self._about["rules"])

    def info(self) -> dict[str, Any]:
        """What `kparse info` prints."""
        return {**self._about, "format_version": FORMAT_VERSION}

    def save(self, path: PathLike) -> None:
        """Write the model to a file, atomically."""
        container.write(path, "model", FORMAT_VERSION, self.arrays)

    def parse(
        self,
        words: Words | None = None,
        tags: Tags | None = None,
        *,
        decode: str = "viterbi",
        threshold: float = DEFAULT_THRESHOLD,
        max_length: int = MAX_LENGTH,
        fast: bool = False,
    ) -> Parse:
        """The most probable tree or, with `decode="mbr"`, that of the best expected bracket accuracy.

        The latter favours precision as `threshold` rises, and its `log_prob` is the whole sentence's.
        `fast` prunes the search: it may miss the most probable tree, but never loses a sentence.
        """
        if decode not in ("viterbi", "mbr") or not 0 < threshold < 1:
            raise ValueError(
                f"decode must be 'viterbi' or 'mbr', and 0 < threshold < 1: {decode!r}, {threshold}"
            )
        if fast and decode != "viterbi":
            raise ValueError("fast prunes the search for the best tree, so it cannot go with decode='mbr'")
        sentence = as_sentence(words, tags)
        if not 0 < len(sentence) <= min(max_length, MAX_LENGTH):
            return self._unparsed(sentence, "too-long" if sentence else "empty")
        for stage in self.stages:
            best = (
                stage.best(sentence, fast) if decode == "viterbi" else self._mbr(stage, sentence, threshold)
            )
            if best:
                return self._parsed(stage, best)
        return self._unparsed(sentence, "no-parse")

    def parse_many(
        self,
        sentences: Iterable[Words] | None = None,
        threads: int | None = None,
        *,
        tags: Iterable[Tags] | None = None,
        **options: Any,
    ) -> Generator[Parse, None, None]:
        """`parse` on each sentence, lazily and in order, on all cores unless `threads` is given."""
        return map_sentences(partial(self.parse, **options), as_sentences(sentences, tags), threads)

    def iter_parses(self, words: Words | None = None, tags: Tags | None = None) -> Iterator[Parse]:
        """All the sentence's trees, lazily, each once, most probable first."""
        sentence = _within_limit(as_sentence(words, tags))
        for stage in self.stages:
            ranked = stage.ranked(sentence)
            if first := next(ranked, None):
                yield from (self._parsed(stage, scored) for scored in chain([first], ranked))
                return

    def k_best(self, words: Words | None = None, k: int = 10, *, tags: Tags | None = None) -> list[Parse]:
        """The `k` most probable trees, or as many as there are."""
        if k < 0:
            raise ValueError(f"k cannot be negative: {k}")
        # The chart ranks in single precision, which can swap two trees that all but tie.
        return sorted(islice(self.iter_parses(words, tags), k), key=lambda parse: -parse.log_prob)

    def log_prob(self, words: Words | None = None, tags: Tags | None = None) -> float:
        """The natural log of the sentence's probability, summed over all its trees."""
        sentence = _within_limit(as_sentence(words, tags))
        return _first_finite(stage.log_total(sentence) for stage in self.stages)

    def tree_log_prob(self, tree: Tree, *, words: bool = False) -> float:
        """The natural log of a tree's probability over its tags or, with `words`, over its words too."""
        tree = clean(tree)
        if not tree.children:
            return -math.inf
        sentence = _within_limit(Sentence(tree.words())) if words else None
        return _first_finite(stage.tree_log_prob(tree, sentence) for stage in self.stages)

    def marginals(
        self, words: Words | None = None, tags: Tags | None = None, *, floor: float = 0
    ) -> Marginals:
        """The posterior of each (label, start, end) above `floor`; empty if there is no parse."""
        sentence = _within_limit(as_sentence(words, tags))
        for stage in self.stages:
            if (found := marginals(stage, sentence, floor)).log_prob > -math.inf:
                break
        return found

    def tokenize(self, text: str) -> list[list[Token]]:
        """Split raw prose into sentences of tokens, as the training treebank would have it."""
        return list(self.tokenizer.sentences(text))

    def parse_text(self, text: str, **options: Any) -> list[Parse]:
        """`parse_many` on the sentences of raw prose."""
        sentences = [[token.word for token in tokens] for tokens in self.tokenize(text)]
        return list(self.parse_many(sentences, **options))

    @cached_property
    def tokenizer(self) -> Tokenizer:
        return Tokenizer(
            self.first_part.vocabulary.word_index.words, Habits(*unpack_json(self.arrays["habits"]))
        )

    def unknown_tags(self, words: Words | None = None, tags: Tags | None = None) -> list[str]:
        """The sentence's tags that the model has never seen."""
        return self.first_part.vocabulary.unknown_tags(as_sentence(words, tags))

    @property
    def first_part(self) -> Part:
        """The finest grammar."""
        return self.stages[0].terms[0][1]

    def __reduce__(self) -> tuple[type["Model"], tuple[Arrays]]:
        return Model, (self.arrays,)

    def __repr__(self) -> str:
        return f"<kparse.Model {self.scheme}, {self.rule_count:,} rules>"

    def _parsed(self, stage: Distribution, scored: Scored) -> Parse:
        simpler = scored.backed_off or stage is not self.stages[0]
        return Parse(scored.tree, scored.log_prob, "fallback" if simpler else "ok")

    def _unparsed(self, sentence: Sentence, status: Status) -> Parse:
        return Parse(self.first_part.vocabulary.flat_tree(sentence), -math.inf, status)

    def _mbr(self, stage: Distribution, sentence: Sentence, threshold: float) -> Scored | None:
        found = marginals(stage, sentence, threshold)
        if found.log_prob == -math.inf:
            return None
        return Scored(best_bracketing(found, sentence.words, self._precedence, threshold), found.log_prob)

    @cached_property
    def _precedence(self) -> Precedence:
        return unary_precedence(self.first_part.vocabulary.index)


def load(path: PathLike) -> Model:
    """Map a model file into memory, after checking it. Loading never runs code from the file."""
    return container.read(path, "model", FORMAT_VERSION, Model)


def as_sentence(words: Words | None, tags: Tags | None = None) -> Sentence:
    if isinstance(words, Sentence | Tree):
        if tags is not None:
            raise TypeError("a tree or Sentence brings its own tags")
        if isinstance(words, Sentence):
            return words
        tree = clean(words)
        return Sentence(tree.words(), tree.tags())
    tokens: Sequence[Any] | None = words if words is None or isinstance(words, str) else list(words)
    if tokens and tags is None and all(isinstance(token, tuple) and len(token) == 2 for token in tokens):
        return Sentence(*zip(*tokens, strict=True))
    return Sentence(tokens, tags)


def as_sentences(sentences: Iterable[Words] | None, tags: Iterable[Tags] | None) -> Iterator[Sentence]:
    if sentences is not None and tags is not None:
        return (as_sentence(*pair) for pair in zip(sentences, tags, strict=True))
    if tags is not None:
        return (Sentence(None, sequence) for sequence in tags)
    if sentences is None:
        raise TypeError("give the sentences' words, their tags, or both")
    return map(as_sentence, sentences)


def map_sentences(
    work: Callable[[Sentence], Result], sentences: Iterable[Sentence], threads: int | None
) -> Generator[Result, None, None]:
    """`map` over sentences, in chunks on several threads."""
    if threads == 1:
        return ordered_map(work, sentences, 1)
    results = ordered_map(lambda chunk: list(map(work, chunk)), chunks(sentences, len), threads)
    return (result for chunk in results for result in chunk)


def _within_limit(sentence: Sentence) -> Sentence:
    if len(sentence) > MAX_LENGTH:
        raise InputError(f"the sentence has {len(sentence):,} tokens, over the limit of {MAX_LENGTH:,}")
    return sentence


def _first_finite(log_probs: Iterable[float]) -> float:
    return next((log_prob for log_prob in log_probs if log_prob > -math.inf), -math.inf)
