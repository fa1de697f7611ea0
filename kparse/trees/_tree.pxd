cimport cython


# Trees are immutable, so they form no cycles and the collector need not visit them.
@cython.no_gc
@cython.final
cdef class Tree:
    cdef readonly str label
    cdef readonly tuple children  # all trees, or exactly one word
    cdef bint cleaned             # set on a root that `clean` returned


cdef inline Tree make_tree(str label, tuple children):
    """A node whose children the caller knows to be valid."""
    cdef Tree tree = Tree.__new__(Tree)
    tree.label = label
    tree.children = children
    return tree


cdef inline bint is_tag(Tree tree):
    return len(tree.children) == 1 and not isinstance(tree.children[0], Tree)


cpdef str escape(str token)
cdef list preorder(Tree tree)
