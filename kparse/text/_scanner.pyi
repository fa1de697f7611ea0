from collections.abc import Container
from typing import final

@final
class Rules:
    def __new__(cls, words: Container[str], roles: dict[str, int], quotes: tuple[str, ...]) -> Rules: ...

def scan(rules: Rules, text: str, properties: str, by_line: bool, offset: int) -> tuple[str, bytes]: ...
