"""Trains a model on trees, or adds trees to one."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from kparse.annotation.counts import Counts, depths
from kparse.annotation.schemes import DEFAULT_SCHEME, EARLIER_DEFAULT, Scheme, parse_scheme
from kparse.errors import InputError, SchemeError
from kparse.io.container import Arrays, pack_json
from kparse.io.textfiles import PathLike
from kparse.model.api import Model
from kparse.model.assembly import Assembler
from kparse.model.migration import stamped
from kparse.text.tokenizer import learn_conventions
from kparse.training.tuning import tune
from kparse.trees import Tree, clean, iter_treebank

Trees = Iterable[Tree] | PathLike


def train(
    trees: Trees,
    scheme: str | None = None,
    *,
    dev: Trees | None = None,
    update: Model | None = None,
    keep_functions: bool = False,
    threads: int | None = None,
    progress: Callable[[int, int], object] = lambda done, total: None,
) -> Model:
    """Train a model on trees or on a treebank's path.

    Weights that the scheme leaves open are tuned on `dev` or else on every tenth tree, and the model
    then counts all the trees. With `update`, the result is that of training on that model's trees
    followed by these, with its weights unless `scheme` asks for others. Only latent grammars take long
    enough to use `threads` and to report `progress`; the model is the same for any number of threads.
    `keep_functions` learns labels such as NP-SBJ, and an update of such a model goes on doing so.
    """
    wanted = _scheme_of_update(scheme, update) if update else parse_scheme(scheme)
    keep_functions = keep_functions or keeps_functions(update)
    training: Iterable[Tree] = cleaned(trees, keep_functions)
    dev = None if dev is None else cleaned(dev, keep_functions)
    if wanted.latent:
        # Few models need the latent modules, which take time to import.
        from kparse.training.latent import train_latent

        listed, held_out_trees = list(training), None if dev is None else list(dev)
        fallback = train(
            listed, str(Scheme(wanted.stages)), dev=held_out_trees, keep_functions=keep_functions
        )
        return train_latent(listed, wanted, fallback, held_out_trees, threads, progress)
    deepest, known = depths(wanted), update.arrays if update else None
    if wanted.needs_tuning and dev is None:
        training = list(training)
        if len(training) < 2:
            raise InputError(f"tuning {wanted} needs at least two trees, or a dev treebank")
        held_out = held_out_places(len(training))
        counts = Counts(deepest, known)
        for at, tree in enumerate(training):
            if at not in held_out:
                counts.add(tree)
        wanted = tune(wanted, Assembler(deepest, {}, counts), [training[at] for at in held_out])

    counts = Counts(deepest, known)
    for tree in training:
        counts.add(tree)
    if not counts.uses:
        raise InputError("there are no trees to train on")
    if wanted.needs_tuning and dev is not None:
        wanted = tune(wanted, Assembler(deepest, {}, counts), list(dev))
    return Model(_compile(wanted, counts, keep_functions))


def keeps_functions(model: Model | None) -> bool:
    """Whether a model was trained with `keep_functions`."""
    return bool(model and model.info().get("keep_functions"))


def held_out_places(count: int) -> range:
    """Every tenth tree, or the last of fewer."""
    return range(min(9, count - 1), count, 10)


def cleaned(trees: Trees, keep_functions: bool = False) -> Iterator[Tree]:
    """The trees, or those at a path, cleaned and without the empty ones."""
    if isinstance(trees, str | os.PathLike):
        return iter_treebank(trees, keep_functions=keep_functions)
    return (tree for given in trees if (tree := clean(given, keep_functions=keep_functions)).children)


def _scheme_of_update(scheme: str | None, model: Model) -> Scheme:
    if model.kind == "latent":
        raise InputError(
            "a latent model cannot be updated, since its states depend on all the trees: train it again"
        )
    if model.kind != "treebank":
        raise InputError(f"a model of the kind {model.kind!r} cannot be updated: build it again")
    current = parse_scheme(model.scheme, saved=True)
    wanted = current if scheme is None else parse_scheme(scheme)
    if (str(current), str(wanted)) == (EARLIER_DEFAULT, DEFAULT_SCHEME):
        return current  # it has no counts for the stages that the default has gained
    if wanted.latent or not depths(wanted).items() <= depths(current).items():
        raise SchemeError(f"the model holds counts for {current}, which cannot be updated to {wanted}")
    return wanted


def _compile(scheme: Scheme, counts: Counts, keep_functions: bool) -> Arrays:
    arrays = counts.fork_arrays()
    assembler = Assembler(depths(scheme), arrays, counts)
    for stage in scheme.stages:
        for _, compiled in assembler.distribution(stage).terms:
            compiled.compile()
    first = Scheme(scheme.stages[:1]).grammars()
    table = assembler.table(first[0].annotation)
    frequencies: Counter[str] = Counter()
    for (word, _, _), count in counts.uses.items():
        frequencies[word] += count
    arrays["conventions"] = pack_json(learn_conventions(frequencies))
    arrays["about"] = pack_json(
        {
            "kind": "treebank",
            "scheme": str(scheme),
            "rules": sum(len(assembler.table(each.annotation).levels[each.k].forks) for each in first),
            "trees": int(table.levels[1].roots.sum()),
            "tokens": sum(counts.uses.values()),
            "words": len(frequencies),
            "tags": len({tag for _, tag, _ in counts.uses}),
            **({"keep_functions": True} if keep_functions else {}),
        }
    )
    return stamped(arrays)
