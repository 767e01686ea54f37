"""The front door: one effect, with what it rests on."""

from collections.abc import Callable
from functools import partial
from typing import Any, Unpack

from causalci.analyses._compare import labelled_pair
from causalci.analyses._sensitivity import run_sensitivity
from causalci.analyses._shared import open_context, with_shared_keywords
from causalci.analyses._what_if import ask
from causalci.common._checks import check_alpha
from causalci.common._errors import Error
from causalci.common._message import Message, Option
from causalci.common._types import Data, Label
from causalci.data._keywords import SetKeywords
from causalci.methods._registry import run_method, to_method
from causalci.native._context import Context
from causalci.results._effect_set import EffectSet
from causalci.results._report import Report
from causalci.results._report_text import LADDER

_HEADLINE = "independence"
_HEADLINE_SHARE = 0.4  # Of the time limit. Each later part has an equal share of what is then left.
_NO_TIME = Message("no time was left; raise ", Option("time_limit"))


@with_shared_keywords(defaults={"time_limit": 30.0})
def report(
    data: Data,
    cause: Label,
    effect: Label,
    **keywords: Unpack[SetKeywords],
) -> Report:
    """Return a confidence set for the total effect that holds in any units, with what would change it.

    The headline is always the "independence" set. Beside it are the sets under weaker and stronger assumptions, the
    sensitivity to unequal error variances, and the prior knowledge that would help most. Only the headline's warnings
    are issued.

    Parameters
    ----------
    time_limit
        Seconds for the whole report, or None for no limit. A part that runs out gives its outer set, or is listed in
        the result's `skipped`.
    %(shared)s

    Returns
    -------
    Report
        With `headline`, `ladder`, `sensitivity` and `what_if`. `summary()` fits a screen, and `to_html()` is a page.

    Raises
    ------
    DataError, OptionError

    References
    ----------
    The result's `references` are those of its paragraph for a methods section.

    Examples
    --------
    >>> from causalci import example_path
    >>> r = report(example_path("farm"), "nitrogen_kg", "grain_kg")
    >>> 12 in r.headline, r.headline.includes_zero, r.ladder["pivot"].contradicted
    (True, False, True)
    """
    alpha = check_alpha(keywords["alpha"])
    with open_context(data, keywords) as context:
        pair = labelled_pair(context, cause, effect)
        headline = _effect_set(_share(context, _HEADLINE, _HEADLINE_SHARE), _HEADLINE, pair, alpha)
        parts, skipped = _other_parts(context, pair, alpha)
    parts[_HEADLINE] = headline
    return Report(
        **context.result_fields({}, headline.diagnostics[len(context.table.notes) :]),
        cause=pair[0],
        effect=pair[1],
        alpha=alpha,
        ladder={name: parts[name] for name in LADDER if name in parts},
        sensitivity=parts.get("sensitivity"),
        what_if=parts.get("what_if"),
        skipped=skipped,
    )


def _other_parts(context: Context, pair: tuple[Label, Label], alpha: float) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the parts by name, and why the others were skipped. The slowest come last, and get any time to spare."""
    jobs: dict[str, Callable[[Context], Any]] = {
        **{
            name: partial(_effect_set, name=name, pair=pair, alpha=alpha)
            for name in reversed(LADDER)
            if name != _HEADLINE
        },
        "sensitivity": partial(run_sensitivity, cause=pair[0], effect=pair[1], alpha=alpha),
        "what_if": partial(ask, pair=pair, method=to_method(_HEADLINE), alpha=alpha),
    }
    parts: dict[str, Any] = {}
    skipped: dict[str, str] = {}
    for done, (name, job) in enumerate(jobs.items()):
        if context.out_of_time:
            skipped[name] = _NO_TIME
            continue
        try:
            parts[name] = job(_share(context, name, 1 / (len(jobs) - done)))
        except Error as error:
            skipped[name] = error.message
    return parts, skipped


def _effect_set(context: Context, name: str, pair: tuple[Label, Label], alpha: float) -> EffectSet:
    return run_method(context, [pair], to_method(name), alpha).sets[0]


def _share(context: Context, stage: str, share: float) -> Context:
    left = context.seconds_left
    return context.part(stage, None if left is None else share * left)
