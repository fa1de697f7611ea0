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
    "-p",
    "parameter_files",
    multiple=True,
    metavar="PARAMETERS",
    help="An evalb parameter file, such as COLLINS.prm.",
)
@click.option("-e", "max_error", type=click.IntRange(0), metavar="N", help="Errors to allow (MAX_ERROR).")
@click.option(
    "-c", "cutoff_len", type=click.IntRange(0), metavar="N", help="The second summary's length (CUTOFF_LEN)."
)
@click.option("-d", "-D", "debug", is_flag=True, help="Show each sentence's scored words and brackets.")
@encoding_option
def command(
    gold: str,
    test: str,
    parameter_files: tuple[str, ...],
    max_error: int | None,
    cutoff_len: int | None,
    debug: bool,
    encoding: str | None,
) -> None:
    """Score trees as evalb does, and print its report.

    GOLD and TEST have one tree a line. As in evalb, a later option overrides an earlier one.
    """
    if gold == test == "-":
        raise click.UsageError("only one of GOLD and TEST can be standard input")
    parameters = Parameters()
    settings = {"max_error": max_error, "cutoff_len": cutoff_len, "debug": 1 if debug else None}
    # Click lists the options in the order in which they were given.
    for name in click.get_current_context().params:
        if name == "parameter_files":
            for path in parameter_files:
                parameters.update(path, encoding)
        elif settings.get(name) is not None:
            setattr(parameters, name, settings[name])
    files = [read_lines(path, encoding) for path in (gold, test)]
    # Reading a line of each first reports a missing file before any output.
    wanted, found = [chain(list(islice(lines, 1)), lines) for lines in files]
    try:
        for line in report(wanted, found, parameters, lambda message: click.echo(message, err=True)):
            print(line)
    except TooManyErrors:
        cause = (
            f"stopped: too many sentences have errors (MAX_ERROR is {parameters.max_error}); raise it with -e"
        )
        raise InputError(cause, source_name(test)) from None
