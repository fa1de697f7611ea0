"""Reads the formats whose branches may cross as trees."""

from collections.abc import Iterable, Iterator

from kparse.errors import InputError
from kparse.trees._tree import Tree
from kparse.trees.formats.accounts import TRACE, Account
from kparse.trees.formats.negra import read_export
from kparse.trees.formats.raising import Graph as Graph
from kparse.trees.formats.raising import to_tree
from kparse.trees.formats.xml_graphs import read_xml

read_tiger = read_xml  # its released name


def read_graphs(
    blocks: Iterable[str], source: str, account: Account, is_xml: bool, functions: bool = False
) -> Iterator[list[tuple[Tree, int]]]:
    """With `functions`, each phrase has its edge's label as a function tag."""
    for graph in (read_xml if is_xml else read_export)(blocks, source):
        try:
            tree = to_tree(graph, source, account.raised, functions)
        except InputError as error:
            account.skip(error)
            continue
        account.dropped[TRACE] += len(graph.traces)
        parents = {parent for _, parent, _ in graph.edges} | set(graph.traces)
        for name, label in graph.phrases:
            if name not in parents:
                account.childless(label, source, graph.line)
        yield [(tree, graph.line)]
