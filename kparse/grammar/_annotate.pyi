from collections.abc import Callable

from kparse.trees import Tree

TAG: int
PHRASE: int
HIDDEN: int

def flatten(
    tree: Tree,
    vertical: int,
    horizontal: int | None,
    tag_parents: bool,
    shapes: bool,
    annotate: Callable[[Tree, tuple[Tree, ...]], object] | None,
) -> tuple[list[tuple[int, str, str]], list[int]]: ...
