"""A report's sets under other assumptions, and what may be said of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from causalci.results._effect_set import EffectSet
from causalci.results._report_text import LADDER
from causalci.results._sensitivity import Sensitivity
from causalci.results._several import marked_text, meet

if TYPE_CHECKING:
    from causalci.plot._forest import Look

_STATED_RATIO = 2
_LOOKS: "dict[str, Look]" = {"no": "firm", "yes": "doubtful", "not checked": "faint"}


@dataclass(frozen=True, slots=True)
class Ladder:
    """The table, the figure and the frame all ask `check`, so that they agree."""

    sets: Mapping[str, EffectSet]

    @property
    def independence_failed(self) -> bool:
        return "independence" in self.sets and self.sets["independence"].contradicted

    def check(self, found: EffectSet) -> str:
        """Return whether the data contradict the set: "yes", "no" or "not checked"."""
        if found.contradicted:
            return "yes"
        if found.method == "all-orders":
            return "not checked"
        if self.independence_failed:  # The methods below it assume what it does, and more.
            return "yes"
        return "no" if found.exact else "not checked"  # A limit can cut a check short.

    def look(self, found: EffectSet) -> "Look":
        return _LOOKS[self.check(found)]

    def table(self, room: float = math.inf) -> dict[str, list[Any]]:
        ratio = self.sets["bounded"].details.get("ratio_used", _STATED_RATIO) if "bounded" in self.sets else math.nan
        return {
            "method": list(self.sets),
            "assumes": [LADDER.get(name, found.assumes).format(ratio=ratio) for name, found in self.sets.items()],
            "set": [marked_text(found, room) for found in self.sets.values()],
            "contradicted": list(map(self.check, self.sets.values())),
        }

    def sensitivity_text(self, sensitivity: Sensitivity) -> str:
        if self.independence_failed:
            return "The methods below independence assume what it does and more, so they support no conclusion either."
        if "bounded" in self.sets and self.sets["bounded"].contradicted:
            return f"The error variances, which depend on the units, support no conclusion. {sensitivity._extent()}"
        sentences = [sensitivity._conclusion(), *([] if sensitivity._contradictions() else sensitivity._sign_note())]
        return f"Sensitivity of bounded, which depends on the units: {' '.join(sentences)}"

    def conflict(self, answer: EffectSet) -> list[str]:
        """Return a caution if the answer rests on tests, and a set that passes its own shares no value with it."""
        if answer.contradicted or answer.method != "independence":
            return []
        apart = [name for name, found in self.sets.items() if not (found.contradicted or meet(found, answer))]
        if not apart:
            return []
        return [
            f"Caution: the answer shares no value with {' or '.join(apart)}. Unless that is chance, an assumption "
            "fails that no check caught, and it may be the answer's. The all-orders set assumes least."
        ]
