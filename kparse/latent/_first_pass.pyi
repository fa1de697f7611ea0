from typing import final

from kparse.latent._forest import BaseGrammar

@final
class FirstPassIndex:
    def __new__(cls, base: BaseGrammar, least: int) -> FirstPassIndex: ...

@final
class FirstPass: ...
