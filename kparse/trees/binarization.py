"""Gives every node of a tree at most two children."""

from kparse.trees._tree import Tree


def binarize(tree: Tree) -> Tree:
    """Factor to the right: `(NP a b c)` becomes `(NP a (@NP b c))`. Nodes with fewer children stay."""
    done: list[Tree] = []
    for node in reversed(tree.subtrees()):
        if node.is_tag:
            done.append(node)
            continue
        children = [done.pop() for _ in node.children]
        while len(children) > 2:
            children[-2:] = [Tree(f"@{node.label}", children[-2:])]
        done.append(Tree(node.label, children))
    return done[0]
