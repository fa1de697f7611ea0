"""Generated regular languages, and a plain minimisation to check dictionaries against."""

from itertools import product

STRINGS = ["".join(letters) for size in range(7) for letters in product("ab", repeat=size)]


def minimal_size(dictionary):
    """States and transitions after Moore's minimisation of the dictionary's own automaton."""
    arrays = {name: array.tolist() for name, array in dictionary.to_arrays().items()}
    moves = [
        list(zip(arrays["labels"][begin:end], arrays["targets"][begin:end], strict=True))
        for begin, end in zip(arrays["offsets"], arrays["offsets"][1:], strict=False)
    ]
    useful = {state for state, final in enumerate(arrays["final"]) if final}
    group = arrays["final"]
    for _ in moves:
        useful |= {state for state, row in enumerate(moves) if any(target in useful for _, target in row)}
        keys = [
            (group[state], tuple((label, group[target]) for label, target in row))
            for state, row in enumerate(moves)
        ]
        group = [keys.index(key) for key in keys]
    kept = {group[state] for state in useful}
    return len(kept) or 1, sum(target in useful for state in kept for _, target in moves[state])


def random_pattern(random, depth=3):
    if not depth:
        return random.choice(["a", "b", "[ab]", "ab", "", "[^b-\U0010ffff\\x00-`]", r"\x62"])
    left, right = random_pattern(random, depth - 1), random_pattern(random, random.randrange(depth))
    return random.choice(
        [
            left + right,
            f"({left}|{right})",
            f"(?:{left}){random.choice(['*', '+', '?', '{2}', '{1,2}', '{2,}'])}",
        ]
    )
