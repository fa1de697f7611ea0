"""What a user gets for a sentence."""

from dataclasses import dataclass

from kparse.engine.statuses import Status
from kparse.trees import Tree


@dataclass(frozen=True, slots=True)
class Parse:
    """A tree and its natural-log probability. Without a parse, the tree is flat and `log_prob` is -inf."""

    tree: Tree
    log_prob: float
    status: Status

    @property
    def parsed(self) -> bool:
        return self.status in ("ok", "fallback")

    def _repr_svg_(self) -> str:
        return self.tree.svg()
