"""The command's flags."""

import argparse
from pathlib import Path
from typing import NoReturn

from explorer import __version__
from explorer.analysis.options import CORRECTION_MODES, FIT_MODELS, TIME_SERIES_MODES
from explorer.data.layouts.stacks import STACK_AXES
from explorer.errors import InputError
from explorer.inference.fit import METHODS
from explorer.inference.sources import FALSE_ALARM
from explorer.inference.window import TAPERS
from explorer.options import CHOICES
from explorer.theory.moments import WEIGHTINGS

DEFAULT_PORT = 5006


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file", "Each of these overrides a guess.").add_argument
    add("--samples", type=float, metavar="L", help="the number of observations, where the file cannot give it")
    add("--variables", type=float, metavar="N", help="n, for an eigenvalue list without its zeros")
    add("--complex", action="store_true", dest="complex_data", help="the eigenvalues came from complex data")
    add("--layout", choices=CHOICES["layout"], help="what the table is")
    add("--variables-in", choices=CHOICES["variables_in"], help="which way snapshots lie")
    add("--variable", metavar="NAME", help="the array, sheet or table to take, by name or number")
    add("--drop", action="append", default=[], metavar="COLUMN", help="leave a column out, by name or number")
    add("--keep", action="append", default=[], metavar="COLUMN", help="keep a column that looks like an index")
    add("--missing", action="append", default=[], metavar="CODE", help="a number or word for a gap, or none")
    add("--gaps", choices=CHOICES["gaps"], help="drop the rows that have gaps, or keep them if the gaps are scattered")
    add("--no-center", action="store_false", dest="center", help="do not remove each variable's mean")
    add("--standardize", action="store_true", help="scale each variable to variance 1")
    add("--header", choices=CHOICES["header"], help="whether the first row holds names")
    add("--diagonal", choices=CHOICES["diagonal"], help="whether a triangle includes its diagonal")
    add("--delimiter", choices=CHOICES["delimiter"], help="what separates the cells")
    add("--decimal", choices=CHOICES["decimal"], help="the decimal mark")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1251")
    add("--stack-axis", choices=STACK_AXES, help="the axis that counts channel measurements")
    add("--pairs", choices=CHOICES["pairs"], help="real and imaginary columns: side by side, or as two halves")
    transforms = parser.add_argument_group("prices and levels").add_mutually_exclusive_group()
    for name in CHOICES["transform"]:
        meaning = f"fit the {name.replace('-', ' ')} between consecutive rows"
        transforms.add_argument(f"--{name}", action="store_const", const=name, dest="transform", help=meaning)


def _add_recordings(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("recordings and stacks").add_argument
    add("--dtype", metavar="TYPE", help="the sample type of a raw binary file, such as int16, complex64 or ci16_le")
    add("--channels", type=float, metavar="N", help="the number of interleaved channels in a raw binary file")
    add("--fft", type=float, metavar="N", help="analyse by frequency, in blocks of N samples")
    add("--sample-rate", type=float, metavar="HZ", help="where the file does not hold it")
    add("--frequency", type=float, metavar="HZ", help="fit the bin or matrix nearest to this frequency")
    add("--slice", type=float, metavar="K", help="fit this bin or matrix, counted from 1")
    add("--variable-axis", type=float, metavar="K", help="the axis of epochs that counts the variables, from 1")


def _add_fitting(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("fitting").add_argument
    add("--method", choices=METHODS, default="auto", help="auto is the most accurate; the others are the paper's")
    add("--noise-variance", type=float, metavar="S", help="σ², where it is known")
    add("--atoms", type=int, metavar="K", help="fix the number of atoms, or of CDMA power levels")
    add("--weighting", choices=WEIGHTINGS, default="falling", help="of the MSE in moment-match")
    add("--false-alarm-rate", type=float, default=FALSE_ALARM, metavar="P", help="of the source count (%(default)s)")
    add("--model", choices=FIT_MODELS, default="covariance", help="cdma: users and powers; capacity: a MIMO channel")
    add("--users", type=int, metavar="N", help="the number of CDMA users, where it is known")
    add("--equal-weights", action="store_true", help="the CDMA power levels are equally common")
    add(
        "--known-spectrum", type=Path, metavar="FILE", help="estimate σ² from the noise-free covariance or its spectrum"
    )


def _add_correcting(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("measured data").add_argument
    faults = "glitches, heavy tails, serial correlation and unequal noise"
    add("--corrections", choices=CORRECTION_MODES, default="auto", help=f"for {faults}, where they show (%(default)s)")
    add("--time-series", choices=TIME_SERIES_MODES, default="auto", help="whether the rows are in time order (auto)")
    add("--forgetting", type=float, metavar="F", help="the matrix is an exponential average with this factor, as 0.99")
    add("--overlap", type=float, metavar="SHARE", help="the average is of blocks that overlap by this share, as 0.5")
    add("--taper", choices=TAPERS, help="the window on those blocks (hann)")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="freedeconv", description="Free Deconvolution Explorer. With no command it opens the app.")
    add = parser.add_argument
    add("--version", action="version", version=f"freedeconv {__version__}")
    add("--port", type=int, default=DEFAULT_PORT, help="a busy port moves to a free one (%(default)s)")
    add("--address", default="127.0.0.1", help="the interface to listen on (%(default)s)")
    add("--allow-host", action="append", default=[], metavar="HOST[:PORT]", help="a further name that visitors may use")
    add("--num-procs", type=int, default=1, metavar="N", help="server processes, for a class (not on Windows)")
    own_lessons = "a TOML file with lessons of your own"
    add("--lessons", type=Path, metavar="FILE", help=own_lessons)
    opening = parser.add_mutually_exclusive_group().add_argument
    opening("--no-browser", action="store_true", help="only print the address")
    opening("--window", action="store_true", help="open in a window of its own, with a Chromium-family browser")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    fit = commands.add_parser("fit", help="fit the population spectrum behind a file")
    holds = "snapshots, a covariance matrix or eigenvalues; several files of one recording; or - for standard input"
    fit.add_argument("files", nargs="+", metavar="FILE", help=holds)
    fit.add_argument("--json", action="store_true", help="print one JSON object")
    fit.add_argument("--cleaned", type=Path, metavar="CSV", help="write the cleaned covariance matrix here")
    fit.add_argument("--loadings", type=Path, metavar="CSV", help="write each variable's noise and loadings here")
    fit.add_argument("--report", type=Path, metavar="HTML", help="write the answer, plots and tables as one page")
    _add_reading(fit)
    _add_recordings(fit)
    _add_correcting(fit)
    _add_fitting(fit)

    figures = commands.add_parser("figures", help="write every figure of the paper as one HTML page, with CSV data")
    figures.add_argument("out", type=Path, metavar="OUT", help="the folder to write to")
    figures.add_argument("--seed", type=int, default=0, help="(%(default)s)")
    figures.add_argument("--runs", type=int, default=100, help="for each simulated figure (%(default)s)")

    course = commands.add_parser("course", help="write the lessons as web pages that need no server")
    course.add_argument("out", type=Path, metavar="OUT", help="the folder to write to")
    course.add_argument("--lessons", type=Path, default=argparse.SUPPRESS, metavar="FILE", help=own_lessons)
    return parser
