"""Relabels a tree with the symbols of an annotation scheme. A symbol is (kind, label, note)."""

from kparse.trees._tree cimport Tree, is_tag

from kparse.trees.kinds import HIDDEN, PHRASE, TAG


cdef str _shape(Tree phrase):
    """Its first child if that is a tag or the only one, and whether all its children are tags."""
    if not phrase.children:
        return ""
    cdef Tree child, first = phrase.children[0]
    if not is_tag(first):
        return first.label if len(phrase.children) == 1 else ""
    for child in phrase.children:
        if not is_tag(child):
            return f"{first.label}/ ..."
    return f"{first.label}/" if len(phrase.children) == 1 else f"{first.label}/ .../"


def flatten(Tree tree not None, int vertical, horizontal, bint tag_parents, bint shapes, annotate):
    """The symbols and arities of the annotated tree, children before parents.

    A phrase's note holds its `vertical - 1` nearest ancestors, its shape if asked, and whatever
    `annotate(node, ancestors)` returns. With a `horizontal` order, a phrase of several children is
    binarised to the left, by hidden nodes that remember that many of the children to their right.
    """
    cdef list symbols = [], arities = [], stack = [tree], ancestors = [], labels = [], pending = []
    cdef Py_ssize_t at, size, depth
    cdef Tree node
    cdef str note
    while stack:
        item = stack.pop()
        if item is None:
            ancestors.pop()
            labels.pop()
            item = pending.pop()
        if not isinstance(item, Tree):
            symbols.append(item[0])
            arities.append(item[1])
            continue
        node = item
        depth = len(labels)
        if is_tag(node):
            symbols.append((TAG, node.label, labels[depth - 1] if tag_parents and depth else ""))
            arities.append(0)
            continue
        note = " ".join(labels[max(depth - vertical + 1, 0):]) if vertical > 1 else ""
        if shapes:
            note = f"{note}\t{_shape(node)}"
        if annotate is not None:
            note = f"{note}\t{annotate(node, tuple(ancestors)) or ''}"
        size = len(node.children)
        ancestors.append(node)
        labels.append(node.label)
        stack.append(None)
        if horizontal is None or size <= 1:
            pending.append(((PHRASE, node.label, note), size))
            stack.extend(reversed(node.children))
            continue
        pending.append(((PHRASE, node.label, note), 2))
        stack.append(node.children[size - 1])
        for at in range(size - 2, -1, -1):
            remembered = " ".join([
                f"{child.label}/" if is_tag(child) else child.label
                for child in node.children[at + 1:at + 1 + horizontal]
            ])
            stack.append(((HIDDEN, node.label, f"{note}\n{remembered}"), 2 if at else 1))
            stack.append(node.children[at])
    return symbols, arities
