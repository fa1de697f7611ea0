"""Puts a product of latent grammars together from a model's arrays."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from kparse.decoding.distributions import CompiledGrammar, Distribution
from kparse.decoding.latent import LatentProduct
from kparse.engine._sentences import Vocabulary
from kparse.io.container import Arrays, NewerFormatError, checking, pack_json, prefixed, section, unpack_json
from kparse.latent._forest import BaseGrammar, SplitGrammar
from kparse.latent.binarization import Binarizer, base_grammar
from kparse.latent.parsing._classifier import BoundaryScorer, Classifier
from kparse.latent.parsing._first_pass_index import FirstPassWeights
from kparse.latent.parsing._potentials import Scorer
from kparse.latent.parsing._product import Product
from kparse.latent.pcfg import LatentPcfg
from kparse.latent.recurrent._network import Network
from kparse.latent.recurrent._scorer import RecurrentScorer
from kparse.latent.settings import Pruning
from kparse.model.packing import unpacked_section
from kparse.model.stored import grammar_arrays, stored_grammar


def classifier_arrays(saved: Arrays) -> Arrays:
    """The boundary classifier's saved arrays, with its weights as the floats that it computes with."""
    if "values" in saved:
        return saved
    embeddings = saved["embeddings"] * saved["embedding_step"][0]
    return saved | {"values": np.concatenate([embeddings, saved["layers"]], dtype=np.float32)}


def _boundary_scorer(base: BaseGrammar, saved: Arrays) -> Callable[[], Scorer]:
    return partial(BoundaryScorer, Classifier(base, classifier_arrays(saved)))


def _recurrent_scorer(base: BaseGrammar, saved: Arrays) -> Callable[[], Scorer]:
    return partial(RecurrentScorer, Network(saved, base.tag_count, base.phrase_count))


def _encoder_scorer(base: BaseGrammar, saved: Arrays) -> Callable[[], Scorer]:
    from kparse.neural.scorer import EncoderScores

    return EncoderScores(base, saved).new_scorer


# By the kind that a file names: what checks the arrays `latent.scorer.*`, and gives a maker of scorers.
SCORERS: dict[str, Callable[[BaseGrammar, Arrays], Callable[[], Scorer]]] = {
    "boundaries": _boundary_scorer,
    "recurrent": _recurrent_scorer,
    "encoder": _encoder_scorer,
}


def with_scorer(
    arrays: Arrays,
    kind: str,
    scorer: Arrays,
    first_pass: NDArray[np.float32] | None = None,
    pruning: Pruning | None = None,
) -> Arrays:
    """A latent model's arrays with another scorer. Whatever else is not given stays as it was."""
    settings = {"scorer": kind, "pruning": (pruning or saved_pruning(arrays))._asdict()}
    return {
        **{name: array for name, array in arrays.items() if not name.startswith("latent.scorer.")},
        **prefixed("latent.scorer", scorer),
        "latent.first_pass": arrays["latent.first_pass"] if first_pass is None else first_pass,
        "latent.settings": pack_json(settings),
    }


def saved_pruning(arrays: Arrays) -> Pruning:
    return Pruning(**unpack_json(arrays["latent.settings"])["pruning"])


def base_of(arrays: Arrays, vocabulary: Vocabulary) -> BaseGrammar:
    return base_grammar(vocabulary, unpacked_section("latent.base", arrays))


def latent_product(arrays: Arrays, plain: CompiledGrammar, pruning: Pruning | None = None) -> LatentProduct:
    """`plain` is the model's `k2` grammar. Without `pruning`, the model's own settings hold."""
    settings = unpack_json(arrays["latent.settings"])
    if settings["scorer"] not in SCORERS:
        raise NewerFormatError(
            f"this kparse has no scorer of the kind {settings['scorer']!r}; upgrade kparse"
        )
    saved, vocabulary = unpacked_section("latent.base", arrays), plain.vocabulary
    base = base_grammar(vocabulary, saved)
    count = unpack_json(arrays["about"])["grammars"]
    product = Product(
        SCORERS[settings["scorer"]](base, unpacked_section("latent.scorer", arrays)),
        FirstPassWeights(base, arrays["latent.first_pass"]),
        [SplitGrammar(base, section(f"latent.grammar{number}", arrays)) for number in range(1, count + 1)],
        int(saved["least_count"][0]),
        pruning or saved_pruning(arrays),
        saved.get("width_limits"),
    )

    def binarizer() -> Binarizer:
        with checking("model"):
            return Binarizer.from_arrays(unpack_json(saved["labels"]), base.tag_count, saved)

    def pcfg() -> Distribution:
        with checking("model"):
            first = first_pcfg(arrays, vocabulary)
            return stored_grammar({**arrays, **grammar_arrays(first.grammar(), first.readings())})

    return LatentProduct(product, plain, binarizer, pcfg)


def split_arrays(arrays: Arrays, vocabulary: Vocabulary, number: int) -> Arrays:
    """One grammar's saved arrays, with the padded `values` that it computes with."""
    saved = section(f"latent.grammar{number}", arrays)
    return saved | {"values": SplitGrammar(base_of(arrays, vocabulary), saved).padded_values()}


def first_pcfg(arrays: Arrays, vocabulary: Vocabulary) -> LatentPcfg:
    return LatentPcfg(
        vocabulary, unpacked_section("latent.base", arrays), split_arrays(arrays, vocabulary, 1)
    )
