"""The most probable tree."""

from collections.abc import Iterator

from kparse.decoding.chain import FallbackChain
from kparse.decoding.decoder import Decoder
from kparse.decoding.distributions import Distribution, Scored
from kparse.engine._searches import Search
from kparse.engine._sentences import Sentence


class Viterbi(Decoder):
    can_be_fast = goes_by_probability = True

    def decode(self, stage: Distribution, sentence: Sentence, chain: FallbackChain) -> Iterator[Scored]:
        if best := stage.best(sentence, self.fast):
            yield best

    def search(self, chain: FallbackChain) -> Search:
        return Search()


DECODER = Viterbi
