"""The kinds of node. A word, a tag and a phrase that are spelled alike are different symbols.

Model files hold these numbers. State merging sorts by them, from the leaves up.
"""

WORD = -1
TAG = 0
PHRASE = 1
HIDDEN = 2  # a node that binarisation adds, and that no output shows
