import sys
from random import Random

import click

from kparse._cyk import MAX_LENGTH
from kparse.cli.common import spell, spelling_option, track
from kparse.cli.loading import load_model


@click.command()
@click.argument("model")
@click.option(
    "-n", "count", type=click.IntRange(0), default=10, show_default=True, metavar="N", help="How many trees."
)
@click.option("--seed", type=int, metavar="N", help="Draw the same trees each time.")
@click.option(
    "--max-length",
    type=click.IntRange(1),
    default=MAX_LENGTH,
    show_default=True,
    metavar="N",
    help="Draw longer trees again.",
)
@spelling_option
def command(model: str, count: int, seed: int | None, max_length: int, style: str) -> None:
    """Draw random trees from a model, or from the first grammar of a latent product."""
    loaded, random = load_model(model), Random(seed)
    for _ in track(range(count), "Trees", count, shown=not sys.stdout.isatty()):
        print(spell(loaded.sample(random, max_length=max_length), style))
