"""The constants of training and decoding that were tuned, on CRAFT dev and GUM dev."""

from typing import NamedTuple


class Smoothing(NamedTuple):
    """How the M step departs from relative frequencies."""

    rule_prior: float  # how many uses a symbol's mean rule probabilities count for, in each of its states
    rule_share: float  # of the mean over the states on the same side of the first split
    word_prior: float  # how many uses a word's class counts for
    class_prior: float  # how many words the coarser class counts for
    word_share: float  # as for rules
    least_count: float  # a pair of child states with a smaller expected count is dropped


class Learning(NamedTuple):
    """How the boundary classifier is trained."""

    cut: float = 3e-3  # the least posterior of an edge that counts in the gradient
    dropout: float = 0.1
    decay: float = 0.1  # of the network's weights, for each unit of the learning rate
    tags_given: float = 0.05  # the share of sentences that come with their tags
    tags_alone: float = 0.05  # and of those that come as nothing else


class Pruning(NamedTuple):
    """How a sentence's forest is made and weighed. A model keeps the values that it was trained with."""

    cut: float = 2e-3  # the least posterior that an edge needs in the first pass
    fast_cut: float = 0.03
    plain_cut: float = 1e-5  # for a first pass without the classifier
    second_cut: float = 1  # times the first: what an edge's score by one grammar must pass for the others
    least_posterior: float = 1e-4  # an edge with less under a grammar passes nothing to its children
    grammars_power: float = 0.55  # of the geometric mean of the grammars' posteriors, in an edge's score
    first_pass_power: float = 0.45
    posterior_floor: float = 1e-9  # added to each posterior, so that no one grammar can rule an edge out
    widening: float = 1e-3  # multiplies the cuts while a forest has fewer trees than are asked for
    last_cut: float = 1e-12  # after a cut that is this low, the next forest has none
    listed_trees: float = 1e6  # how many are asked for when a caller names no number
    # These two are for a scorer whose span scores are log odds, and whose tag scores need no lexicon.
    span_cut: float = 0  # the least odds of a phrase that the first pass considers; 0 for all
    lexicon_power: float = 1  # of P(word | tag) in the first pass
    cut_length: float = 200  # for a longer sentence, the dense pass raises its cut in proportion


# A long sentence has more rivals for each phrase, which a boundary classifier cannot tell apart.
BOUNDARY_PRUNING = Pruning(cut_length=50)

UNSMOOTHED = Smoothing(0, 0, 0, 0, 0, 0)
WHILE_SPLITTING = Smoothing(0.1, 0.003, 3, 6, 0.03, 1e-3)
AFTER_MERGING = Smoothing(0.3, 0.01, 3, 6, 0.15, 0.01)
FINAL = AFTER_MERGING._replace(least_count=0.03)

# Split-merge cycles.
MOST_STATES = 256  # of a symbol, since a state's number is one byte
MOST_MARKED_STATES = 32  # that marks give a symbol to start with; rarer ones join its commonest
SPLIT_NOISE = 0.1
MERGED_SHARE = 0.5  # of the splits, which each cycle takes back
SPLIT_ROUNDS, MERGED_ROUNDS, SMOOTHED_ROUNDS = 32, 8, 8
CYCLE_ROUNDS = SPLIT_ROUNDS + MERGED_ROUNDS + SMOOTHED_ROUNDS
MOST_PARTS, LEAST_PART_TREES = 8, 400  # each round of EM reads one part of the trees
STEP = 0.6  # the share of that part's counts, against those so far
SHARD_TREES, MOST_SHARDS = 800, 16  # a part is cut into shards, which can run side by side
MOST_CHOSEN_CYCLES = 6  # a seventh would take longer than all before it
PROMISING_GAIN = 0.05  # nats a held-out token; a cycle that gains less is the last

# The boundary classifier.
CLASSIFIER_SHAPE = (48, 3, 96, 3, 96)  # an embedding's size, then each hidden layer's window and units
EPOCHS_RANGE, EPOCHS_SCALE = (5, 12), 400  # the scale is divided by the square root of the number of trees
RATE = 0.004
BATCH_TREES = 24
BATCH_PARTS = 4  # which can run side by side
WARM_UP_BATCHES = 20  # over which the rate rises from 0
# The work is cubic, so the classifier learns from trees of up to this many tokens, unless most are longer.
LONGEST = 70
FREQUENCY_BANDS = (1, 2, 3, 6, 20)  # the least counts of a word; unknown words come before the first
PREFIX_LETTERS = 3
UNKNOWN_PRIOR = 0.7  # a word seen n times stands as an unknown one with the probability p / (p + n)
RARE_RULES_SHARE = 0.003  # of all uses of rules: the guided first pass leaves out the rarest, up to this
COMMON_RULE_COUNT = 10  # but never a rule that has this many uses

# The limits on the widths of rules.
BAND_ENDS = (6, 12, 24, 48)  # the limits to choose from, beside none
LEAST_LONG_TREES = 30  # a limit is a choice only if so many trees are over twice as long
WORK_PRICE = 5e-7  # the uses of a rule in a tree that one product of two scores in its chart must earn
TERM_WORK = 4  # how many such products a rule's own step in a cell is worth
WIDTH_PRIOR = 1  # how many uses the widths of all rules count for, in those of each
