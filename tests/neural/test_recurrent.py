"""The recurrent network: its training, and its compiled form against PyTorch's."""

from functools import partial

import numpy as np
import pytest
from instruction_sets import on_each_kernel

torch = pytest.importorskip("torch")

from kparse.latent.recurrent._features import word_hash  # noqa: E402
from kparse.latent.recurrent._network import Network  # noqa: E402
from kparse.neural.distillation import Distillation, Schedule  # noqa: E402
from kparse.neural.examples import Labels  # noqa: E402
from kparse.neural.recurrent import Shape  # noqa: E402
from kparse.neural.word_vectors import folded_uses  # noqa: E402


def distillation(trees, shape, **schedule):
    phrases = sorted({label for tree in trees for label, _, _ in tree.brackets()})
    labels = Labels(phrases, sorted({tag for tree in trees for tag in tree.tags()}))
    examples = [labels.of_tree(tree) for tree in trees]
    uses = folded_uses(examples)
    words = sorted(uses, key=word_hash)
    vectors = np.random.default_rng(0).normal(size=(len(words), 16)).astype(np.float32)
    made = Distillation(labels, words, vectors, [uses[word] for word in words], shape, Schedule(**schedule))
    return made, labels, examples


@pytest.mark.parametrize("shape", [Shape(32, 32, 1, 32, 64), Shape(96, 64, 3, 160, 512)], ids=str)
def test_compiled_inference_agrees_with_pytorch(shape, sample):
    made, labels, _ = distillation(sample, shape)
    with torch.no_grad():
        for weights in made.network.parameters():
            weights += 0.1 * torch.randn_like(weights)
    # The grammar may number its labels otherwise, and lack some.
    phrases, tags = list(labels.phrases)[:0:-1], list(labels.tags)[::-1]
    compiled = Network(made.to_arrays(phrases, tags), len(tags), len(phrases))
    words = [word for tree in sample[:12] for word in tree.words()] + ["Unheard-of", "12"]
    for length in (1, 2, 3, 7, 8, 12, 45):
        with torch.no_grad():
            features = made.index.features(words[-length:])
            spans, readings = made.network.eval()(torch.from_numpy(features).long()[:, None])
        wanted = spans[:, 0].flip(1)[:, :-1].numpy(), readings[:, 0].flip(1).numpy()
        found = on_each_kernel(partial(compiled.logits, features))
        for part, own in enumerate(wanted):
            assert np.abs(found[0][part] - own).mean() < 0.08 * own.std()
            assert all(np.array_equal(each[part], found[0][part]) for each in found)


@pytest.mark.parametrize("weight", [31, 32, 33, 63, -32, -33])
def test_sums_of_16_bits_never_overflow(weight, sample):
    """Every unit of a span is 255, or else 0, so each group's sums are as far out as its weights allow."""
    made, labels, _ = distillation(sample, Shape(32, 32, 1, 32, 64))
    arrays = made.to_arrays(list(labels.phrases), list(labels.tags))
    arrays["phrase.weights"] = np.full_like(arrays["phrase.weights"], weight)
    for term, unit in ((1000, 6), (-1000, 0)):
        arrays["widths"] = np.full_like(arrays["widths"], term)
        compiled = Network(arrays, len(labels.tags), len(labels.phrases))
        wanted = 32 * unit * weight * arrays["phrase.scales"] + arrays["phrase.biases"]
        for spans, _ in on_each_kernel(partial(compiled.logits, made.index.features(["a"] * 9))):
            assert spans == pytest.approx(np.broadcast_to(wanted, spans.shape), abs=1e-3)


def test_damaged_weights_are_refused(sample):
    made, labels, _ = distillation(sample, Shape(32, 32, 1, 32, 64))
    arrays = made.to_arrays(list(labels.phrases), list(labels.tags))
    damages = [{name: array[:-1]} for name, array in arrays.items()]
    damages += [{"tag.weights": arrays["tag.weights"] | 64}, {"widths": arrays["widths"] * np.nan}]
    Network(arrays, len(labels.tags), len(labels.phrases))
    for damage in damages:
        with pytest.raises(ValueError):
            Network(arrays | damage, len(labels.tags), len(labels.phrases))


def test_a_run_goes_on_from_its_checkpoint(sample, tmp_path):
    def run(checkpoint, stop_after=None):
        made, labels, examples = distillation(sample[:30], Shape(32, 32, 1, 32, 64), epochs=3, step_tokens=50)
        errors = []

        def report(epochs, error):
            errors.append(error)
            if epochs == stop_after:
                raise KeyboardInterrupt

        made.run(lambda epoch: examples, checkpoint, report)
        return errors, made.to_arrays(list(labels.phrases), list(labels.tags))

    errors, whole = run(None)
    assert errors[-1] < errors[0]
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path / "run", stop_after=1)
    later, resumed = run(tmp_path / "run")
    assert later == errors[1:] and all(np.array_equal(whole[name], resumed[name]) for name in whole)
