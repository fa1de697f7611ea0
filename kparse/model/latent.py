"""Puts a product of latent grammars together from a model's arrays."""

from kparse.decoding.distributions import CompiledGrammar, Distribution
from kparse.decoding.latent import LatentProduct
from kparse.engine._sentences import Vocabulary
from kparse.io.container import Arrays, checking, section, unpack_json
from kparse.latent._classifier import Classifier
from kparse.latent._forest import SplitGrammar
from kparse.latent._parser import Product
from kparse.latent.binarization import Binarizer, base_grammar
from kparse.latent.pcfg import LatentPcfg
from kparse.latent.settings import Pruning
from kparse.model.stored import grammar_arrays, stored_grammar


def latent_product(arrays: Arrays, plain: CompiledGrammar, pruning: Pruning | None = None) -> LatentProduct:
    """`plain` is the model's `k2` grammar."""
    saved, vocabulary = section("latent.base", arrays), plain.vocabulary
    base = base_grammar(vocabulary, saved)
    count = unpack_json(arrays["about"])["grammars"]
    product = Product(
        Classifier(
            base, {"values": arrays["latent.classifier.values"], **section("latent.classifier", arrays)}
        ),
        [SplitGrammar(base, section(f"latent.grammar{number}", arrays)) for number in range(1, count + 1)],
        int(saved["least_count"][0]),
        pruning or Pruning(),
    )

    def binarizer() -> Binarizer:
        with checking("model"):
            return Binarizer.from_arrays(unpack_json(saved["labels"]), base.tag_count, saved)

    def pcfg() -> Distribution:
        with checking("model"):
            first = first_pcfg(arrays, vocabulary)
            return stored_grammar({**arrays, **grammar_arrays(first.grammar(), first.readings())})

    return LatentProduct(product, plain, binarizer, pcfg)


def first_pcfg(arrays: Arrays, vocabulary: Vocabulary) -> LatentPcfg:
    return LatentPcfg(vocabulary, section("latent.base", arrays), section("latent.grammar1", arrays))
