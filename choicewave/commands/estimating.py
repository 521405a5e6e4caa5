"""Commands that work on a model file and a table, with no database."""

import argparse

from choicewave.commands.terminal import Commands, add_formats, command, progress_line, show

NOT_SOUND = 3


def add_commands(commands: Commands) -> None:
    parser = command(commands, "fit", fit)
    parser.add_argument("model", help="a model file")
    parser.add_argument("data", help="a CSV, TSV, .dat, Excel, Parquet, Stata or SPSS file")
    add_formats(parser)
    parser.add_argument("--starts", type=int, metavar="N", help="search from N starts, and report each")
    parser.add_argument("--recheck", type=int, metavar="N", help="refit with N draws, and say if the answer moved")
    parser.add_argument("--holdout", type=float, metavar="SHARE", help="score a refit on this share of respondents")
    parser.add_argument("--threads", type=int, metavar="N", help="default: every core")


def fit(options: argparse.Namespace) -> int:
    """Fit a choice model to a table.

    Exit status: 0 for a sound fit, 2 for unusable input, 3 for a fit that is not converged or not identified.
    """
    import estimation

    checks = {key: getattr(options, key) for key in ("starts", "recheck", "holdout", "threads")}
    with progress_line() as progress:
        result = estimation.fit(options.model, options.data, progress=progress, **checks)
    show(result, options)
    return 0 if result.sound else NOT_SOUND
