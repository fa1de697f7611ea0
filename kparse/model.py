"""A trained model: parsing, scoring, saving and loading."""

import math
import threading
from collections.abc import Generator, Iterable, Iterator, Sequence, Sized
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain, islice, pairwise
from random import Random
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from kparse import container
from kparse._cyk import MAX_LENGTH
from kparse.container import Arrays, unpack_json
from kparse.engine._sentences import Sentence
from kparse.errors import GrammarError, InputError
from kparse.grammar.schemes import parse_scheme
from kparse.grammar.tokenizer import Habits, Token, Tokenizer
from kparse.models.assembly import Assembler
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
from kparse.models.prefixes import Predictor
from kparse.models.sampling import Sampler
from kparse.models.stored import stored_part
from kparse.spreading import map_sentences
from kparse.textfiles import PathLike
from kparse.trees import ROOT, Tree, clean

if TYPE_CHECKING:
    from kparse.arrays import ParseArrays

FORMAT_VERSION = 1

Status = Literal["ok", "fallback", "no-parse", "empty", "too-long"]
Words = Iterable[str] | Iterable[tuple[str, str | None]] | Tree | Sentence
Tags = Iterable[str | None]
Tokens = TypeVar("Tokens", bound=Sized)
Spans = Iterable[tuple[int, int] | tuple[str | None, int, int]]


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
        self._predictors: dict[int, Predictor] = {}
        self._building = threading.Lock()
        self._about: dict[str, Any] = unpack_json(arrays["about"])
        self.stages: list[Distribution] = [] if self.kind == "treebank" else [stored_part(arrays)]
        if counted := self.scheme if self.kind == "treebank" else self._about.get("fallback"):
            scheme = parse_scheme(counted, saved=True)
            assembler = Assembler(depths(scheme), arrays)
            self.stages += [assembler.distribution(stage) for stage in scheme.stages]
        if not self.stages:
            raise ValueError("the model has no grammar")
        for stage in self.stages:
            for _, part in stage.terms:
                part.compile()

    @property
    def kind(self) -> str:
        """Where the model comes from: `treebank`, `grammar`, `automaton`, `merged` or `udop`."""
        return str(self._about["kind"])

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
        required: Spans = (),
        forbidden: Spans = (),
    ) -> Parse:
        """The most probable tree or, with `decode="mbr"`, that of the best expected bracket accuracy.

        The latter favours precision as `threshold` rises, and its `log_prob` is the whole sentence's.
        `fast` prunes the search: it may miss the most probable tree, but never loses a sentence.
        The tree has all `required` spans and no `forbidden` one: each is (start, end) or (label, start, end).
        """
        if decode not in ("viterbi", "mbr") or not 0 < threshold < 1:
            raise ValueError(
                f"decode must be 'viterbi' or 'mbr', and 0 < threshold < 1: {decode!r}, {threshold}"
            )
        if fast and decode != "viterbi":
            raise ValueError("fast prunes the search for the best tree, so it cannot go with decode='mbr'")
        sentence = _constrained(as_sentence(words, tags), required, forbidden)
        if decode == "mbr":
            _require_no_constraints(sentence)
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
        client: object = None,
        **options: Any,
    ) -> Generator[Parse, None, None]:
        """`parse` on each sentence, lazily and in order.

        It uses all cores unless `threads` is given, or the cluster of a Dask `client`.
        """
        return map_sentences(
            partial(Model.parse, **options), self, as_sentences(sentences, tags), threads, client
        )

    def parse_arrays(
        self,
        sentences: Iterable[Words] | None = None,
        threads: int | None = None,
        *,
        tags: Iterable[Tags] | None = None,
        fast: bool = False,
    ) -> "ParseArrays":
        """The best parses as NumPy arrays of spans, labels and log probabilities. No tree is made."""
        from kparse.arrays import parse_arrays

        return parse_arrays(self, as_sentences(sentences, tags), threads, fast)

    def iter_parses(self, words: Words | None = None, tags: Tags | None = None) -> Iterator[Parse]:
        """All the sentence's trees, lazily, each once, most probable first."""
        sentence = within_limit(as_sentence(words, tags))
        for stage in self.stages:
            ranked = stage.ranked(sentence)
            if first := next(ranked, None):
                yield from (self._parsed(stage, scored) for scored in chain([first], ranked))
                return

    def k_best(
        self,
        words: Words | None = None,
        k: int = 10,
        *,
        tags: Tags | None = None,
        required: Spans = (),
        forbidden: Spans = (),
    ) -> list[Parse]:
        """The `k` most probable trees, or as many as there are."""
        if k < 0:
            raise ValueError(f"k cannot be negative: {k}")
        parses = self.iter_parses(_constrained(as_sentence(words, tags), required, forbidden))
        # The chart ranks in single precision, which can swap two trees that all but tie.
        return sorted(islice(parses, k), key=lambda parse: -parse.log_prob)

    def log_prob(self, words: Words | None = None, tags: Tags | None = None) -> float:
        """The natural log of the sentence's probability, summed over all its trees."""
        sentence = _summable(words, tags)
        return _first_finite(stage.log_total(sentence) for stage in self.stages)

    def tree_log_prob(self, tree: Tree, *, words: bool = False) -> float:
        """The natural log of a tree's probability over its tags or, with `words`, over its words too."""
        tree = tree if self.kind in ("grammar", "automaton") else clean(tree)
        if not tree.children:
            return -math.inf
        sentence = within_limit(Sentence(tree.words())) if words else None
        return _first_finite(stage.tree_log_prob(tree, sentence) for stage in self.stages)

    def marginals(
        self, words: Words | None = None, tags: Tags | None = None, *, floor: float = 0
    ) -> Marginals:
        """The posterior of each (label, start, end) above `floor`; empty if there is no parse."""
        sentence = _summable(words, tags)
        for stage in self.stages:
            if (found := marginals(stage, sentence, floor)).log_prob > -math.inf:
                break
        return found

    def surprisal(
        self, words: Words | None = None, tags: Tags | None = None, *, base: float = 2
    ) -> list[float]:
        """Each token's -log P(token | the tokens before), in bits, and lastly that of the sentence's end.

        They add up to the sentence's -log probability. From a token that no sentence can have, they are inf.
        """
        return [
            max(before - after, 0) / math.log(base) if after > -math.inf else math.inf
            for before, after in pairwise(self._prefix_sums(_summable(words, tags), -1))
        ]

    def prefix_log_prob(self, words: Words | None = None, tags: Tags | None = None) -> float:
        """The natural log of the probability that a sentence begins with these tokens."""
        return self._prefix_sums(_summable(words, tags), -2)[-2]

    def next_words(self, words: Words | None = None, tags: Tags | None = None) -> dict[str | None, float]:
        """The probability of each word after this prefix, the likeliest first. None stands for the end.

        Classes of unknown words have names such as `<unknown:a4gni>`.
        """
        return self._following(_summable(words, tags), words=True)

    def next_tags(self, words: Words | None = None, tags: Tags | None = None) -> dict[str | None, float]:
        """The same for the next token's tag."""
        return self._following(_summable(words, tags), words=False)

    def sample(self, seed: int | Random | None = None, *, max_length: int = MAX_LENGTH) -> Tree:
        """A random tree of at most `max_length` tokens, whose words are known ones."""
        return self._sampler.draw(seed if isinstance(seed, Random) else Random(seed), max_length)

    def tokenize(self, text: str) -> list[list[Token]]:
        """Split raw prose into sentences of tokens, as the training treebank would have it."""
        return list(self.tokenizer.sentences(text))

    def parse_text(self, text: str, **options: Any) -> list[Parse]:
        """`parse_many` on the sentences of raw prose."""
        sentences = [[token.word for token in tokens] for tokens in self.tokenize(text)]
        return list(self.parse_many(sentences, **options))

    @cached_property
    def tokenizer(self) -> Tokenizer:
        with container.checking("model"):
            habits = Habits(*unpack_json(self.arrays["habits"]))
            return Tokenizer(self.first_part.vocabulary.word_index.words, habits)

    def unknown_tags(self, words: Words | None = None, tags: Tags | None = None) -> list[str]:
        """The sentence's tags that the model has never seen."""
        unknown = self.first_part.vocabulary.unknown(as_sentence(words, tags))
        return [token for kind, token in unknown if kind == "tag"]

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The tags and phrase labels."""
        indexes = [part.vocabulary.index for stage in self.stages for _, part in stage.terms]
        return tuple(dict.fromkeys(name for index in indexes for name in index.label_names))

    @property
    def first_part(self) -> Part:
        """The finest grammar."""
        return self.stages[0].terms[0][1]

    def only_part(self, purpose: str) -> Part:
        """The model's grammar, without those that it falls back to. A sum of grammars is an error."""
        if not isinstance(self.stages[0], Part):
            raise GrammarError(f"{self.scheme} is a sum of several grammars, and only one can {purpose}")
        return self.stages[0]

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
        root = str(self._about.get("root", ROOT))
        tree = best_bracketing(found, sentence.words, self._precedence, threshold, root)
        return Scored(tree, found.log_prob)

    def _prefix_sums(self, sentence: Sentence, needed: int) -> list[float]:
        """`Predictor.log_sums` of the first stage for which the one in place `needed` is finite."""
        found = []
        for stage in range(len(self.stages)):
            found.append(self._predictor(stage).log_sums(sentence))
            if found[-1][needed] > -math.inf:
                return found[-1]
        return found[0]

    def _following(self, sentence: Sentence, words: bool) -> dict[str | None, float]:
        for stage in range(len(self.stages)):
            if found := self._predictor(stage).following(sentence, words):
                return found
        raise InputError("no sentence of the model begins this way")

    def _predictor(self, stage: int) -> Predictor:
        with self._building:
            if stage not in self._predictors:
                self._predictors[stage] = Predictor(self.stages[stage])
        return self._predictors[stage]

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self.stages[0])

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


def _constrained(sentence: Sentence, required: Spans, forbidden: Spans) -> Sentence:
    if required == forbidden == ():
        return sentence
    spans = [*sentence.required, *required], [*sentence.forbidden, *forbidden]
    return Sentence(sentence.words, sentence.tags, *spans)


def _require_no_constraints(sentence: Sentence) -> None:
    if sentence.required or sentence.forbidden:
        raise InputError("constraints apply to the best and k best parses, not to sums or to decode='mbr'")


def _summable(words: Words | None, tags: Tags | None) -> Sentence:
    _require_no_constraints(sentence := within_limit(as_sentence(words, tags)))
    return sentence


def within_limit(sentence: Tokens) -> Tokens:
    if len(sentence) > MAX_LENGTH:
        raise InputError(f"the sentence has {len(sentence):,} tokens, over the limit of {MAX_LENGTH:,}")
    return sentence


def _first_finite(log_probs: Iterable[float]) -> float:
    return next((log_prob for log_prob in log_probs if log_prob > -math.inf), -math.inf)
