from collections.abc import Callable

from kparse.trees import Tree

HIDDEN: int
PHRASE: int
TAG: int

def flatten(
    tree: Tree,
    vertical: int,
    horizontal: int | None,
    tag_parents: bool,
    shapes: bool,
    annotate: Callable[[Tree, tuple[Tree, ...]], object] | None,
) -> tuple[list[tuple[int, str, str]], list[int]]: ...
