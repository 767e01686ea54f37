"""The commands that analyse a file: each turns its arguments into one call of the library."""

import argparse
import warnings
from collections.abc import Callable

import causalci as cc
from causalci import OptionError
from causalci.cli import _flags as flags
from causalci.cli._job import Job
from causalci.cli._methods import to_methods
from causalci.cli._output import Output
from causalci.cli._spelling import flag


def run(arguments: argparse.Namespace) -> int:
    """Read the file, analyse it and deliver the result."""
    with warnings.catch_warnings(record=True) as caught:
        for category in (cc.AssumptionWarning, cc.DataWarning, cc.LimitWarning):
            warnings.simplefilter("always", category)
        output = Output(arguments)
        output.deliver(_COMMANDS[arguments.command](Job(arguments)), caught)
    return 0


def _compare(job: Job) -> cc.Result:
    lists = job.arguments.methods or [
        name
        for name, kind in cc.available_methods().items()
        if kind.abilities.compared or job.given([kind.abilities.requires or ""])
    ]
    chosen = [name.strip().lower() for text in lists for name in text.split(",")]
    methods = to_methods(job.arguments, chosen, "each of --methods", job.names)
    return cc.compare(job.data, **job.labels("cause", "effect"), methods=methods, **job.shared())


def _sensitivity(job: Job) -> cc.Result:
    given = job.given(("ratios", "scales"))
    if "scales" in given:
        given["scales"] = job.names.numbers(given["scales"], "--scales")
    return cc.sensitivity(job.data, **job.labels("cause", "effect"), **given, **job.shared(random=False))


def _response(job: Job) -> cc.Result:
    keywords = job.given(("lags", "horizons", "cumulative")) | job.labels("cause", "effect", "time", "unit")
    keywords["correction"] = None if job.arguments.correction == "none" else job.arguments.correction
    return cc.impulse_response(job.data, method=job.method(), **keywords, **job.shared(random=False))


def _parents(job: Job) -> cc.Result:
    keywords = job.given(flags.INVARIANCE_OPTIONS) | job.labels("target", "predictors", "time", "environments")
    search = job.given(flags.SEARCH_OPTIONS)
    if "predictors" not in keywords:
        return cc.invariant_parents(job.data, **keywords, **search, **job.shared())
    if search or job.arguments.plot_kind in ("coefficients", "pvalues"):
        given = flag(next(iter(search))) if search else f"--plot-kind {job.arguments.plot_kind}"
        raise OptionError(f"{given} belongs to the search over sets, but --predictors tests one; leave one of them out")
    return cc.invariance_test(job.data, **keywords, **job.shared())


_COMMANDS: dict[str, Callable[[Job], cc.Result]] = {
    "report": lambda job: cc.report(job.data, **job.labels("cause", "effect", "controls"), **job.shared(random=False)),
    "confounding": lambda job: cc.confounding(
        job.data, **job.labels("cause", "effect", "controls"), **job.given(["curves"]), **job.shared(random=False)
    ),
    "what-if": lambda job: cc.what_if(job.data, **job.labels("cause", "effect"), method=job.method(), **job.shared()),
    "effect": lambda job: cc.effect_set(job.data, **job.labels("cause", "effect"), method=job.method(), **job.shared()),
    "effects": lambda job: cc.effect_sets(job.data, **job.family(), **job.shared()),
    "edges": lambda job: cc.edge_sets(job.data, **job.family(), **job.shared()),
    "orderings": lambda job: cc.ordering_set(job.data, job.method(), **job.shared(random=False)),
    "compare": _compare,
    "sensitivity": _sensitivity,
    "response": _response,
    "parents": _parents,
}
