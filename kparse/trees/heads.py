"""Finds the head words of phrases by a table of rules, and the dependencies that follow from them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from kparse.errors import InputError
from kparse.io.textfiles import PathLike, read_lines, source_name
from kparse.trees._tree import Tree
from kparse.trees.punctuation import PUNCTUATION

_SEARCHES = ("left", "right", "first", "last", "conjunctions")
_ANY_LABEL = "*"
_CATEGORY = re.compile(r"-.*|.[^-=]*|", re.DOTALL)
_NO_HEAD = re.compile(f"{PUNCTUATION}|HYPH")


class HeadRule(NamedTuple):
    search: str
    categories: tuple[str, ...]


class HeadRules:
    """For each label, the rules that choose its head child. docs/phrases.md has the format of `lines`."""

    def __init__(self, lines: Iterable[str], source: str = "<heads>") -> None:
        self._rules: dict[str, list[HeadRule]] = {}
        self._conjunctions: dict[str, tuple[str, ...]] = {}
        for number, line in enumerate(lines.splitlines() if isinstance(lines, str) else lines, 1):
            if not (fields := line.split()) or fields[0].startswith("#"):
                continue
            if len(fields) < 2 or fields[1] not in _SEARCHES:
                raise InputError(
                    f"a head rule is a label and then one of {', '.join(_SEARCHES)}", source, number
                )
            labels, search, *categories = fields
            for label in labels.split(","):
                if search == "conjunctions":
                    self._conjunctions[label] = tuple(categories)
                else:
                    self._rules.setdefault(label, []).append(HeadRule(search, tuple(categories)))
        if not self._rules:
            raise InputError("no head rules found", source)

    def head_child(self, label: str, children: Sequence[str]) -> int:
        """The place of the head among children with these labels."""
        if len(children) == 1:
            return 0
        label = label if label in self._rules else _category(label)
        categories = [_category(child) for child in children]
        rules = self._rules.get(label) or self._rules.get(_ANY_LABEL) or [HeadRule("left", ())]
        words = [at for at, category in enumerate(categories) if not _NO_HEAD.fullmatch(category)]
        found = (at for rule in rules for at in _matches(rule, children, categories))
        head = next(found, _in_order(rules[0], words or range(len(children)))[0])
        # The first of two conjuncts heads both.
        before = [at for at in words if at < head][-2:]
        conjunctions = self._conjunctions.get(label, self._conjunctions.get(_ANY_LABEL, ()))
        return before[0] if len(before) == 2 and categories[before[1]] in conjunctions else head


Heads = HeadRules | PathLike | None


def head_rules(heads: Heads = None) -> HeadRules:
    """The rules in a file, or by default those for Penn labels."""
    if heads is None:
        return _penn_rules()
    return heads if isinstance(heads, HeadRules) else HeadRules(read_lines(heads), source_name(heads))


@cache
def _penn_rules() -> HeadRules:
    return head_rules(Path(__file__).with_name("heads.tsv"))


def _category(label: str) -> str:
    """A label without its function tags and indices."""
    return label[: match.end()] if (match := _CATEGORY.match(label)) else label


def _in_order(rule: HeadRule, places: Sequence[int]) -> Sequence[int]:
    return places[::-1] if rule.search in ("right", "last") else places


def _matches(rule: HeadRule, labels: Sequence[str], categories: Sequence[str]) -> Iterator[int]:
    places = _in_order(rule, range(len(labels)))
    groups = [rule.categories] if rule.search in ("first", "last") else [(one,) for one in rule.categories]
    return (at for group in groups for at in places if categories[at] in group or labels[at] in group)


class HeadedNode(NamedTuple):
    """A node with its tokens and its head word's number. `dependents` head its other children."""

    node: Tree
    start: int
    end: int
    head: int
    dependents: list[int]


def headed_nodes(tree: Tree, heads: Heads = None) -> list[HeadedNode]:
    """The nodes that have words below them, parents before their children."""
    rules = head_rules(heads)
    position = len(tree.words())
    found: list[HeadedNode] = []
    done: list[HeadedNode | None] = []
    for node in reversed(tree.subtrees()):
        if node.is_tag:
            position -= 1
            found.append(HeadedNode(node, position, position + 1, position, []))
        elif children := [child for child in [done.pop() for _ in node.children] if child]:
            words = [child.head for child in children]
            head = words.pop(rules.head_child(node.label, [child.node.label for child in children]))
            found.append(HeadedNode(node, position, children[-1].end, head, words))
        else:
            done.append(None)
            continue
        done.append(found[-1])
    return found[::-1]


def dependencies(tree: Tree, heads: Heads = None) -> list[int | None]:
    """For each token the number of the token that it depends on, from 0, or None for the sentence's head."""
    governors: list[int | None] = [None] * len(tree.words())
    for headed in headed_nodes(tree, heads):
        for dependent in headed.dependents:
            governors[dependent] = headed.head
    return governors
