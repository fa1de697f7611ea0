"""Compiles a weighted grammar to the flat arrays that `kparse._cyk.RuleIndex` reads."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kparse._util.arrays import frozen, offsets_of
from kparse.compiler._trie import END_OF_SENTENCE, build_automaton, edge_sets, symbol_sets
from kparse.compiler.merits import estimate_merits
from kparse.compiler.unary import plan_closure
from kparse.grammar.weighted import Grammar
from kparse.io.container import Arrays, pack_json

# Raise this with any change to the arrays or their meaning. A saved index of another version is rebuilt.
INDEX_VERSION = 3

_TABLES = ("parents", "offsets", "children", "best", "total")
_CLASSES = 31  # with the sentence boundary, the bits of a mask
_UNSHARED_CLASSES = 23
_SHIFT, _SINGLE, _POOLED = range(3)


def compile_index(grammar: Grammar) -> Arrays:
    return _compile(grammar, share=True)


def compile_counting_index(grammar: Grammar) -> Arrays:
    """An index for sums whose rules can be counted and reweighted, since no two share their last edge.

    That edge leads to a pool. `edge_rule` and `unary_rule` give the rules' numbers, or -1 for other edges.
    """
    return _compile(grammar, share=False)


def reweighted_index(index: Arrays, grammar: Grammar) -> Arrays:
    """A counting index with the weights of a grammar of the same rules. Only the unary closure is new."""
    rules = index["edge_rule"]
    return (
        index | _unary_arrays(grammar, index) | {"edge_total": np.where(rules >= 0, grammar.total[rules], 1)}
    )


def _compile(grammar: Grammar, share: bool) -> Arrays:
    # A caller may have changed the arrays, so the compiled loops get immutable ones, checked again.
    tables: dict[str, Any] = {name: frozen(getattr(grammar, name)) for name in _TABLES}
    grammar = replace(grammar, labels=tuple(grammar.labels), **tables)
    names = list(dict.fromkeys(label for label in grammar.labels if label is not None))
    numbers: dict[str | None, int] = {name: number for number, name in enumerate(names)}
    label = np.array([numbers.get(name, -1) for name in grammar.labels], np.int32)
    terminal_masks = _terminal_masks(grammar, label)
    sets = symbol_sets(grammar, terminal_masks)
    automaton, first_pool = build_automaton(grammar, share)
    columns = {name: automaton[name] for name in ("source", "symbol", "target", "rule", "best", "total")}
    columns |= edge_sets(grammar, sets, automaton, first_pool)
    edges = _with_pools(columns, grammar, first_pool, every_rule=not share)
    node_count = max(first_pool, int(edges["source"].max(initial=0)) + 1)
    merits = estimate_merits(grammar, edges, node_count)
    order = np.lexsort((-merits.edge, edges["source"]))
    edges = {name: column[order] for name, column in edges.items()}
    edge_begin = _begins(edges["source"], node_count)
    best = edges["best"].astype(np.float32).view(np.int32)
    arrays: Arrays = {
        "version": np.array([INDEX_VERSION], np.int64),
        "sizes": np.array([grammar.terminal_count, grammar.start, first_pool], np.int64),
        "label_names": pack_json(names),
        "label": label,
        "terminal_mask": terminal_masks,
        "corner_follow": sets["corner_follow"],
        "edge_begin": edge_begin,
        "edge": np.stack(
            [edges["symbol"], edges["target"], best, edges["after"].view(np.int32)], axis=1
        ).ravel(),
        "edge_source": edges["source"],
        "edge_log": edges["best"],
        "edge_total": edges["total"],
        "edge_tests": _tests(edges, 4 * np.arange(len(best)) + edges["kind"], edge_begin),
        "symbol_tests": _symbol_tests(edges, grammar).ravel(),
        "family": merits.family,
        "share": merits.share,
        "frequency": merits.frequency,
        "corners": merits.corners.ravel(),
        "edge_merit": np.pad(merits.edge[order], (0, 16)),
    }
    arrays |= _unary_arrays(grammar, arrays)
    return arrays if share else arrays | {"edge_rule": edges["rule"]}


def _unary_arrays(grammar: Grammar, index: Arrays) -> Arrays:
    """The unary rules and the steps that close them, for an index that has all else."""
    is_unary = (np.diff(grammar.offsets) == 1) & (grammar.best > 0)
    unary = grammar.select(is_unary)
    plan = plan_closure(unary, np.unique(index["edge"][::4]).tolist())
    steps = np.array(plan.steps, np.float64).reshape(-1, 5)
    child, parent, sweep = steps[:, :3].T.astype(np.int32)
    # A child's late steps come last, in runs by family, each run in order of falling merit.
    step_merit = (index["share"][parent] + np.log(steps[:, 3])).astype(np.float32)
    by_merit = np.lexsort((-step_merit, index["family"][parent], sweep, child))
    steps = steps[by_merit]
    child, parent, sweep = steps[:, :3].T.astype(np.int32)
    by_parent = np.argsort(unary.parents, kind="stable")
    late, node_count = np.flatnonzero(sweep >= plan.late_sweep), len(index["edge_begin"]) - 1
    late_begin = _begins(child[late], node_count)
    late_masks = _late_masks(index["symbol_tests"], child[late], parent[late], sweep[late])
    return {
        "sizes": np.array([*index["sizes"][:3], *plan[1:]], np.int64),
        "late_begin": late_begin,
        "late_tests": _tests(late_masks, late, late_begin),
        "step_begin": _begins(child, node_count),
        "step_parent": np.ascontiguousarray(parent),
        "step_sweep": np.ascontiguousarray(sweep),
        "step_best": np.log(steps[:, 3]).astype(np.float32),
        "step_total": np.ascontiguousarray(steps[:, 4]),
        "step_merit": step_merit[by_merit],
        "unary_begin": _begins(unary.parents, len(grammar.labels)),
        "unary_child": unary.children[by_parent],
        "unary_log": np.log(unary.best[by_parent]),
        "unary_total": unary.total[by_parent],
        "unary_rule": np.flatnonzero(is_unary)[by_parent].astype(np.int32),
    }


def is_current(index: Arrays) -> bool:
    """Whether saved arrays are an index as this release lays it out."""
    return "version" in index and index["version"].tolist() == [INDEX_VERSION]


def _begins(keys: NDArray[np.int32], count: int) -> NDArray[np.int32]:
    return offsets_of(np.bincount(keys, minlength=count)).astype(np.int32)


def _tests(edges: Arrays, names: NDArray[Any], begins: NDArray[np.int32]) -> NDArray[np.uint32]:
    """Each node's masks side by side, so that a node with few edges takes one cache line."""
    numbers = np.arange(len(edges["source"]))
    begin, size = begins[edges["source"]], np.diff(begins)[edges["source"]]
    tests = np.zeros(4 * len(numbers) + 16, np.uint32)  # vector loads may read a block past the end
    for run, values in enumerate([edges["first"], edges["second"], edges["need"], names]):
        tests[3 * begin + run * size + numbers] = values
    return tests


def _symbol_tests(edges: Arrays, grammar: Grammar) -> NDArray[np.uint32]:
    """By symbol: the classes that any of its edges allows for the next two tokens, and can do without."""
    own = edges["source"] < len(grammar.labels)
    masks = np.zeros((len(grammar.labels), 3), np.uint32)
    masks[grammar.start] = END_OF_SENTENCE, END_OF_SENTENCE, 0xFFFFFFFF
    columns = np.stack([edges["first"], edges["second"], ~edges["need"]], axis=1)
    np.bitwise_or.at(masks, edges["source"][own], columns[own])
    return masks


def _late_masks(
    symbol_tests: NDArray[np.uint32], child: NDArray[Any], parent: NDArray[Any], sweep: NDArray[Any]
) -> Arrays:
    """For each late step, masks that pass wherever one of its parent's edges or own late steps would."""
    masks, order = symbol_tests.reshape(-1, 3).copy(), np.argsort(-sweep, kind="stable")
    for level in np.split(order, np.flatnonzero(np.diff(sweep[order])) + 1):
        np.bitwise_or.at(masks, child[level], masks[parent[level]])
    first, second, spared = masks[parent].T
    return {"source": child, "first": first, "second": second, "need": ~spared}


def _terminal_masks(grammar: Grammar, label: NDArray[np.int32]) -> NDArray[np.uint32]:
    """One bit for each terminal. Rare labels share bits, which weakens a filter but keeps it exact."""
    count = grammar.terminal_count
    _, group = np.unique(label[:count], return_inverse=True)
    uses = np.bincount(group, np.bincount(grammar.children, minlength=count)[:count])
    rank = np.argsort(np.argsort(-uses, kind="stable"))[group]
    unshared = _UNSHARED_CLASSES if len(uses) < 4 * _CLASSES else _CLASSES // 2
    bit = np.where(rank < unshared, rank, unshared + (rank - unshared) % (_CLASSES - unshared))
    return (1 << bit).astype(np.uint32)


def _with_pools(edges: Arrays, grammar: Grammar, first_pool: int, every_rule: bool) -> Arrays:
    """Lead the edges that wait for the same nonterminal to reach the same node through a pool."""
    keys = edges["symbol"].astype(np.int64) * first_pool + edges["target"]
    _, example, group, sizes = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    over_phrase = edges["symbol"][example] >= grammar.terminal_count
    pooled = edges["rule"][example] >= 0 if every_rule else over_phrase & (sizes > 1)
    pool = (first_pool + np.cumsum(pooled) - 1).astype(np.int32)
    onward = {name: column[example[pooled]] for name, column in edges.items()}
    count = pooled.sum()
    onward |= {
        "source": pool[pooled],
        "rule": np.full(count, -1),
        "best": np.zeros(count),
        "total": np.ones(count),
        "kind": np.full(count, _SINGLE),
    }
    edges = edges | {
        "target": np.where(pooled[group], pool[group], edges["target"]),
        "kind": np.select([pooled, over_phrase], [_POOLED, _SINGLE], _SHIFT)[group],
    }
    return {name: np.concatenate([edges[name], onward[name]]) for name in edges}
