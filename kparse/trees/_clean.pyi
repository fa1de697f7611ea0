from kparse.trees._tree import Tree

ROOT: str

def clean(tree: Tree) -> Tree: ...
