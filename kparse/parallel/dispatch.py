"""Spreads work on sentences over threads or a cluster."""

from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import partial
from typing import TypeVar

from kparse.engine._sentences import Sentence
from kparse.parallel.threads import chunks, ordered_map

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")


def shared_map(
    work: Callable[[Shared, Item], Result],
    shared: Shared,
    items: Iterable[Item],
    threads: int | None,
    client: object = None,
    *,
    may_block: bool = False,
) -> Generator[Result, None, None]:
    """`work(shared, item)` for each item in order, on threads or on the cluster of a Dask client."""
    if client is None:
        return ordered_map(partial(work, shared), items, threads, may_block=may_block)
    from kparse.parallel.cluster import cluster_map

    return cluster_map(client, work, shared, items, may_block=may_block)


def map_sentences(
    work: Callable[[Shared, Sentence], Result],
    shared: Shared,
    sentences: Iterable[Sentence],
    threads: int | None,
    client: object = None,
) -> Generator[Result, None, None]:
    """The same for sentences, which go in chunks."""
    if threads == 1 and client is None:
        return shared_map(work, shared, sentences, 1)
    return _flattened(shared_map(partial(_each, work), shared, chunks(sentences, len), threads, client))


def _each(work: Callable[[Shared, Sentence], Result], shared: Shared, chunk: list[Sentence]) -> list[Result]:
    return [work(shared, sentence) for sentence in chunk]


def _flattened(results: Generator[list[Result], None, None]) -> Generator[Result, None, None]:
    with closing(results):
        for chunk in results:
            yield from chunk
