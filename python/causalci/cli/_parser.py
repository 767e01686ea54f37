"""The commands and their help."""

import argparse
import textwrap
from functools import partial
from importlib import import_module
from typing import Any, NoReturn

import causalci
from causalci.cli import _flags as flags
from causalci.cli import _study
from causalci.cli._methods import add_method, add_method_options, method_names

_ABOUT = "Confidence sets for causal effects, when nobody knows the causal graph.\nStart with `report`."
_OVERVIEW = """examples:
  causalci example farm > farm.csv
  causalci report farm.csv --cause nitrogen_kg --effect grain_kg --out report.html
  causalci example > garden.csv
  causalci effect garden.csv --cause water --effect harvest
  causalci compare garden.csv --cause water --effect harvest --plot methods.png

`causalci COMMAND --help` lists a command's options."""
_EXAMPLE_TABLES = """Print a simulated CSV table.

garden  equal Gaussian errors; the total effect of water on harvest is 0.55
farm    mixed units and skewed errors; that of nitrogen_kg on grain_kg is 12
river   rows in time order; the parents of oxygen are temperature and flow"""


class _Parser(argparse.ArgumentParser):
    """Gives one short message for a mistake, and takes no abbreviations: a new flag would change their meaning."""

    def __init__(self, **settings: Any) -> None:
        layout = partial(argparse.RawDescriptionHelpFormatter, max_help_position=32)
        super().__init__(**{"formatter_class": layout, "allow_abbrev": False, **settings})

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        arguments, unknown = super().parse_known_args(args, namespace)
        if unknown:  # Only the command's own parser knows which flag was probably meant.
            flag = next((word.partition("=")[0] for word in unknown if word.startswith("--")), None)
            if flag is None:
                self.error(f"{unknown[0]!r} is not expected; join names with commas, and quote any with a space")
            self.error(f"{flag} is not an option of this command{flags.nearest(flag, self._option_string_actions)}")
        return arguments, unknown

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"causalci: error: {causalci.Message(message)} (see `{self.prog} --help`)\n")


class _Once(argparse.Action):
    """Refuses a second value, which would silently replace the first."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        if getattr(namespace, self.dest) is not None:
            parser.error(f"{option_string} is given twice; give it once, or use `effects --pair` for several pairs")
        setattr(namespace, self.dest, values)


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. Each command sets `run`, which takes the parsed arguments and returns the exit code."""
    parser = _Parser(prog="causalci", description=_ABOUT, epilog=_OVERVIEW)
    parser.add_argument("--version", action="version", version=f"causalci {causalci.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for add in (
        _add_report,
        _add_effect,
        _add_effects,
        _add_edges,
        _add_orderings,
        _add_compare,
        _add_sensitivity,
        _add_what_if,
        _add_confounding,
        _add_response,
        _add_parents,
    ):
        add(commands)
    _study.add_parser(commands)

    example = commands.add_parser(
        "example",
        help="print a small example table",
        description=_EXAMPLE_TABLES,
        epilog="examples:\n  causalci example | causalci effect - --cause water --effect harvest",
    )
    example.add_argument("name", nargs="?", default="garden", metavar="NAME", help="default: garden")
    example.set_defaults(run=_print_example)
    config = commands.add_parser(
        "config",
        help="print where the C++ library is",
        description="Print where the installed package keeps its C++ library.",
        epilog='examples:\n  cmake -S . -B build -Dcausalci_DIR="$(causalci config --cmake-dir)"',
    )
    config.add_argument("--cmake-dir", action="store_true", required=True, help="the folder for CMake's find_package")
    config.set_defaults(run=_print_cmake_dir)
    return parser


def _print_example(arguments: argparse.Namespace) -> int:
    print(causalci.example_path(arguments.name).read_text(encoding="utf-8"), end="")
    return 0


def _print_cmake_dir(arguments: argparse.Namespace) -> int:
    print(causalci.cmake_dir())
    return 0


def _analysis(commands: Any, name: str, required: str, about: str, more: str, *examples: str) -> Any:
    """Add a command that analyses a file, and return its parser."""
    parser = commands.add_parser(
        name,
        prog=f"causalci {name}",
        usage=f"causalci {name} FILE {required}[options]",
        help=about,
        description=textwrap.fill(f"Print {about}. {more}", 78),
        epilog="examples:\n" + "\n".join(f"  causalci {name} {example}" for example in examples),
    )
    parser.add_argument(
        "file",
        metavar="FILE",
        help="text, a workbook, Parquet, .npy, or from Stata, SPSS, SAS or R; - is standard input",
    )
    parser.set_defaults(command=name, run=lambda parsed: import_module("causalci.cli._analyses").run(parsed))
    return parser


def _add_pair(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cause", required=True, action=_Once, metavar="A", help="the column that is changed")
    parser.add_argument("--effect", required=True, action=_Once, metavar="B", help="the column that may respond")


def _add_family(parser: argparse.ArgumentParser, default: str) -> None:
    bootstraps = " and ".join(method_names("resamples"))
    parser.add_argument("--pair", nargs=2, action="append", metavar=("A", "B"), help="only A on B; repeat it for more")
    parser.add_argument(
        "--correction",
        choices=("none", "bonferroni", "mandel"),
        default=default,
        metavar="NAME",
        help=f"none, or bonferroni or mandel ({bootstraps}) for sets that all hold at once; default: {default}",
    )
    parser.add_argument("--plot-kind", metavar="KIND", help=f"with --plot: forest, matrix, or ({bootstraps}) edges")


def _add_report(commands: Any) -> None:
    parser = _analysis(
        commands,
        "report",
        "--cause A --effect B ",
        "the effect of one column on another, and what it rests on",
        "It gives the one answer that the study's design supports, what could overturn it, and the prior knowledge "
        "that would help most. --time-limit is 30 seconds by default.",
        "farm.csv --cause nitrogen_kg --effect grain_kg",
        "farm.csv --cause nitrogen_kg --effect grain_kg --controls soil_ph --out report.html",
    )
    _add_pair(parser)
    _add_controls(parser)
    flags.add_shared(parser)


def _add_controls(parser: argparse.ArgumentParser) -> None:
    about = "these come before the cause, and the cause before the effect; '' for a randomised trial"
    parser.add_argument("--controls", help=about, **flags.FORMS["columns"])


def _add_confounding(commands: Any) -> None:
    parser = _analysis(
        commands,
        "confounding",
        "--cause A --effect B ",
        "how strong a hidden common cause must be to overturn an effect",
        "It takes the cause to come before the effect, allows for every admissible set of controls, and compares "
        "that strength with each measured control's.",
        "garden.csv --cause water --effect harvest --controls light",
        "garden.csv --cause water --effect harvest --controls light --curves --plot hidden.png",
    )
    _add_pair(parser)
    _add_controls(parser)
    parser.add_argument("--curves", help="a spline in each numeric covariate and control", **flags.FORMS["flag"])
    flags.add_shared(parser)


def _add_what_if(commands: Any) -> None:
    parser = _analysis(
        commands,
        "what-if",
        "--cause A --effect B ",
        "how one more piece of prior knowledge would change a set",
        "For the direction, and for each column whose side of the cause is undecided, it gives the set under either "
        "answer, and the flag that states it.",
        "garden.csv --cause water --effect harvest",
        "garden.csv --cause water --effect harvest --before water harvest --plot answers.png",
    )
    _add_pair(parser)
    methods = causalci.available_methods().items()
    add_method(parser, "independence", [name for name, kind in methods if "knowledge" in kind.abilities.keywords])
    flags.add_shared(parser)


def _add_effect(commands: Any) -> None:
    parser = _analysis(
        commands,
        "effect",
        "--cause A --effect B ",
        "a confidence set for the effect of one column on another",
        "It contains every size of the total effect that some plausible causal graph allows.",
        "garden.csv --cause water --effect harvest",
        "garden.csv --cause water --effect harvest --method pivot --before light water --plot effect.png",
        "garden.csv --cause water --effect harvest --adjust-for light --missing drop --json",
    )
    _add_pair(parser)
    add_method(parser, "lrt", method_names())
    flags.add_shared(parser)


def _add_effects(commands: Any) -> None:
    parser = _analysis(
        commands,
        "effects",
        "",
        "confidence sets for the total effects between all columns",
        "One search or fit serves them all.",
        "garden.csv --plot effects.png",
        "garden.csv --pair water harvest --pair light harvest --correction bonferroni --out effects.csv",
    )
    _add_family(parser, "none")
    add_method(parser, "lrt", method_names())
    flags.add_shared(parser)


def _add_edges(commands: Any) -> None:
    parser = _analysis(
        commands,
        "edges",
        "",
        "intervals for direct effects, and which edges are significant",
        "The default method needs errors that are not Gaussian.",
        "farm.csv --seed 1 --plot edges.png",
        "garden.csv --correction mandel --tier light,water --tier harvest --forbidden light harvest",
    )
    _add_family(parser, "bonferroni")
    add_method(parser, "lingam", method_names("resamples"))
    flags.add_shared(parser)


def _add_orderings(commands: Any) -> None:
    parser = _analysis(
        commands,
        "orderings",
        "",
        "a confidence set for the causal order",
        "The default method assumes Gaussian errors with equal variances.",
        "garden.csv",
        "garden.csv --before light water --plot orderings.png",
    )
    add_method(parser, "pivot", method_names("orderings"))
    flags.add_shared(parser)


def _add_compare(commands: Any) -> None:
    parser = _analysis(
        commands,
        "compare",
        "--cause A --effect B ",
        "one effect by several methods, side by side",
        "Each comes with its assumption, and whether the data contradict it. --time-limit is for each method.",
        "garden.csv --cause water --effect harvest --seed 1",
        "garden.csv --cause water --effect harvest --methods pivot,ols --controls light --plot methods.png",
    )
    _add_pair(parser)
    left_out = [name for name in method_names() if name not in method_names("compared")]
    parser.add_argument(
        "--methods",
        action="append",
        metavar="NAMES",
        help=f"some of {', '.join(method_names())}; default: all but {', '.join(left_out)}. "
        "With --environments, that method runs too",
    )
    add_method_options(parser, method_names())
    flags.add_shared(parser)


def _add_sensitivity(commands: Any) -> None:
    parser = _analysis(
        commands,
        "sensitivity",
        "--cause A --effect B ",
        "how unequal the error variances must be to overturn an effect",
        "It gives the set of method bounded over a range of ratios, each a bound on the largest error variance over "
        "the least, and the ratio at which 0 joins the set.",
        "garden.csv --cause water --effect harvest --plot fan.png",
        "garden.csv --cause water --effect harvest --ratios 1,1.5,2,4,inf",
    )
    _add_pair(parser)
    parser.add_argument(
        "--ratios",
        type=lambda text: [flags.number(part) for part in text.split(",")],
        metavar="LIST",
        help="as 1,2,inf; default: from the least that the data allow to beyond where 0 joins",
    )
    parser.add_argument("--scales", metavar="LIST", help="the errors' rough sizes, as a=1,b=2.5; default: equal")
    flags.add_shared(parser)


def _add_response(commands: Any) -> None:
    parser = _analysis(
        commands,
        "response",
        "--cause A --effect B ",
        "impulse responses in a time series, with no Cholesky order chosen",
        "Each horizon has a set that holds whichever order is true, if nothing feeds back within a period. The rows "
        "are adjacent periods, in order, unless --time is given.",
        "river.csv --cause temperature --effect oxygen --lags 2 --plot response.png",
        "river.csv --cause flow --effect oxygen --before flow oxygen --cumulative --correction bonferroni",
    )
    _add_pair(parser)
    series = parser.add_argument_group("the series")
    series.add_argument("--lags", help="past periods of every column to control for; default: 4", **flags.COUNT)
    series.add_argument("--horizons", help="the last horizon; default: 12", **flags.COUNT)
    series.add_argument("--time", metavar="NAME", help="a column of numbers or dates that orders the rows")
    series.add_argument("--unit", metavar="NAME", help="for a panel, a column that labels each row's unit")
    series.add_argument("--cumulative", help="the response of the effect's sum from the impulse on", **flags.SWITCH)
    series.add_argument(
        "--correction",
        choices=("none", "bonferroni"),
        default="none",
        metavar="NAME",
        help="none (the default), or bonferroni for sets that hold at all the horizons at once",
    )
    add_method(parser, "all-orders", ["all-orders", "independence"])
    flags.add_shared(parser)


def _add_parents(commands: Any) -> None:
    parser = _analysis(
        commands,
        "parents",
        "--target Y ",
        "direct causes of one column, from data that change over time",
        "They are the columns in every set of predictors whose regression stays the same. The rows are in time "
        "order, unless --time or --environments is given.",
        "river.csv --target oxygen --seed 1",
        "garden.csv --target harvest --lags 1 --grid 4 --plot parents.png",
        "garden.csv --target harvest --predictors growth,pests --test hsic",
    )
    parser.add_argument("--target", required=True, action=_Once, metavar="Y", help="the column whose causes are sought")
    parser.add_argument("--predictors", action="append", metavar="NAMES", help="test only this one set; '' is empty")
    parser.add_argument("--plot-kind", choices=("coefficients", "pvalues", "residuals"), help="what --plot draws")
    flags.add_invariance(parser)
    flags.add_shared(parser, invariance=True)
