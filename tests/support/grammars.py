"""Generated grammars, and their way onto the engine."""

import math

import numpy as np

from kparse import Word, _cyk
from kparse._util.arrays import offsets_of
from kparse.automata import Dictionary
from kparse.compiler.index import compile_index
from kparse.decoding.distributions import CompiledGrammar
from kparse.engine._sentences import Vocabulary
from kparse.grammar.weighted import Grammar
from kparse.lexicon._words import WordIndex


def engine(rules, lexicon):
    """A grammar on the engine. The lexicon gives each word's terminals with their weights."""
    phrases = sorted({parent for parent, _, _ in rules})
    tags = {child for _, children, _ in rules for child in children} | {
        t for row in lexicon.values() for t in row
    }
    labels = [*sorted(tags - set(phrases)), *phrases]
    number = {label: at for at, label in enumerate(labels)}
    numbered = [(number[parent], tuple(map(number.get, children)), p, p) for parent, children, p in rules]
    grammar = Grammar.from_rules(labels, len(labels) - len(phrases), number["S"], numbered)
    rows = [lexicon[word] for word in sorted(lexicon)]
    readings = {
        "begin": offsets_of([len(row) for row in rows]),
        "terminal": np.array([number[tag] for row in rows for tag in row], np.int32),
        "log_weight": np.log([weight for row in rows for weight in row.values()]),
    }
    words = WordIndex(Dictionary(lexicon), Dictionary())
    return CompiledGrammar(None, lambda: Vocabulary(_cyk.RuleIndex(compile_index(grammar)), words, readings))


def random_grammar(random, cyclic, tag_count=3):
    phrases, tags = "SABCD", [f"t{number}" for number in range(tag_count)]
    weights = {}
    for at, parent in enumerate(phrases):
        options = {(random.choice(tags),)}
        for _ in range(random.randint(2, 4) * tag_count // 3):
            options.add(
                tuple(random.choices([*phrases, *random.sample(tags, 3)], k=random.choice([2, 2, 3, 4])))
            )
        options.update(
            (child,) for child in (phrases if cyclic else phrases[at + 1 :]) if random.random() < 0.3
        )
        shares = {children: random.random() + 0.1 for children in sorted(options)}
        weights |= {(parent, children): share / sum(shares.values()) for children, share in shares.items()}
    lexicon = {
        word: {
            tag: math.exp(-random.randint(0, 16) / 8)
            for tag in random.sample(tags, random.randint(1, tag_count))
        }
        for word in "xyz"
    }
    return [(*rule, weight) for rule, weight in weights.items()], lexicon


def with_tags_as_words(tree):
    return (
        str(tree)
        if tree.words() == tree.tags()
        else f"({tree.label} {tree.label})"
        if tree.is_tag
        else (f"({tree.label} {' '.join(map(with_tags_as_words, tree.children))})")
    )


def word_rules(random, cyclic):
    """A PCFG whose terminals t0, t1 and t2 are words, as `kparse.grammar_from_rules` takes it."""
    rules, _ = random_grammar(random, cyclic)
    return [
        (parent, [Word(child) if child[0] == "t" else child for child in children], p)
        for parent, children, p in rules
    ]
