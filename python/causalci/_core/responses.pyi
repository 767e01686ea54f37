import enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causalci.common._types import FloatArray
from causalci.native._context import Context

Method = enum.Enum("Method", ["all_orders", "independence"])

def impulse_response(
    data: FloatArray,
    context: Context,
    cause: int,
    effect: int,
    method: Method,
    alpha: float,
    lags: int,
    horizons: int,
    cumulative: bool,
    time: NDArray[np.int64],
    unit: NDArray[np.intc] | None,
) -> list[dict[str, Any]]: ...
