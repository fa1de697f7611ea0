"""Keeps the module paths and names of earlier releases working, for programs and for pickles."""

import importlib
import sys
from collections.abc import Sequence
from functools import partial
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from operator import attrgetter
from types import ModuleType
from typing import Any

# For each released module, without `kparse.`: the modules that now have its names. A module that still
# exists is listed if it has lost some.
HOMES = {
    "arrays": "model.arrays",
    "atomic": "io.atomic",
    "automata.dictionary": "fsa.dictionary",
    "automata.regex": "fsa.regex",
    "automata.regex_syntax": "fsa.regex_syntax",
    "cli.common": "trees.treebank errors",
    "cluster": "parallel.cluster",
    "container": "io.container",
    "conversion": "automata.conversion automata.tree_automaton",
    "errors": "",
    "evaluation.comparison": "comparison.measuring",
    "evaluation.report": "comparison.report",
    "evaluation.tables": "comparison.tables",
    "exporting": "model.exporting",
    "fixpoints": "_util.fixpoints _util.arrays",
    "grammar.backoff": "annotation.backoff",
    "grammar.index": "compiler.index",
    "grammar.lexicon": "lexicon.estimation",
    "grammar.merits": "compiler.merits",
    "grammar.schemes": "annotation.schemes",
    "grammar.testable": "annotation.forks",
    "grammar.tokenizer": "text.tokenizer",
    "grammar.unary": "compiler.unary",
    "grammar.unseen": "annotation.unseen",
    "importing": "model.importing",
    "lazy": "_util.lazy",
    "merged": "training.merging training.treebank",
    "model": "model.api model.sentences model.assembly decoding.chain decoding.prefixes "
    "decoding.decoders.mbr",
    "models": "",
    "models.assembly": "model.assembly model.stored",
    "models.batch": "parallel.threads",
    "models.counted": "annotation.counts annotation.sources",
    "models.distributions": "decoding.distributions",
    "models.marginals": "decoding.marginals decoding.decoders.mbr decoding.decoder",
    "models.prefixes": "decoding.prefixes",
    "models.sampling": "decoding.sampling",
    "models.stored": "model.stored",
    "models.tuning": "training.tuning",
    "models.words": "decoding.words",
    "spreading": "parallel.dispatch",
    "streams": "streams.jobs streams.scoring streams.inputs streams.formats decoding.distributions",
    "textfiles": "io.textfiles",
    "training": "training.treebank training.counting",
    "trees.graphs": "trees.formats.graphs",
    "trees.penn": "trees.formats.penn",
    "trees.treebank": "",
    "unsupervised": "training.udop",
    "version": "_util.version",
    **{f"cli.{name}": "trees.treebank" for name in ("clean", "compare", "eval", "merge", "parse")},
    **{f"cli.{name}": "" for name in ("dict", "grammar")},
    **{f"cli.{name}": "trees.treebank" for name in ("score", "sentences", "train", "udop")},
}

# What the modules above called things that now have another name.
RENAMED = {
    "Entry": "InputSentence",
    "Habits": "Conventions",
    "Mix": "Mixture",
    "Mixture": "MixtureScheme",
    "Part": "CompiledGrammar",
    "Reading": "ReadOptions",
    "Row": "SchemeResult",
    "TagShares": "TagCounts",
    "Testable": "KTestableScheme",
    "TestableSource": "KTestableSource",
    "counted": "pluralize",
    "learn_habits": "learn_conventions",
    "stored_part": "stored_grammar",
}

# Renamed attributes, by the released module that has their class.
RENAMED_ATTRIBUTES = {
    "grammar.lexicon": {"TagShares.rows": "entries"},
    "grammar.unary": {
        "Step.stage": "sweep",
        **{
            f"UnaryPlan.{name}": name.replace("stage", "sweep")
            for name in ("stage_count", "hub_stage", "late_stage")
        },
    },
    "model": {"Model.first_part": "first_grammar", "Model.only_part": "only_grammar"},
    "models.words": {"WordTable.row": "entry"},
}


def keep_old_paths() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not fullname.startswith("kparse.") or (old := fullname.removeprefix("kparse.")) not in HOMES:
            return None
        spec = PathFinder.find_spec(fullname, path)
        # A checkout can keep the folder of a package that has gone, with only caches in it.
        if spec is None or spec.origin is None:
            spec = ModuleSpec(fullname, None, is_package=any(name.startswith(f"{old}.") for name in HOMES))
        spec.loader = _Loader(spec.loader)
        return spec


class _Loader(Loader):
    """Runs the module's source if it still has one, and then lets it find the names that have left it."""

    def __init__(self, source: Loader | None) -> None:
        self._source = source

    def __getattr__(self, name: str) -> Any:
        return getattr(self._source, name)

    def exec_module(self, module: ModuleType) -> None:
        if self._source:
            self._source.exec_module(module)
        else:
            module.__class__ = _MovedModule
        vars(module)["__getattr__"] = partial(_find, module)
        for old, new in RENAMED_ATTRIBUTES.get(_short_name(module), {}).items():
            owner, attribute = old.split(".")
            _alias(getattr(module, owner), attribute, new)


def _alias(owner: Any, old: str, new: str) -> None:
    """Let an attribute be read by its old name and, in a named tuple, be given by it."""
    setattr(owner, old, property(attrgetter(new)))
    if issubclass(owner, tuple):
        make = owner.__new__
        owner.__new__ = lambda cls, *given, **named: make(
            cls, *given, **{new if name == old else name: value for name, value in named.items()}
        )


class _MovedModule(ModuleType):
    def __setattr__(self, name: str, value: object) -> None:
        """A limit that a program sets here must reach the code that reads it."""
        owner = None if name.startswith("__") else _owner(self, name)
        if owner is None or isinstance(value, ModuleType):
            super().__setattr__(name, value)
        else:
            vars(self).setdefault("_replaced", {}).setdefault(name, (owner, getattr(owner, name)))
            setattr(owner, name, value)

    def __delattr__(self, name: str) -> None:
        """Mocking libraries undo a change by deleting the name."""
        if replaced := vars(self).get("_replaced", {}).pop(name, None):
            setattr(replaced[0], name, replaced[1])
        else:
            super().__delattr__(name)

    def __dir__(self) -> list[str]:
        return list(self.__all__)


def _short_name(module: ModuleType) -> str:
    return module.__name__.removeprefix("kparse.")


def _homes(module: ModuleType) -> list[ModuleType]:
    return [
        module,
        *(importlib.import_module(f"kparse.{home}") for home in HOMES[_short_name(module)].split()),
    ]


def _owner(module: ModuleType, name: str) -> ModuleType | None:
    return next((home for home in _homes(module) if name in vars(home)), None)


def _find(module: ModuleType, name: str) -> Any:
    if name == "__all__":
        names = {each for home in _homes(module) for each in vars(home) if not each.startswith("_")}
        return sorted(names | {old for old, new in RENAMED.items() if new in names})
    # Python asks a package for a submodule before it imports it, and for special names at any time.
    is_submodule = "__path__" in vars(module) and PathFinder.find_spec(name, module.__path__)
    if not is_submodule and (name == "__version__" or not name.startswith("__")):
        for spelling in (RENAMED.get(name, name), name):
            if owner := _owner(module, spelling):
                return getattr(owner, spelling)
    raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
