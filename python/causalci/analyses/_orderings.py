"""The confidence set for the causal order."""

from typing import Unpack

from causalci.analyses._shared import open_context, with_shared_keywords
from causalci.common._checks import check_alpha
from causalci.common._types import Data
from causalci.data._keywords import SetKeywords
from causalci.methods._base import Method
from causalci.methods._registry import MethodName, check_keywords, to_method_for
from causalci.results._ordering_set import OrderingSet


@with_shared_keywords()
def ordering_set(
    data: Data,
    method: MethodName | Method = "pivot",
    **keywords: Unpack[SetKeywords],
) -> OrderingSet:
    """Return a confidence set for the causal order: any one true order is in it with probability 1 - alpha.

    Parameters
    ----------
    method
        "pivot" assumes Gaussian errors with equal variances, and holds at every sample size.
    %(shared)s

    Returns
    -------
    OrderingSet
        The best order, the number of orders, which variable may precede which, and a test of membership.

    References
    ----------
    Wang, Kolar and Drton, "Confidence sets for causal orderings", for the idea of inverting a test of each order.

    Examples
    --------
    >>> from causalci import example_path
    >>> orders = ordering_set(example_path())
    >>> orders.may_precede("water", "harvest"), orders.may_precede("harvest", "water")
    (True, False)
    """
    method = to_method_for("a set of orders", method, lambda able: able.orderings)
    alpha = check_alpha(keywords["alpha"])
    with open_context(data, keywords) as context:
        check_keywords(method, context)
        return method._ordering_set(context, alpha)
