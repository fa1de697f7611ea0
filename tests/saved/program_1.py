"""Written for release 0.1.0, which printed program-1.out. It must never need a change."""

import sys

import kparse.container
import kparse.models.batch
from kparse.automata.dictionary import Dictionary
from kparse.conversion import automaton_to_model, model_to_automaton
from kparse.evaluation.comparison import Row, compare
from kparse.evaluation.tables import tables
from kparse.exporting import export_grammar
from kparse.grammar.index import compile_index
from kparse.grammar.schemes import Mixture, Testable, parse_scheme
from kparse.grammar.tokenizer import Habits, Tokenizer, learn_habits
from kparse.grammar.unary import Step, plan_closure
from kparse.importing import import_grammar
from kparse.merged import merge
from kparse.models.distributions import Mix, Part
from kparse.models.marginals import DEFAULT_THRESHOLD, marginals
from kparse.models.words import word_table
from kparse.spreading import map_sentences
from kparse.unsupervised import UDop

from kparse.errors import counted
from kparse.model import Model, Parse, as_sentence, load
from kparse.streams import Entry, ParseJob, read_chunks
from kparse.training import cleaned, train
from kparse.trees.treebank import Reading, locate_trees

trees = list(cleaned(sys.argv[1]))
words = trees[0].words()
train(trees, "k2").save("model.kp")
model = load("model.kp")
print(isinstance(model, Model), isinstance(model.parse(words), Parse), isinstance(model.first_part, Part))
print(model.parse(words, decode="mbr", threshold=DEFAULT_THRESHOLD).tree)
print(sorted(marginals(model.stages[0], as_sentence(words), 0.5)))
print(list(map_sentences(lambda _, sentence: len(sentence), model, [as_sentence(words)], 2)))
print(list(kparse.models.batch.ordered_map(str, [1, 2], 2)), kparse.container.section("a", {"a.b": 1}))

grammar = model.only_part("be shown").source.grammar()
plan = plan_closure(grammar.select(grammar.offsets[1:] - grammar.offsets[:-1] == 1), [])
print(plan.stage_count, plan.late_stage, plan.steps[0].stage, len(compile_index(grammar)["label"]))
assert Step(child=0, parent=1, stage=2, best=1, total=1).stage == 2
print(word_table(model.first_part.vocabulary).row[:3])

stage = parse_scheme("k3+parent:weight=0.5").stages[0]
print(
    isinstance(stage, Mixture),
    stage.first == Testable(3),
    isinstance(train(trees, str(stage)).stages[0], Mix),
)
print(len(list(locate_trees(sys.argv[1], reading=Reading(encoding="ascii")))), counted(2, "tree"))
for chunk in read_chunks(model, sys.argv[1], "trees", Reading()):
    print(isinstance(chunk[0], Entry), ParseJob(kind="trees", k_best=2).run(model, chunk).text, end="")

habits = learn_habits({"e-mail": 2})
print(
    isinstance(habits, Habits),
    list(Tokenizer(words=Dictionary(["a"]), habits=habits).sentences("An e-mail.")),
)
export_grammar(model, "model.pcfg")
print(import_grammar("model.pcfg").parse(words).tree)
print(automaton_to_model(automaton=model_to_automaton(model=model)).parse(trees[0].tags()).tree)
print(merge(trees, states=0).rule_count, UDop(trees).sizes())
comparison = compare(trees, trees, ["k2"])
print(isinstance(comparison.rows[0], Row), tables(comparison)[0].rows[0][:6])
