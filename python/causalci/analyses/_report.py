"""The front door: one effect, with what it rests on."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from causalci.analyses._answer import AFTER_TESTS, CURVES, after_failed_tests, one_set, order_is_learned, stated
from causalci.analyses._budgets import with_budget
from causalci.analyses._compare import labelled_pair
from causalci.analyses._confounding import run_confounding
from causalci.analyses._controls import CONTROLS, one_regression, open_with_controls, with_first_categories_absorbed
from causalci.analyses._sensitivity import run_sensitivity
from causalci.analyses._shared import with_shared_keywords
from causalci.analyses._what_if import ask
from causalci.common._checks import check_alpha
from causalci.common._diagnostic import issue
from causalci.common._errors import Error
from causalci.common._message import Message, Option
from causalci.common._types import Data, Label
from causalci.data._keywords import SetKeywords
from causalci.data._stated_design import detached
from causalci.methods._registry import check_keywords, to_method
from causalci.native._context import Context, with_diagnostics
from causalci.results._effect_set import EffectSet
from causalci.results._report import Report
from causalci.results._report_text import LADDER
from causalci.results._what_if import WhatIf

_Pair = tuple[Label, Label]
_Jobs = dict[str, Callable[[Context], Any]]

_TESTED = "independence"
_ANSWER_SHARE = 0.4  # Of the time that is left. Each later part has about twice an equal share of it.
_NO_TIME = Message("no time was left; raise ", Option("time_limit"))


@with_shared_keywords(CONTROLS, defaults={"time_limit": 30.0})
def report(
    data: Data,
    cause: Label,
    effect: Label,
    *,
    controls: Iterable[Label] | None = None,
    **keywords: Unpack[SetKeywords],
) -> Report:
    """Return the answer that the study's design supports for a total effect, with what could overturn it.

    One rule picks the answer, and never looks at a set's width. With `environments`, it is that method's set. With
    `weights`, or if the design leaves one set of controls, it is `AllOrders(curves=True)`. Otherwise it is the
    "independence" set if some order fits the data, and else `AllOrders(curves=True)` over every order. Only the
    answer's warnings are issued.

    Parameters
    ----------
    time_limit
        Seconds for the whole report, or None for no limit. It is a backstop: each part has a budget of work, which
        `effort` multiplies. A part that runs out of either gives its outer set, or is listed in the result's `skipped`.
    %(shared)s

    Returns
    -------
    Report
        With `answer`, `confounding`, `what_if` and `ladder`. `summary()` fits a screen, and `to_html()` is a page.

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
    >>> 12 in r.answer, r.answer.includes_zero, r.ladder["pivot"].contradicted
    (True, False, True)
    """
    alpha = check_alpha(keywords["alpha"])
    opened, options = open_with_controls(data, (cause, effect), controls, keywords)
    with opened as context:
        pair = labelled_pair(context, cause, effect)
        if keywords["environments"] is not None:
            parts = _from_environments(context, pair, alpha)
        else:
            check_keywords(CURVES, context)
            single = one_regression(context, pair)
            if single is None:
                parts = _from_open_order(with_first_categories_absorbed(context), pair, alpha)
            else:
                parts = _from_one_regression(context, single, pair, alpha)
    answer: EffectSet = parts["_answer"]
    issue(answer.diagnostics[len(context.table.notes) :])
    rows = {name: getattr(answer, name) for name in ("n", "dropped_rows", "uninformative_rows", "clusters")}
    fields = context.result_fields(options) | rows | with_diagnostics(answer.diagnostics)
    later = parts.pop("later", None)
    found = Report(**fields, cause=pair[0], effect=pair[1], alpha=alpha, **parts)
    return found if later is None else found._deferring(later)


def _from_environments(context: Context, pair: _Pair, alpha: float) -> dict[str, Any]:
    method = to_method("environments")
    answer = one_set(_share(context, method.name, _ANSWER_SHARE), pair, method, alpha)
    parts, skipped = _run(context, {"what_if": partial(ask, pair=pair, method=method, alpha=alpha)})
    return _comparisons(parts, skipped) | {"_answer": answer, "ladder": {method.name: answer}}


def _from_one_regression(context: Context, single: Context, pair: _Pair, alpha: float) -> dict[str, Any]:
    """The other methods add nothing here, and would take many times as long, so they wait until they are asked for."""
    answer = stated(one_set(_share(single, CURVES.name, 1, "answer"), pair, CURVES, alpha))
    parts, skipped = _run(single, _confounding_job(answer, pair, alpha))
    kept = context.on(detached(context.table), context.stated_knowledge).without_progress()

    def later() -> dict[str, Any]:
        with kept.part("", kept.time_limit) as resumed:
            tested = with_first_categories_absorbed(resumed)
            more, more_skipped = _run(tested, {_TESTED: _set_job(_TESTED, pair, alpha)} | _other_jobs(pair, alpha))
        return _comparisons(more, skipped | more_skipped)

    return _comparisons({}, {}) | {"_answer": answer, "confounding": parts.get("confounding"), "later": later}


def _from_open_order(context: Context, pair: _Pair, alpha: float) -> dict[str, Any]:
    weighted, jobs = context.table.weights is not None, _other_jobs(pair, alpha)
    tested = None
    if weighted or context.table.categories:
        jobs = {_TESTED: _set_job(_TESTED, pair, alpha)} | jobs  # Which refuses, and says why.
    else:
        tested = _set_job(_TESTED, pair, alpha)(_share(context, _TESTED, _ANSWER_SHARE))

    if tested is not None and order_is_learned(tested):
        answer = tested
    else:
        own_alpha = alpha if weighted else AFTER_TESTS * alpha
        answer = one_set(_share(context, CURVES.name, _ANSWER_SHARE, "answer"), pair, CURVES, own_alpha)
        answer = after_failed_tests(replace(answer, alpha=alpha), tested)
        jobs["answer_what_if"] = lambda part: _at_alpha(ask(part, pair, CURVES, own_alpha), alpha)
    parts, skipped = _run(context, _confounding_job(answer, pair, alpha) | jobs)
    if tested is not None:
        parts[_TESTED] = tested
    own = {name: parts.get(name) for name in ("confounding", "answer_what_if")}
    return _comparisons(parts, skipped) | own | {"_answer": answer}


def _at_alpha(found: WhatIf, alpha: float) -> WhatIf:
    """Return the sets under the error rate of the whole procedure."""
    questions = tuple(
        replace(question, before=replace(question.before, alpha=alpha), after=replace(question.after, alpha=alpha))
        for question in found.questions
    )
    return replace(found, alpha=alpha, baseline=replace(found.baseline, alpha=alpha), questions=questions)


def _set_job(name: str, pair: _Pair, alpha: float) -> Callable[[Context], EffectSet]:
    return partial(one_set, pair=pair, method=to_method(name), alpha=alpha)


def _confounding_job(answer: EffectSet, pair: _Pair, alpha: float) -> _Jobs:
    """There is none if the answer puts the effect first."""
    job = partial(run_confounding, pair=pair, alpha=alpha, curves=True, options={})
    return {"confounding": job} if answer.intervals else {}


def _other_jobs(pair: _Pair, alpha: float) -> _Jobs:
    """The slowest come last, and so get any time to spare."""
    return {
        **{name: _set_job(name, pair, alpha) for name in reversed(LADDER) if name != _TESTED},
        "sensitivity": partial(run_sensitivity, cause=pair[0], effect=pair[1], alpha=alpha),
        "what_if": partial(ask, pair=pair, method=to_method(_TESTED), alpha=alpha),
    }


def _run(context: Context, jobs: _Jobs) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the parts by name, and why the others were skipped."""
    parts: dict[str, Any] = {}
    skipped: dict[str, str] = {}
    for done, (name, job) in enumerate(jobs.items()):
        if context.out_of_time:
            skipped[name] = _NO_TIME
            continue
        try:
            parts[name] = job(_share(context, name, 2 / (len(jobs) - done + 1)))
        except Error as error:
            skipped[name] = error.message
    return parts, skipped


def _comparisons(parts: dict[str, Any], skipped: dict[str, str]) -> dict[str, Any]:
    """Return the report's fields that set other assumptions, or more knowledge, beside the answer."""
    return {
        "ladder": {name: parts[name] for name in LADDER if name in parts},
        "sensitivity": parts.get("sensitivity"),
        "what_if": parts.get("what_if"),
        "skipped": skipped,
    }


def _share(context: Context, stage: str, share: float, budget: str | None = None) -> Context:
    """Return the context of one part, with this share of the time that is left, and by default the stage's budget."""
    left = context.seconds_left
    return with_budget(context.part(stage, None if left is None else share * left), budget or stage)
