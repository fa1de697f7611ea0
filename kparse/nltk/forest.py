"""Lists the trees of a filled chart, lazily and without recursion."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from kparse.nltk.recognition import Column, Rule, RuleTrie, positions

_MOST_KEPT = 20_000  # an item with more trees than this makes them again for each of its uses

Stack = tuple[Any, "Stack"] | None  # linked, so that a choice can be gone back to at no cost


class Item(NamedTuple):
    """A symbol over a span. The rules that are `banned` lie above it on that span, and could come again."""

    symbol: int
    start: int
    end: int
    banned: frozenset[Rule] = frozenset()


class _Node(NamedTuple):
    """A node whose children are being built."""

    symbol: int
    child_count: int
    made: list[Any]  # its item's trees so far


class Forest:
    """No rule is used twice on one span along a path, so that even a grammar with cycles has an end."""

    def __init__(
        self, trie: RuleTrie, tokens: Sequence[int], values: Sequence[Any], make: Callable[[Any, Any], Any]
    ) -> None:
        """`values` has each symbol's word or label, and `make` builds a tree of a label and children."""
        self.trie, self.values, self.make = trie, values, make
        self.columns: list[Column] = trie.fill(tokens)
        self.kept = {Item(token, at, at + 1): [values[token]] for at, token in enumerate(tokens)}

    def trees(self, symbol: int) -> Iterator[Any]:
        """A depth-first search over the choices, none of which is a dead end."""
        choices = [self._choices(Item(symbol, 0, len(self.columns) - 1), None, None)]
        while choices:
            for goals, built in choices[-1]:
                while goals and isinstance(node := goals[0], _Node):
                    children: list[Any] = [None] * node.child_count
                    for at in reversed(range(node.child_count)):
                        children[at], built = built
                    goals, built = goals[1], (self._made(node.symbol, children, node.made), built)
                if goals:
                    choices.append(self._choices(goals[0], goals[1], built))
                    break
                yield built[0]
            else:
                choices.pop()

    def _choices(self, item: Item, goals: Stack, built: Stack) -> Iterator[tuple[Stack, Any]]:
        """Each way to go on from an item: what is then still to do, and the subtrees that are built."""
        if item in self.kept:
            yield from ((goals, (tree, built)) for tree in self.kept[item])
            return
        made: list[Any] = []
        for children in self._expansions(item):
            if all(child in self.kept for child in children):
                for subtrees in product(*[self.kept[child] for child in children]):
                    yield goals, (self._made(item.symbol, subtrees, made), built)
            else:
                waiting: Stack = _Node(item.symbol, len(children), made), goals
                for child in reversed(children):
                    waiting = child, waiting
                yield waiting, built
        if len(made) < _MOST_KEPT:
            self.kept[item] = made

    def _made(self, symbol: int, children: Sequence[Any], made: list[Any]) -> Any:
        tree = self.make(self.values[symbol], children)
        if len(made) < _MOST_KEPT:
            made.append(tree)
        return tree

    def _expansions(self, item: Item) -> Iterator[list[Item]]:
        for rule in self._rules(item):
            for children in self._splits(rule, item.start, item.end):
                if not any(self._loops(item, child) for child in children):
                    yield children
                    continue
                banned = item.banned | {rule}
                children = [
                    child._replace(banned=banned) if self._loops(item, child) else child for child in children
                ]
                if all(self._has_tree(child) for child in children if child.banned):
                    yield children

    def _rules(self, item: Item) -> list[Rule]:
        """Those that match its span. Those that cannot loop go first, to keep the first trees small."""
        own, column, cycle = self.trie.rules[item.symbol], self.columns[item.end], self.trie.cycle
        rules = [own[node] for node in sorted(own.keys() & column.keys()) if column[node] >> item.start & 1]
        return sorted(
            (rule for rule in rules if rule not in item.banned),
            key=lambda rule: any(cycle[child] == cycle[item.symbol] for child in rule.children),
        )

    def _splits(self, rule: Rule, start: int, end: int) -> Iterator[list[Item]]:
        """The ways to share a span among a rule's children, found from the right."""
        stack: list[tuple[int, list[Item]]] = [(end, [])]
        while stack:
            end, after = stack.pop()
            if (at := len(rule.children) - len(after) - 1) < 0:
                yield after
                continue
            child, prefix = rule.children[at], rule.prefixes[at]
            for split in positions(self.columns[end][child] >> start << start):
                if self.columns[split].get(prefix, 0) >> start & 1:
                    stack.append((split, [Item(child, split, end), *after]))

    def _loops(self, item: Item, child: Item) -> bool:
        """Whether the child could have the item under it again."""
        return child[1:3] == item[1:3] and self.trie.cycle[child.symbol] == self.trie.cycle[item.symbol]

    def _has_tree(self, item: Item) -> bool:
        """Whether the banned rules have left it any."""
        needs: list[tuple[int, set[int]]] = []  # a symbol has a tree if all those have
        symbols = [item.symbol]
        derived: set[int] = set()
        for symbol in symbols:
            for rule in self._rules(item._replace(symbol=symbol)):
                for children in self._splits(rule, item.start, item.end):
                    below = {child.symbol for child in children if self._loops(item, child)}
                    needs.append((symbol, below))
                    symbols += below.difference(symbols)
                    if not below:
                        break
            while fresh := {parent for parent, below in needs if below <= derived} - derived:
                derived |= fresh
            if item.symbol in derived:
                return True
        return False
