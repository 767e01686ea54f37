"""What an `independence` set of orders keeps in place of the rows."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from causalci._core import robust_sets as core
from causalci.common._errors import DataError
from causalci.results._base import Result
from causalci.results._evidence import stored_context


@dataclass(frozen=True, kw_only=True, eq=False)
class TestedSteps:
    """The set is the admissible orders that take no rejected step."""

    # Pairs of sets: right after the first, no member of the second may come. Each is a hexadecimal number whose bit k
    # stands for variable k.
    rejected: tuple[tuple[str, str], ...]
    count_bounds: tuple[int, int]

    @classmethod
    def from_core(cls, found: Mapping[str, Any]) -> Self:
        """Return them from the core's result, whose sets are in binary digits."""
        at_least, at_most = found["count"]
        rejected = tuple((f"{int(placed, 2):x}", f"{int(barred, 2):x}") for placed, barred in found["rejected"])
        return cls(rejected=rejected, count_bounds=(int(at_least), int(at_most)))

    @cached_property
    def _barred_after(self) -> dict[int, int]:
        return {int(placed, 16): int(barred, 16) for placed, barred in self.rejected}

    def allow(self, order: Sequence[int], result: Result) -> bool:
        """Return whether the result's set contains an order, given as positions of its variables."""
        if not core.admits(stored_context(result), len(result.variables), order):
            return False
        placed = 0
        for variable in order:
            if self._barred_after.get(placed, 0) >> variable & 1:
                return False
            placed |= 1 << variable
        return True

    def check_stored(self, result: Result) -> None:
        """Raise DataError if the steps do not fit the result."""
        size = len(result.variables)
        sets = (text for step in self.rejected for text in step)
        whole = all(re.fullmatch("[0-9a-f]+", text) and int(text, 16) >> size == 0 for text in sets)
        if not whole or not 0 < self.count_bounds[0] <= self.count_bounds[1] <= math.factorial(size):
            raise DataError("the stored result's tested steps do not match its variables")
