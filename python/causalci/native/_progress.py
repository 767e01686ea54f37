"""The progress bar."""

import sys
import time
from typing import Any

_SECONDS_BEFORE_BAR = 1.0


class ProgressBar:
    """Appears if it is `wanted`; or, if that is None, on a terminal or in a notebook once work passes a second."""

    def __init__(self, wanted: bool | None) -> None:
        self._wanted = wanted
        self._started = time.monotonic()
        self._bar: Any = None

    def show(self, stage: str, fraction: float) -> None:
        """Show what is running, and how far it is."""
        if self._bar is None:
            if not self._is_due():
                return
            from tqdm.auto import tqdm

            layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
            self._bar = tqdm(desc=stage, total=1.0, leave=False, bar_format=layout)
        self._bar.n = min(fraction, 1.0)
        self._bar.set_description_str(stage)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.n = self._bar.total  # A notebook keeps a bar that closes short of its total, in red.
            self._bar.close()
            self._bar = None

    def _is_due(self) -> bool:
        if self._wanted is not None:
            return self._wanted
        watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        return watched and time.monotonic() - self._started > _SECONDS_BEFORE_BAR
