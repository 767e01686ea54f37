from collections.abc import Sequence
from typing import Any, TypeAlias

from causalci.common._types import FloatArray
from causalci.native._context import Context

_Set: TypeAlias = dict[str, Any]
_Answers: TypeAlias = tuple[_Set, dict[tuple[int, int], _Set]]

def all_orders(
    data: FloatArray,
    context: Context,
    pairs: Sequence[tuple[int, int]],
    alpha: float,
    curves: bool,
    hidden: tuple[float, float],
) -> list[_Set]: ...
def independence(data: FloatArray, context: Context, pairs: Sequence[tuple[int, int]], alpha: float) -> list[_Set]: ...
def all_orders_what_if(
    data: FloatArray, context: Context, cause: int, effect: int, alpha: float, curves: bool, hidden: tuple[float, float]
) -> _Answers: ...
def independence_what_if(data: FloatArray, context: Context, cause: int, effect: int, alpha: float) -> _Answers: ...
def ordering_set(data: FloatArray, context: Context, alpha: float) -> dict[str, Any]: ...
def admits(context: Context, variables: int, order: Sequence[int]) -> bool: ...
