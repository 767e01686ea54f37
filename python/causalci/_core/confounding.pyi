from typing import Any

from causalci.common._types import FloatArray
from causalci.native._context import Context

def confounding(
    data: FloatArray, context: Context, cause: int, effect: int, alpha: float, curves: bool
) -> dict[str, Any]: ...
def sole_adjustment_set(context: Context, variables: int, cause: int, effect: int) -> list[int] | None: ...
