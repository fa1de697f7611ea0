"""Compiles a weighted grammar to the flat arrays that `kparse._cyk.RuleIndex` reads."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kparse.container import Arrays, pack_json
from kparse.grammar._trie import build_automaton, edge_sets, symbol_sets
from kparse.grammar.unary import plan_closure
from kparse.grammar.weighted import Grammar, offsets_of

_CLASSES = 31  # with the sentence boundary, the bits of a mask
_UNSHARED_CLASSES = 23
_SINGLE, _SHIFT = -1, -2


def compile_index(grammar: Grammar) -> Arrays:
    names = list(dict.fromkeys(label for label in grammar.labels if label is not None))
    numbers: dict[str | None, int] = {name: number for number, name in enumerate(names)}
    label = np.array([numbers.get(name, -1) for name in grammar.labels], np.int32)
    terminal_masks = _terminal_masks(grammar, label)
    sets = symbol_sets(grammar, terminal_masks)
    edges, node_count = build_automaton(grammar)
    masks = edge_sets(grammar, sets, edges, node_count)
    order = np.argsort(edges["source"], kind="stable")
    edges = edges[order]
    pools, pool_count = _pools(edges, grammar.terminal_count, node_count)

    unary = grammar.select(np.diff(grammar.offsets) == 1)
    plan = plan_closure(unary)
    steps = np.array(plan.steps, np.float64).reshape(-1, 5)
    child, parent, stage = steps[:, :3].T.astype(np.int32)
    by_parent = np.argsort(unary.parents, kind="stable")

    sizes = [grammar.terminal_count, grammar.start, pool_count, plan.stage_count, plan.hub_stage]
    best = edges["best"].astype(np.float32).view(np.int32)
    return {
        "sizes": np.array(sizes, np.int64),
        "label_names": pack_json(names),
        "label": label,
        "terminal_mask": terminal_masks,
        "follow": sets["follow"],
        "edge_begin": _begins(edges["source"], node_count),
        "edge": np.stack([edges["symbol"], edges["target"], pools, best], axis=1).ravel(),
        "edge_source": np.ascontiguousarray(edges["source"]),
        "edge_log": np.ascontiguousarray(edges["best"]),
        "edge_total": np.ascontiguousarray(edges["total"]),
        # Vector loads may read a whole block past the last edge.
        **{f"edge_{name}": np.pad(mask[order], (0, 16)) for name, mask in masks.items()},
        "step_begin": _begins(child, node_count),
        "step_parent": np.ascontiguousarray(parent),
        "step_stage": np.ascontiguousarray(stage),
        "step_best": np.log(steps[:, 3]).astype(np.float32),
        "step_total": np.ascontiguousarray(steps[:, 4]),
        "unary_begin": _begins(unary.parents, len(grammar.labels)),
        "unary_child": unary.children[by_parent],
        "unary_log": np.log(unary.best[by_parent]),
    }


def _begins(keys: NDArray[np.int32], count: int) -> NDArray[np.int32]:
    return offsets_of(np.bincount(keys, minlength=count)).astype(np.int32)


def _terminal_masks(grammar: Grammar, label: NDArray[np.int32]) -> NDArray[np.uint32]:
    """One bit for each terminal. Rare labels share bits, which weakens a filter but keeps it exact."""
    count = grammar.terminal_count
    _, group = np.unique(label[:count], return_inverse=True)
    uses = np.bincount(group, np.bincount(grammar.children, minlength=count)[:count])
    rank = np.argsort(np.argsort(-uses, kind="stable"))[group]
    unshared = _UNSHARED_CLASSES if len(uses) < 4 * _CLASSES else _CLASSES // 2
    bit = np.where(rank < unshared, rank, unshared + (rank - unshared) % (_CLASSES - unshared))
    return (1 << bit).astype(np.uint32)


def _pools(edges: NDArray[Any], terminal_count: int, node_count: int) -> tuple[NDArray[np.int32], int]:
    """Number the groups of edges that wait for the same nonterminal to reach the same node."""
    keys = edges["symbol"].astype(np.int64) * node_count + edges["target"]
    distinct, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    waits = distinct // node_count >= terminal_count
    pooled = waits & (sizes > 1)
    pools = np.where(pooled, np.cumsum(pooled) - 1, np.where(waits, _SINGLE, _SHIFT))
    return pools[group].astype(np.int32), int(pooled.sum())
