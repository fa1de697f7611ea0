from itertools import chain, islice

import click

from kparse.cli.common import encoding_option
from kparse.errors import InputError
from kparse.evaluation.evalb import Parameters, TooManyErrors, report
from kparse.io.textfiles import read_lines, source_name


@click.command()
@click.argument("gold")
@click.argument("test")
@click.option(
    "-p", "parameter_file", metavar="PARAMETERS", help="An evalb parameter file, such as COLLINS.prm."
)
@click.option("-e", "max_error", type=click.IntRange(0), metavar="N", help="Errors to allow (MAX_ERROR).")
@click.option(
    "-c", "cutoff", type=click.IntRange(0), metavar="N", help="The second summary's length (CUTOFF_LEN)."
)
@click.option("-d", "-D", "debug", is_flag=True, help="Show each sentence's scored words and brackets.")
@encoding_option
def command(
    gold: str,
    test: str,
    parameter_file: str | None,
    max_error: int | None,
    cutoff: int | None,
    debug: bool,
    encoding: str | None,
) -> None:
    """Score trees as evalb does, and print its report.

    GOLD and TEST have one tree a line.
    """
    if gold == test == "-":
        raise click.UsageError("only one of GOLD and TEST can be standard input")
    parameters = Parameters.read(parameter_file, encoding) if parameter_file else Parameters()
    parameters.debug |= debug
    if max_error is not None:
        parameters.max_error = max_error
    if cutoff is not None:
        parameters.cutoff_len = cutoff
    files = [read_lines(path, encoding) for path in (gold, test)]
    # ReadOptions a line of each first reports a missing file before any output.
    wanted, found = [chain(list(islice(lines, 1)), lines) for lines in files]
    try:
        for line in report(wanted, found, parameters, lambda message: click.echo(message, err=True)):
            print(line)
    except TooManyErrors:
        cause = (
            f"stopped: too many sentences have errors (MAX_ERROR is {parameters.max_error}); raise it with -e"
        )
        raise InputError(cause, source_name(test)) from None
