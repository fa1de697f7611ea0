"""Compiles a regular expression to a minimal automaton: Thompson's construction, subsets, then Hopcroft."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from kparse._util.arrays import offsets_of
from kparse.fsa._dfa import Dfa
from kparse.fsa.intervals import MAX_TRANSITIONS, over_code_points
from kparse.fsa.regex_syntax import Expression, Ranges, parse_regex, regex_error
from kparse.io.container import Arrays

MAX_STATES = 20_000
_MAX_WORK = 3_000_000  # steps of the subset construction

Moves = list[dict[int, int]]  # by state, then by interval of characters


def compile_regex(pattern: str) -> Arrays:
    """The arrays that `Dictionary.from_arrays` takes."""
    machine = _Nondeterministic(pattern)
    final = machine.add(parse_regex(pattern), machine.new_state())
    bounds = sorted({bound for ranges, _ in machine.moves.values() for pair in ranges for bound in pair})
    moves, accepting = machine.determinise(bounds, final)
    rows = [sorted(row.items()) for row in moves]
    subsets = Dfa(
        {
            "final": [state in accepting for state in range(len(rows))],
            "offsets": offsets_of([len(row) for row in rows]),
            "labels": [interval for row in rows for interval, _ in row],
            "targets": [target for row in rows for _, target in row],
        }
    )
    return over_code_points(
        subsets.minimized(),
        np.array(bounds, np.int64),
        MAX_TRANSITIONS,
        lambda cause: regex_error(pattern, f"{cause}; name the characters in place of '.' or '[^...]'"),
    )


class _Nondeterministic:
    def __init__(self, pattern: str) -> None:
        self.pattern = pattern
        self.jumps: list[list[int]] = []
        self.moves: dict[int, tuple[Ranges, int]] = {}

    def new_state(self, *sources: int) -> int:
        if len(self.jumps) >= 5 * MAX_STATES:
            raise self._too_large()
        self.jumps.append([])
        for source in sources:
            self.jumps[source].append(len(self.jumps) - 1)
        return len(self.jumps) - 1

    def add(self, expression: Expression, state: int) -> int:
        """Match the expression from `state`, and return the state where the match ends."""
        if expression.kind == "characters":
            source, target = self.new_state(state), self.new_state()
            self.moves[source] = expression.ranges, target
            return target
        if expression.kind == "choice":
            return self.new_state(*[self.add(part, state) for part in expression.parts])
        if expression.kind == "sequence":
            for part in expression.parts:
                state = self.add(part, state)
            return state
        (part,) = expression.parts
        for _ in range(expression.least):
            state = self.add(part, self.new_state(state))
        if expression.most is None:
            loop = self.new_state(state)
            self.jumps[self.add(part, loop)].append(loop)
            return self.new_state(loop)
        exits = [state]
        for _ in range(expression.most - expression.least):
            exits.append(self.add(part, self.new_state(exits[-1])))
        return self.new_state(*exits)

    def determinise(self, bounds: list[int], final: int) -> tuple[Moves, set[int]]:
        work = 0

        def closure(states: Iterable[int]) -> frozenset[int]:
            nonlocal work
            reached = set(states)
            stack = list(reached)
            while stack:
                for target in self.jumps[stack.pop()]:
                    if target not in reached:
                        reached.add(target)
                        stack.append(target)
            work += len(reached)
            return frozenset(state for state in reached if state in self.moves or state == final)

        subsets = [closure([0])]
        numbers = {subsets[0]: 0}
        moves: Moves = []
        for subset in subsets:
            reached: dict[int, list[int]] = defaultdict(list)
            for state in subset - {final}:
                ranges, target = self.moves[state]
                for low, high in ranges:
                    for interval in range(bisect_left(bounds, low), bisect_left(bounds, high)):
                        reached[interval].append(target)
            moves.append({})
            for interval, targets in reached.items():
                closed = closure(targets)
                if closed not in numbers:
                    numbers[closed] = len(subsets)
                    subsets.append(closed)
                moves[-1][interval] = numbers[closed]
                if len(subsets) > MAX_STATES or work > _MAX_WORK:
                    raise self._too_large()
        return moves, {number for number, subset in enumerate(subsets) if final in subset}

    def _too_large(self) -> Exception:
        return regex_error(self.pattern, f"it is too large to build (the limit is {MAX_STATES:,} states)")
