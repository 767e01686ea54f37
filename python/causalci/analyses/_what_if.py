"""What one more piece of prior knowledge would do to a set."""

import math
from typing import Unpack

from causalci.analyses._compare import labelled_pair
from causalci.analyses._shared import category_rule, open_context, with_shared_keywords
from causalci.common._checks import check_alpha
from causalci.common._errors import OptionError, SearchLimitError
from causalci.common._types import Data, Label
from causalci.data._keywords import AllKeywords
from causalci.methods._base import Method
from causalci.methods._registry import MethodName, check_keywords, run_method, to_method_for
from causalci.native._context import Context, to_seed
from causalci.results._effect_set import EffectSet
from causalci.results._what_if import Question, WhatIf

# The baseline; the set for each (first, second), by position; and the variables that were left unasked.
Answers = tuple[EffectSet, dict[tuple[int, int], EffectSet], list[int]]


@with_shared_keywords()
def what_if(
    data: Data,
    cause: Label,
    effect: Label,
    method: MethodName | Method = "independence",
    **keywords: Unpack[AllKeywords],
) -> WhatIf:
    """Return the set under either answer to each question about the order that the data leave open.

    The questions are the direction, and which side of the cause each other variable is on. Each set is the one that
    `effect_set` gives with that knowledge added. It holds only if the answer is known apart from these data.

    Parameters
    ----------
    method
        Any that takes prior knowledge. "independence" and "all-orders" share their work among the answers; the others
        search again for each.
    time_limit
        Seconds for all the sets. Past it they are outer sets, or their questions are listed as skipped.
    %(shared)s

    Returns
    -------
    WhatIf
        `w.baseline`, `w[a, b]` for the set if a comes before b, and the questions ranked by how much they narrow it.

    References
    ----------
    Those of the method, in the manual's bibliography.

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.RandomState(0).standard_normal((2, 500))
    >>> w = what_if({"a": noise[0], "b": 0.8 * noise[0] + noise[1]}, "a", "b")
    >>> w.baseline.includes_zero, w["a", "b"].includes_zero
    (True, False)
    """
    method = to_method_for("what_if", method, lambda able: "knowledge" in able.keywords)
    alpha, rng = check_alpha(keywords["alpha"]), keywords["rng"]
    seed = to_seed(rng) if method.abilities.random or rng is not None else None
    with open_context(data, keywords, category_rule(method, keywords)) as context:
        return ask(context, labelled_pair(context, cause, effect), method, alpha, seed)


def ask(context: Context, pair: tuple[Label, Label], method: Method, alpha: float, seed: int | None = None) -> WhatIf:
    """Return the same on a table that is already prepared."""
    check_keywords(method, context)
    table, quiet = context.table, context.part("what-if", context.seconds_left)
    cause, effect = table.index(pair[0], "cause"), table.index(pair[1], "effect")
    skipped: list[int] = []
    if method.abilities.what_if:
        baseline, sets = method._what_if(quiet, (cause, effect), alpha)
    else:
        baseline, sets, skipped = _search_for_each(quiet, pair, method, alpha, seed)
    questions = [
        Question(
            variable=table.labels[other],
            before=sets[other, cause],
            after=sets[cause, other],
            narrowing=_narrowing(baseline, sets[other, cause], sets[cause, other]),
        )
        for other in range(len(table.labels))
        if (other, cause) in sets
    ]
    own_diagnostics = baseline.diagnostics[len(table.notes) :]
    return WhatIf(
        **context.result_fields(method._options(), own_diagnostics, baseline.seed),
        cause=pair[0],
        effect=pair[1],
        method=method.name,
        alpha=alpha,
        baseline=baseline,
        questions=tuple(sorted(questions, key=lambda question: -question.narrowing)),
        skipped=tuple(table.labels[k] for k in skipped),
    )


def _search_for_each(
    context: Context, pair: tuple[Label, Label], method: Method, alpha: float, seed: int | None
) -> Answers:
    """A question counts as open unless prior knowledge settles it, or the data contradict just one answer."""

    def run(given: Context) -> EffectSet:
        return run_method(given, [pair], method, alpha, None, seed).sets[0]

    labels, baseline = context.table.labels, run(context)
    cause = labels.index(pair[0])
    sets: dict[tuple[int, int], EffectSet] = {}
    skipped = []
    for other, label in enumerate(labels):
        direction_is_settled = not (baseline.includes_zero and baseline.width > 0)
        if other == cause or (label == pair[1] and direction_is_settled):
            continue
        if context.out_of_time:
            skipped.append(other)
            continue
        try:
            before, after = run(context.knowing(label, pair[0])), run(context.knowing(pair[0], label))
        except OptionError:  # The baseline accepted the options, so the added knowledge contradicts the rest.
            continue
        except SearchLimitError:
            skipped.append(other)
            continue
        if before.contradicted == after.contradicted:
            sets[other, cause], sets[cause, other] = before, after
    return baseline, sets, skipped


def _narrowing(baseline: EffectSet, *answers: EffectSet) -> float:
    whole, spans = _span(baseline), [_span(answer) for answer in answers]
    if whole == 0:
        return 0.0
    if math.isinf(whole):
        return sum(map(math.isfinite, spans)) / len(spans)
    return 1 - sum(spans) / len(spans) / whole


def _span(found: EffectSet) -> float:
    """Return the distance between the set's extremes. Unlike the width, it counts a lone 0."""
    points = [end for interval in found.intervals for end in interval]
    if found.includes_zero:
        points.append(0.0)
    return max(points, default=0.0) - min(points, default=0.0)
