"""Limits on the widths of rules: the first pass obeys them, and training chooses them."""

import math
from collections import Counter, defaultdict
from functools import cache
from itertools import count, product
from random import Random

import numpy as np
import pytest
from latent_reference import UNPRUNED, FirstPass, case, log_sum, token_scores

import kparse
from kparse import Sentence
from kparse.decoding.marginals import marginals
from kparse.latent import settings
from kparse.latent.binarization import STAY, WORD
from kparse.latent.parsing._first_pass_index import NO_LIMIT
from kparse.latent.training.corpus import Corpus
from kparse.latent.training.width_limits import width_limits
from kparse.model.latent import classifier_arrays, latent_product
from kparse.model.packing import unpacked_section


def with_limits(model, limits):
    arrays = {name: array for name, array in model.arrays.items() if "width_limits" not in name}
    return arrays if limits is None else arrays | {"latent.base.width_limits": np.int32(limits).ravel()}


def step_of(rule, tags):
    """The same for rules that differ only in a tag."""
    return tuple("tag" if 0 <= symbol < tags else symbol for symbol in rule)


def shared(base, limits):
    """The limits as they hold, where the chart sums rules together."""
    tags, rows = base.tag_count, list(zip(base.rules, limits, strict=True))
    for rule, (parent, left, right) in rows:
        if min(rule[1:]) >= tags:
            left, right = np.max([own[1:] for other, own in rows if other[1:] == rule[1:]], axis=0)
        else:
            left = right = NO_LIMIT
            if min(rule[1:]) >= 0:
                parent = max(own[0] for other, own in rows if step_of(other, tags) == step_of(rule, tags))
        yield parent, left, right


def edges_within(base, words, limits):
    """(item, rule, children) for each edge with a tree, from the bottom. An item is (symbol, span, upper)."""
    edges, tags = [], base.tag_count

    @cache
    def has_tree(symbol, start, end, upper):
        if symbol < tags:
            ways = [(WORD, ())] if end == start + 1 and symbol in base.readings(words[start]) else []
        elif upper and base.arrays["stay_count"][symbol]:
            ways = [(STAY, ((symbol, start, end, False),))]
        else:
            ways = []
        for number, (parent, left, right) in enumerate(base.rules):
            widest, widest_left, widest_right = limits[number]
            if parent == symbol and end - start <= widest and upper == (right < 0):
                ways += [(number, ((left, start, end, False),))] * upper
                ways += [
                    (number, (child(left, start, split), child(right, split, end)))
                    for split in range(start + 1, start if upper else end)
                    if split - start <= widest_left and end - split <= widest_right
                ]
        ways = [way for way in ways if all(has_tree(*item) for item in way[1])]
        edges.extend(((symbol, start, end, upper), *way) for way in ways)
        return bool(ways)

    def child(symbol, start, end):
        return symbol, start, end, tags <= symbol < len(base.labels)

    return edges if has_tree(tags, 0, len(words), True) else []


def posteriors(edges, scores):
    """By the inside-outside algorithm. The last edge makes the root."""
    inside, outside = defaultdict(lambda: -math.inf), defaultdict(lambda: -math.inf)
    sums = []
    for (item, _, children), score in zip(edges, scores, strict=True):
        sums.append(score + sum(inside[child] for child in children))
        inside[item] = log_sum([inside[item], sums[-1]])
    outside[edges[-1][0]] = -inside[edges[-1][0]]
    for (item, _, children), own in reversed(list(zip(edges, sums, strict=True))):
        for child in children:
            outside[child] = log_sum([outside[child], outside[item] + own - inside[child]])
    return [math.exp(outside[item] + own) for (item, _, _), own in zip(edges, sums, strict=True)]


def wanted_marginals(known, words, limits):
    """Where a tree's score is the product of its edges' posteriors in the first pass. They may be none."""
    base, found = known.base, Counter()
    if not (edges := edges_within(base, words, limits)):
        return found
    network = classifier_arrays(unpacked_section("latent.scorer", known.model.arrays))
    first_pass = FirstPass(base, known.model.arrays["latent.first_pass"], token_scores(base, network, words))
    scores = [
        first_pass.score(rule, *item[:3])
        + (math.log(base.readings(words[item[1]])[item[0]][1]) if rule == WORD else 0)
        for item, rule, _ in edges
    ]
    shares = posteriors(edges, [math.log(share + 1e-9) for share in posteriors(edges, scores)])
    for ((symbol, start, end, _), rule, _), share in zip(edges, shares, strict=True):
        if rule >= 0 and symbol < len(base.labels):
            for label in [symbol, *base.arrays["chain"][slice(*base.arrays["chain_begin"][rule:][:2])]]:
                found[base.labels[label], start, end] += share
    return found


def gap(first, second):
    return max(abs(first.get(key, 0) - second.get(key, 0)) for key in {*first, *second})


@cache
def limited_case(length):
    """A sentence whose marginals the limits change, and for which they rule out some phrase."""
    for seed in count(length):
        random, known = Random(seed), case(seed % 10)
        words = random.choices(known.words, k=length)
        choices = [2, 3, 6, 17, NO_LIMIT, NO_LIMIT, NO_LIMIT]
        limits = [[random.choice(choices) for _ in range(3)] for _ in known.base.rules]
        wanted = wanted_marginals(known, words, list(shared(known.base, limits)))
        if sum(0.01 < share < 0.99 for share in wanted.values()) > 3:
            unlimited = wanted_marginals(known, words, [[NO_LIMIT] * 3] * len(limits))
            if gap(wanted, unlimited) > 0.1 and set(unlimited) - set(wanted):
                return known, words, limits, wanted


@pytest.mark.parametrize("length", [*range(4, 15), 19, 22])
def test_the_first_pass_sums_just_the_edges_within_the_limits(length, instruction_set):
    known, words, limits, wanted = limited_case(length)
    pruning = UNPRUNED._replace(grammars_power=0, first_pass_power=1)
    limited = latent_product(with_limits(known.model, limits), known.model.first_grammar, pruning)
    assert gap(dict(marginals(limited, Sentence(words), 0)), wanted) < 2e-3


@pytest.mark.parametrize("seed", range(3))
def test_a_sentence_that_has_no_tree_within_the_limits_is_parsed_without_them(seed):
    known = case(seed)
    limits = np.zeros((len(known.base.rules), 3))
    limited, plain = (kparse.Model(with_limits(known.model, each)) for each in (limits, None))
    assert limited.parse(known.words) == plain.parse(known.words)


def test_constraints_scores_and_long_lists_reach_trees_beyond_the_limits():
    known, words, limits, within = limited_case(4)
    limited, plain = (kparse.Model(with_limits(known.model, each)) for each in (limits, None))
    trees = {parse.tree for parse in plain.k_best(words, 100_000)}
    assert {parse.tree for parse in limited.k_best(words, 100_000)} == trees
    label, start, end = min({bracket for tree in trees for bracket in tree.brackets()} - set(within))
    assert (label, start, end) in limited.parse(words, required=[(label, start, end)]).tree.brackets()
    scores = np.zeros((5, 5, len(limited.phrase_labels)))
    scores[start, end, limited.phrase_labels.index(label)] = 19
    assert (label, start, end) in limited.parse(words, span_scores=scores).tree.brackets()


@pytest.mark.parametrize(
    "damage", [lambda n: [2] * (n - 1), lambda n: [-1] * n, lambda n: [1] * n, np.arange]
)
def test_damaged_limits_are_refused(damage):
    known = case(0)
    with pytest.raises(ValueError, match=r"not valid|out of range"):
        kparse.Model(with_limits(known.model, damage(3 * len(known.base.rules)))).parse(known.words)


def corpus_of(trees):
    return Corpus(trees, kparse.train(trees, "k2").first_grammar.vocabulary)


def uses_of(corpus):
    """(rule, width, left child's width, right child's) for each rule in each tree."""
    rules, uses = corpus.arrays["rules"].reshape(-1, 3), []

    def width_of(preorder):
        if (rule := next(preorder)) == WORD:
            return 1
        left = width_of(preorder)
        right = width_of(preorder) if rule >= 0 and rules[rule][2] >= 0 else 0
        uses.extend([(rule, left + right, left, right)] * (rule >= 0))
        return left + right

    for tree in corpus.rules:
        width_of(iter(tree))
    return uses


@pytest.mark.parametrize("price", [1e-3, 3e-3])
def test_the_chosen_limits_are_worth_the_most(price, sample, monkeypatch):
    for name, value in {"BAND_ENDS": (2, 4), "LEAST_LONG_TREES": 1, "WORK_PRICE": price}.items():
        monkeypatch.setattr(settings, name, value)
    corpus = corpus_of(list(sample)[:60])
    rules, tags = corpus.arrays["rules"].reshape(-1, 3).tolist(), corpus.base.tag_count
    limits, uses = width_limits(corpus).reshape(-1, 3).tolist(), uses_of(corpus)
    cells = [(end - start,) for n in corpus.lengths for end in range(n + 1) for start in range(end)]
    splits = [(split, width - split) for (width,) in cells for split in range(1, width)]

    def check(counts, group_of, axes, work):
        counted = [(group_of(rules[rule]), widths[axes]) for rule, *widths in uses if counts(rules[rule])]

        @cache
        def common_worth(ends):
            prior = np.all(np.array([widths for _, widths in counted]) <= ends, axis=1).mean()
            return settings.WIDTH_PRIOR * prior - price * np.all(np.array(work) <= ends, axis=1).sum()

        chosen = {
            (group_of(rule), tuple(own[axes]))
            for rule, own in zip(rules, limits, strict=True)
            if counts(rule)
        }
        for group, ends in chosen:
            own = np.array([widths for other, widths in counted if other == group])
            worth = {
                each: np.all(own <= each, axis=1).sum() + common_worth(each)
                for each in product([2, 4, NO_LIMIT], repeat=len(ends))
            }
            assert worth[ends] == pytest.approx(max(worth.values()))
        assert len({ends for _, ends in chosen}) > 1

    check(
        lambda rule: max(rule[1:]) >= tags,
        lambda rule: step_of(rule, tags),
        slice(1),
        cells * settings.TERM_WORK,
    )
    check(lambda rule: min(rule[1:]) >= tags, lambda rule: tuple(rule[1:]), slice(1, 3), splits)


def test_a_treebank_of_short_sentences_sets_no_limits(sample):
    short = [tree for tree in sample if len(tree.words()) <= 2 * settings.BAND_ENDS[0]]
    assert set(width_limits(corpus_of(short * 50))) == {NO_LIMIT}


def test_a_trained_model_keeps_its_limits(sample, tmp_path):
    trees = [
        kparse.Tree("ROOT", [each for tree in sample[at : at + 3] for each in tree.children])
        for at in range(200)
    ]
    kparse.train(trees, "latent:cycles=0").save(tmp_path / "model.kp")
    saved = unpacked_section("latent.base", kparse.load(tmp_path / "model.kp").arrays)["width_limits"]
    assert saved.tolist() == width_limits(corpus_of(trees)).tolist()
    assert saved.min() < NO_LIMIT
