"""The pipeline component, and how it is saved."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from spacy.tokens import Doc
from spacy.util import minibatch
from spacy.vocab import Vocab

from kparse._spacy._tokens import DocSentence, DocTokens
from kparse._spacy.extensions import register_extensions, register_free_extensions
from kparse._spacy.sentences import sentences_of, tokens_of, with_given_tags
from kparse._spacy.storage import forget, store
from kparse._util.once import cached_property
from kparse.data import ready
from kparse.decoding.decoder import DEFAULT_THRESHOLD
from kparse.decoding.decoders import decoder_named
from kparse.decoding.parse import Parse
from kparse.engine._sentences import Sentence
from kparse.errors import FileFormatError, InputError, pluralize
from kparse.io.textfiles import PathLike
from kparse.model.api import Model, load

_MODEL_FILE = "model.kp"
_FAILURES = {"too-long": "is too long to parse", "no-parse": "has no parse"}
_SHOWN = 30  # characters of a sentence in a warning


class _MissingModelError(InputError, AttributeError):
    """spaCy may ask `hasattr(component, "model")` before `from_disk` has given it the saved one."""


class Component:
    """Parses each sentence of a document. If none is marked, kparse finds and marks them.

    `model` is a `Model`, a file, or the name of a ready model. `options` are those of `Model.parse`.
    """

    # Pickles of earlier releases lack these.
    use_tags = False
    prefix = ""

    def __init__(
        self,
        model: Model | PathLike,
        threads: int | None = None,
        *,
        use_tags: bool = False,
        prefix: str = "",
        **options: Any,
    ) -> None:
        self.threads, self.use_tags, self.prefix, self.options = threads, use_tags, prefix, options
        if isinstance(model, Model):
            self.model = model
        else:
            self._source = model
            # spaCy makes a saved component before it calls `from_disk`, and the source may be gone by then.
            # So a download waits for the first use, and so does the error of a file that cannot be read.
            if not ready.is_ready_name(model):
                with suppress(InputError):
                    self.model = load(model)
        # A wrong option fails now.
        if "model" in vars(self):
            self.model.parse([], **options)
        else:
            decoder_named(options.get("decode", "viterbi"), options.get("fast", False), DEFAULT_THRESHOLD)
        register_extensions(prefix)

    @cached_property
    def model(self) -> Model:
        try:
            return ready.load(self._source, threads=self.threads)
        except FileFormatError:
            raise
        except InputError as error:
            raise _MissingModelError(error.cause, error.source, error.line) from None

    def __call__(self, doc: Doc) -> Doc:
        self._parse([doc])
        return doc

    def pipe(self, docs: Iterable[Doc], batch_size: int = 128) -> Iterator[Doc]:
        for batch in minibatch(docs, batch_size):
            self._parse(batch)
            yield from batch

    def to_disk(self, path: PathLike, *, exclude: Iterable[str] = ()) -> None:
        """Save the model in this folder. The settings are in the pipeline's config."""
        Path(path).mkdir(parents=True, exist_ok=True)
        self.model.save(Path(path, _MODEL_FILE))

    def from_disk(self, path: PathLike, *, exclude: Iterable[str] = ()) -> "Component":
        # A pipeline saved by an earlier release has no such folder, and only its config names the model.
        if Path(path).exists() or not Path(path).with_name("config.cfg").exists():
            self.model = load(Path(path, _MODEL_FILE))
        return self

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        with TemporaryDirectory() as folder:
            self.to_disk(folder)
            return Path(folder, _MODEL_FILE).read_bytes()

    def from_bytes(self, data: bytes, *, exclude: Iterable[str] = ()) -> "Component":
        with TemporaryDirectory() as folder:
            Path(folder, _MODEL_FILE).write_bytes(data)
            return self.from_disk(folder)

    def __getstate__(self) -> dict[str, Any]:
        return {"model": self.model, **vars(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        register_free_extensions(self.prefix)

    def _parse(self, docs: list[Doc]) -> None:
        by_doc: list[tuple[Doc, DocTokens, list[DocSentence]]] = []
        given: list[Sentence] = []
        for doc in docs:
            tokens = tokens_of(doc)
            sentences = sentences_of(doc, tokens, self.model.tokenizer)
            by_doc.append((doc, tokens, sentences))
            if self.use_tags:
                given += with_given_tags(doc, sentences, self.model)
            else:
                given += [Sentence(sentence.words()) for sentence in sentences]
        threads = self.threads if len(given) > 1 else 1
        hashes: defaultdict[Vocab, dict[str, int]] = defaultdict(dict)
        with closing(self.model.parse_many(given, threads, **self.options)) as parses:
            for doc, tokens, sentences in by_doc:
                _annotate(doc, tokens, [(each, next(parses)) for each in sentences], hashes[doc.vocab])


def _annotate(
    doc: Doc, tokens: DocTokens, parsed: list[tuple[DocSentence, Parse]], hashes: dict[str, int]
) -> None:
    """Store the trees, and give their tags to the tokens that have none."""
    forget(doc)
    if not parsed:
        return
    for sentence, parse in parsed:
        if parse.status in _FAILURES:
            _warn(sentence, _FAILURES[parse.status])
        trees, number = parse.tree_arrays()
        store(doc, sentence, parse.status, trees, number)
        sentence.add_tags(trees, number, doc.vocab.strings, hashes)
    doc.from_array(["TAG"], tokens.tags())  # type: ignore[arg-type]


def _warn(sentence: DocSentence, failure: str) -> None:
    size, opening = pluralize(len(sentence.words()), "token"), sentence.text.lstrip()[:_SHOWN]
    warnings.warn(
        f"the sentence of {size} that begins {opening!r} {failure}, so its tree is flat; "
        "the attribute parse_status tells such sentences",
        stacklevel=2,
    )
