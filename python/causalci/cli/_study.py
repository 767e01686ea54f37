"""`causalci study`: list, show, run and summarise simulation studies."""

import argparse
import sys
import textwrap
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from causalci import OptionError
from causalci.cli._writing import print_text, write_figure

if TYPE_CHECKING:
    from causalci.study import Summary

_EXAMPLES = """examples:
  causalci study run quick --out results
  causalci study summary results --plot results.png
  causalci study show quick > mine.toml
  causalci study run mine.toml --out mine --shard 3/20
  causalci study run mine.toml --out mine --executor dask --scheduler tcp://HOST:8786
  mpiexec -n 65 causalci study run mine.toml --out mine --executor mpi"""


def add_parser(subparsers: "argparse._SubParsersAction[Any]") -> None:
    """Add the `study` command. Its `run` default does the work, and returns the exit code."""
    about = "run simulation studies, and summarise them"
    parser = subparsers.add_parser(
        "study", help=about, description=about, epilog=_EXAMPLES, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands = parser.add_subparsers(dest="study_command", metavar="COMMAND", required=True)

    def command(name: str, run: Any, about: str) -> Any:
        added = commands.add_parser(name, help=about, description=about)
        added.set_defaults(run=run)
        return added

    run = command("run", _run, "compute what a folder lacks of a study, and print its summary")
    run.add_argument("spec", metavar="SPEC", help="a TOML file, or a name from `causalci study list`")
    run.add_argument("--out", required=True, metavar="DIR", help="the folder of results; running again resumes")
    run.add_argument("--replications", type=int, metavar="R", help="data sets per cell, in place of the study's")
    run.add_argument("--seed", type=int, metavar="S", help="in place of the study's")
    run.add_argument("--chunk-size", type=int, metavar="C", help="replications per task and file, for a new folder")
    run.add_argument("--executor", choices=("local", "dask", "mpi"), help="default: local")
    run.add_argument("--workers", type=int, metavar="N", help="default: one per usable CPU")
    run.add_argument(
        "--scheduler", metavar="ADDRESS", help="of a running Dask cluster; without it, dask starts one here"
    )
    run.add_argument("--shard", type=_shard, metavar="K/N", help="do only the K-th of N parts, with K from 1")
    run.add_argument("--progress", action=argparse.BooleanOptionalAction, help="default: a bar on a terminal")
    run.add_argument("--json", action="store_true", help="print the summary as JSON")

    summary = command("summary", _summary, "print a study's figures with their Monte Carlo standard errors")
    summary.add_argument("folder", metavar="DIR")
    form = summary.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print JSON; times are under the key `timing`")
    form.add_argument("--csv", action="store_true", help="print CSV")
    summary.add_argument("--plot", metavar="OUT", help="save a figure (.png, .pdf or .svg)")
    summary.add_argument("--metric", action="append", metavar="NAME", help="what to plot; repeat it for more panels")
    layout = summary.add_mutually_exclusive_group()
    layout.add_argument("--x", metavar="NAME", help="plot curves against this parameter or option")
    layout.add_argument("--quantiles", action="store_true", help="draw a normal probability plot of the estimates")

    command("list", _list, "list the named studies")
    show = command("show", _show, "print a named study's TOML, to copy and edit")
    show.add_argument("name", metavar="NAME")


def _shard(text: str) -> tuple[int, int]:
    part, _, parts = text.partition("/")
    if not (part.isdecimal() and parts.isdecimal() and 1 <= int(part) <= int(parts)):
        raise argparse.ArgumentTypeError(f"must be K/N with K from 1 to N, as in 3/20, but is {text!r}")
    return int(part), int(parts)


def _run(arguments: argparse.Namespace) -> int:
    from causalci import study

    executor = arguments.executor or "local"
    if arguments.scheduler is not None:
        if arguments.executor not in (None, "dask"):
            raise OptionError(f"--scheduler is for --executor dask, not {arguments.executor}")
        if ":" not in arguments.scheduler:
            raise OptionError(f"--scheduler must be an address such as tcp://HOST:8786, but is {arguments.scheduler!r}")
        executor = arguments.scheduler
    if arguments.json and arguments.shard:
        raise OptionError("a shard prints no summary; leave out --json, and use `causalci study summary` at the end")
    settings = {name: getattr(arguments, name) for name in ("replications", "seed", "chunk_size")}
    given = {name: value for name, value in settings.items() if value is not None}
    summary = study.run(
        lambda: study.load(arguments.spec).replace(**given),  # MPI's other ranks may not see the file.
        arguments.out,
        executor=executor,
        workers=arguments.workers,
        shard=arguments.shard,
        progress=arguments.progress,
    )
    if summary is not None:
        _print(summary, summary.to_json() if arguments.json else summary.table())
    return 0


def _summary(arguments: argparse.Namespace) -> int:
    from causalci import study

    if not arguments.plot and (arguments.metric or arguments.x or arguments.quantiles):
        raise OptionError("--metric, --x and --quantiles shape a figure; add --plot OUT")
    summary = study.summarize(arguments.folder)
    if arguments.plot:
        _save_figure(arguments)
    text = summary.to_json() if arguments.json else summary.to_csv() if arguments.csv else summary.table()
    _print(summary, text)
    return 0


def _save_figure(arguments: argparse.Namespace) -> None:
    from causalci import study

    with suppress(ImportError):  # Drawing then says how to install it.
        import matplotlib

        matplotlib.use("agg")  # There may be no screen.
    figure = study.plot_study(arguments.folder, arguments.metric, x=arguments.x, quantiles=arguments.quantiles)
    try:
        write_figure(arguments.plot, figure)
    except ValueError as error:
        raise OptionError(f"--plot {arguments.plot}: {error}") from None


def _print(summary: "Summary", text: str) -> None:
    print_text(text.rstrip("\n") + "\n")
    for message in summary.warnings:
        print(f"warning: {message}", file=sys.stderr)


def _list(arguments: argparse.Namespace) -> int:
    from causalci import study

    margin = max(map(len, study.names())) + 2
    for name in study.names():
        wrapper = textwrap.TextWrapper(100, initial_indent=name.ljust(margin), subsequent_indent=" " * margin)
        print(wrapper.fill(study.load(name).description))
    return 0


def _show(arguments: argparse.Namespace) -> int:
    from causalci import study

    print(study.named_text(arguments.name), end="")
    return 0
