from typing import final

from kparse._cyk import Guide, RuleIndex

@final
class Beam(Guide):
    def __new__(cls, index: RuleIndex) -> Beam: ...
