"""Makes a model of any weighted context-free grammar."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from kparse.errors import GrammarError, InputError
from kparse.grammar.files import (
    NOTHING,
    NamedRule,
    Word,
    bare_tag,
    bitpar_start,
    is_nltk,
    named_start,
    read_bitpar_lexicon,
    read_bitpar_rules,
    read_nltk,
)
from kparse.grammar.weighted import Grammar
from kparse.io.container import pack_json
from kparse.io.textfiles import PathLike, read_lines, source_name
from kparse.model.api import Model
from kparse.model.stored import ROUNDING, closed_lexicon_arrays

WEIGHTS = ("check", "normalize", "keep")
_SLACK = 0.01  # as in NLTK, for weights that were rounded
_MOST_NAMED = 5


def import_grammar(
    path: PathLike,
    *,
    lexicon: PathLike | None = None,
    start: str | None = None,
    weights: str | None = None,
    strip: bool = False,
    encoding: str | None = None,
) -> Model:
    """Read a grammar in NLTK's or BitPar's form. The options are those of `grammar_from_rules`.

    By default NLTK's weights are checked, and BitPar's are counts, which are normalised.
    """
    source, lines = source_name(path), list(read_lines(path, encoding))
    words = []
    if lexicon is not None:
        words = list(read_bitpar_lexicon(read_lines(lexicon, encoding), source_name(lexicon)))
    if nltk_form := is_nltk(lines):
        rules, named = read_nltk(lines, source)
    else:
        rules = list(read_bitpar_rules(lines, source, {rule.parent for rule in words}))
        named = named_start(lines)
    rules, start = rules + words, start or named
    if not rules:
        raise InputError("no rules found", source)
    if not nltk_form:
        rules, start = _with_bare_words(rules, lexicon is not None), start or bitpar_start(rules)
    try:
        return grammar_from_rules(
            rules, start, weights=weights or ("check" if nltk_form else "normalize"), strip=strip
        )
    except GrammarError as error:
        raise GrammarError(f"{source}: {error}") from None


def grammar_from_rules(
    rules: Iterable[tuple[str, Sequence[str | Word], float] | NamedRule],
    start: str | None = None,
    *,
    weights: str = "check",
    strip: bool = False,
) -> Model:
    """A model of (parent, children, weight) rules, whose terminals are `Word`s. The first gives the start.

    A rule may have no children, and the weights of equal rules add up.
    `weights` says what to do where a parent's do not sum to 1: `check` refuses them, `normalize` divides
    them by their sum, and `keep` parses with them as they are. `strip` takes binarisation (`@X`, `X|<A-B>`)
    and annotation (`X^A`, `X<A-B>`) out of the trees.
    """
    if weights not in WEIGHTS:
        raise ValueError(f"weights is one of {WEIGHTS}, not {weights!r}")
    named = _weighted([NamedRule(rule[0], tuple(rule[1]), *rule[2:]) for rule in rules], weights)
    if not named:
        raise GrammarError("the grammar has no rules")
    named = _added_up(named)
    start = named[0].parent if start is None else start
    if all(rule.parent != start for rule in named):
        raise GrammarError(f"the start symbol {start!r} has no rule")
    grammar, entries, bare = _numbered([rule for rule in named if rule.weight], start, strip)
    has_empty_rules = any(rule.weight and not rule.children for rule in named)
    nothing = grammar.terminal_count - 1 if has_empty_rules else None
    arrays = closed_lexicon_arrays(grammar, entries, bare, nothing)
    graph, undefined = grammar.hypergraph(), _undefined(named)
    if grammar.start not in graph.parents[graph.useful()]:
        hint = f": {undefined[0]!r} has no rule, and a word needs quotes" if undefined else ""
        raise GrammarError(f"the start symbol {start!r} derives no sentence{hint}")
    unreachable = _unreachable(named, start)
    about = {
        "kind": "grammar",
        "scheme": "grammar",
        "root": start,
        "undefined": undefined or None,
        "unreachable": list(dict.fromkeys(rule.parent for rule in unreachable))[:_MOST_NAMED] or None,
        "unreachable_rules": len(unreachable) or None,
        "rules": len(named),
        "symbols": len({rule.parent for rule in named}),
        "words": len({word for word, _, _ in entries}),
    }
    return Model(arrays | {"about": pack_json(about)})


def _with_bare_words(rules: list[NamedRule], has_lexicon: bool) -> list[NamedRule]:
    """Undo `bare_tag`. Without a lexicon, the symbols that have no rule are the terminals."""
    parents = {rule.parent for rule in rules}
    words = {
        parent: first
        for parent, children, *_ in rules
        for first in children[:1]
        if isinstance(first, Word) and parent == bare_tag(first.text)
    }

    def resolved(child: str | Word) -> str | Word:
        if isinstance(child, Word):
            return child
        return (
            words.get(child, child)
            if has_lexicon or child in parents
            else Word(re.sub("^@'(.+)'$", r"\1", child))
        )

    return [
        rule._replace(children=tuple(map(resolved, rule.children)))
        for rule in rules
        if rule.parent not in words
    ]


def _weighted(rules: list[NamedRule], mode: str) -> list[NamedRule]:
    if mode == "normalize" and all(math.isnan(rule.weight) for rule in rules):
        rules = [rule._replace(weight=1.0) for rule in rules]
    by_parent = defaultdict(list)
    for rule in rules:
        if NOTHING in rule.children:
            raise InputError(f"a rule of {rule.parent} has a word without characters", *rule[3:])
        if not 0 <= rule.weight < math.inf:
            fault = (
                "no weight; if none has, --normalize makes them equal"
                if math.isnan(rule.weight)
                else f"the weight {rule.weight}"
            )
            raise InputError(f"a rule of {rule.parent} has {fault}", *rule[3:])
        by_parent[rule.parent].append(rule)
    sums = {parent: sum(rule.weight for rule in own) for parent, own in by_parent.items()}
    wrong = [parent for parent, total in sums.items() if abs(total - 1) >= _SLACK]
    if huge := [parent for parent in wrong if sums[parent] == math.inf]:
        raise InputError(f"the weights of {huge[0]} are too large to add", *by_parent[huge[0]][0][3:])
    if mode == "check" and wrong:
        first, *others = wrong[:_MOST_NAMED]
        more = "".join(f", those of {parent} to {sums[parent]:.9g}" for parent in others)
        more += f", and {len(wrong) - _MOST_NAMED:,} more are off" if len(wrong) > _MOST_NAMED else ""
        raise InputError(
            f"the weights of {first} sum to {sums[first]:.9g}{more}; "
            "--normalize scales them to 1, and --keep-weights takes them as they are",
            *by_parent[first][0][3:],
        )
    if mode != "normalize":
        return rules
    scale = {parent: total if total and abs(total - 1) > ROUNDING else 1 for parent, total in sums.items()}
    return [rule._replace(weight=rule.weight / scale[rule.parent]) for rule in rules]


def _added_up(rules: list[NamedRule]) -> list[NamedRule]:
    """Equal rules give the same trees, so the search for the best tree must see their sum."""
    distinct: dict[tuple[str, tuple[str | Word, ...]], NamedRule] = {}
    for rule in rules:
        earlier = distinct.get(rule[:2])
        distinct[rule[:2]] = earlier._replace(weight=earlier.weight + rule.weight) if earlier else rule
    return list(distinct.values())


def _unreachable(rules: list[NamedRule], start: str) -> list[NamedRule]:
    """The rules that the start symbol never leads to. Those of symbols on no right side come first."""
    unseen = defaultdict(list)
    for rule in rules:
        unseen[rule.parent].append(rule)
    reached = unseen.pop(start)
    while reached:
        for child in reached.pop().children:
            reached += unseen.pop(child, []) if isinstance(child, str) else []
    left = [rule for own in unseen.values() for rule in own]
    used = {child for rule in left for child in rule.children}
    return sorted(left, key=lambda rule: rule.parent in used)


def _undefined(rules: list[NamedRule]) -> list[str]:
    parents = {rule.parent for rule in rules}
    names = {child for rule in rules for child in rule.children if isinstance(child, str)}
    return sorted(names - parents)[:_MOST_NAMED]


def _plain(name: str) -> str | None:
    """The label without annotation, or None for a node that binarisation made."""
    if "|<" in name or (name.startswith("@") and len(name) > 1):
        return None
    return name[0] + re.split(r"[\^<]", name[1:])[0]


def _numbered(
    rules: list[NamedRule], start: str, strip: bool
) -> tuple[Grammar, list[tuple[str, int, float]], int]:
    """The engine's grammar, its lexicon, and the number of its terminals that are bare words.

    The words of a nonterminal make a tag. If it has other rules too, or its words do not sum to 1, a hidden
    symbol of the same name chooses between the tag and the phrase. If there are empty rules, the last
    terminal is `NOTHING`, their one child.
    """
    lexical: dict[str, list[tuple[str, float]]] = defaultdict(list)
    phrasal = []
    for rule in rules:
        if not rule.children:
            phrasal.append(rule._replace(children=(NOTHING,)))
        elif (
            isinstance(first := rule.children[0], Word)
            and len(rule.children) == 1
            and not (strip and _plain(rule.parent) is None)
        ):
            lexical[rule.parent].append((first.text, rule.weight))
        else:
            phrasal.append(rule)
    names: list[str] = []
    labels: list[str | None] = []

    def new_symbol(name: str, label: str | None) -> int:
        names.append(name)
        labels.append(label)
        return len(names) - 1

    def new_node(name: str) -> int:
        return new_symbol(name, _plain(name) if strip and name != start else name)

    tags = {name: new_node(name) for name in lexical}
    children = dict.fromkeys(child for rule in phrasal for child in rule.children)
    bare = sorted((child for child in children if isinstance(child, Word)), key=lambda word: word == NOTHING)
    words = {word: new_symbol(word.text, word.text) for word in bare}
    terminal_count = len(names)
    phrases = {name: new_node(name) for name in dict.fromkeys(rule.parent for rule in phrasal)}
    symbols: dict[str | Word, int] = {}
    symbols.update([*tags.items(), *phrases.items(), *words.items()])
    numbered: list[tuple[int, tuple[int, ...], float]] = []
    for name, tag in tags.items():
        mass = sum(weight for _, weight in lexical[name])
        if name in phrases or abs(mass - 1) > ROUNDING:
            symbols[name] = new_symbol(name, None)
            numbered.append((symbols[name], (tag,), mass if abs(mass - 1) > ROUNDING else 1))
            numbered += [(symbols[name], (phrases[name],), 1)] if name in phrases else []
    for missing in [start, *children]:
        if missing not in symbols:
            symbols[missing] = new_node(str(missing))
    numbered += [
        (phrases[rule.parent], tuple([symbols[child] for child in rule.children]), rule.weight)
        for rule in phrasal
    ]
    numbered.append((new_symbol("@", None), (symbols[start],), 1))
    entries = [(word, tags[name], weight) for name, own in lexical.items() for word, weight in own]
    entries += [(word.text, terminal, 1.0) for word, terminal in words.items() if word != NOTHING]
    weighted = [(*rule, rule[2]) for rule in numbered]
    grammar = Grammar.from_rules(labels, terminal_count, len(names) - 1, weighted, names=lambda: names)
    return grammar, entries, len(words)
