"""Which set a report leads with, and how it is put."""

from dataclasses import replace

from causalci.common._diagnostic import Diagnostic
from causalci.common._message import Message
from causalci.common._types import Label
from causalci.methods._all_orders import AllOrders
from causalci.methods._base import Method
from causalci.methods._registry import run_method
from causalci.native._context import Context, with_diagnostics
from causalci.results._effect_set import EffectSet

CURVES = AllOrders(curves=True)
# Had an order fitted, its tests would have spent a fifth of alpha. Whether one fits is random, so the intervals that
# stand in for it may spend only the rest.
AFTER_TESTS = 0.8
_LEAST_FITTING_PVALUE = 0.05


def one_set(context: Context, pair: tuple[Label, Label], method: Method, alpha: float) -> EffectSet:
    """Return the method's set for the pair."""
    return run_method(context, [pair], method, alpha).sets[0]


def order_is_learned(tested: EffectSet) -> bool:
    """Return whether some order was shown to fit the data, and no far row decides the direction."""
    far_rows = any(item.code == "influential_rows" for item in tested.diagnostics)
    return tested.details["best_level"] >= _LEAST_FITTING_PVALUE and not far_rows


def stated(answer: EffectSet) -> EffectSet:
    """Return the set of a design's one regression, with that design as its condition."""
    cause, effect = answer.cause, answer.effect
    if not answer.options["adjust_for"]:
        trial = f"{cause} comes before {effect} and nothing else causes both, as when {cause} is randomised"
        return replace(answer, condition=trial)
    order = f"the controls come before {cause}, {cause} comes before {effect}"
    return replace(answer, condition=f"{order}, the controls' effects add up, and no other common cause is hidden")


def after_failed_tests(answer: EffectSet, tested: EffectSet | None) -> EffectSet:
    """Return the answer with the reasons why the tests of the order were not used. They do not contradict it."""
    reasons: list[Diagnostic] = []
    for item in () if tested is None else tested.diagnostics:
        if item.code == "no_order_fits":
            message = (
                "no causal order has errors that look independent, which is a sign of a curved link, a varying spread "
                "or a hidden common cause. The answer does not assume independence, and counts every order that the "
                "prior knowledge admits; it allows for curved controls and a varying spread, but not for a hidden cause"
            )
            reasons.append(replace(item, kind="caution", message=message))
        elif item.code == "influential_rows":
            message = Message(item.message, ". The answer therefore counts every order")
            reasons.append(replace(item, kind="caution", message=message))
    return replace(answer, **with_diagnostics((*answer.diagnostics, *reasons))) if reasons else answer
