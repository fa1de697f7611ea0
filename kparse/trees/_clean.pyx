"""The papers' clean-up of treebank trees."""

from kparse.trees._tree cimport Tree, is_tag, make_tree, preorder

ROOT = "ROOT"


cdef str _cut(str label):
    """A phrase label without function tags and indices."""
    cdef Py_ssize_t at
    for at in range(len(label)):
        if label[at] in "-=":
            return label[:at] if at else label
    return label


cdef Tree _phrase(str label, list children):
    cdef Tree only
    if len(children) == 1:
        only = children[0]
        if only.label == label and not is_tag(only):
            return make_tree(label, only.children)
    return make_tree(label, tuple(children))


def clean(tree):
    """Put a tree under ROOT, cut its phrase labels, drop empty elements and merge A over A.

    A tree of nothing but empty elements becomes a ROOT without children.
    """
    if not isinstance(tree, Tree):
        raise TypeError(f"expected a kparse.Tree, found {type(tree).__name__}: {str(tree)[:40]!r}")
    cdef Tree node = tree
    if node.cleaned:
        return node
    if not is_tag(node) and node.label in ("", ROOT, "TOP"):
        node = make_tree(ROOT, node.children)
    else:
        node = make_tree(ROOT, (node,))
    cdef list done = [], children  # None stands for a subtree that is gone
    for node in reversed(preorder(node)):
        if is_tag(node):
            done.append(None if node.label == "-NONE-" else node)
            continue
        children = []
        for _ in range(len(node.children)):
            child = done.pop()
            if child is not None:
                children.append(child)
        done.append(_phrase(_cut(node.label), children) if children else None)
    node = done[0] if done[0] is not None else make_tree(ROOT, ())
    node.cleaned = True
    return node
