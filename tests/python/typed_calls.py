"""What a type checker must make of the shared keywords. `mypy --strict` checks this, and fails on a needless ignore."""

import causalci as cc


def right(path: str) -> cc.EffectSet:
    return cc.effect_set(path, "a", "b", alpha=0.1, cluster="person", missing="drop", rng=1)


def wrong(path: str) -> None:
    cc.effect_set(path, "a", "b", adjustfor=["c"])  # type: ignore[call-arg]
    cc.effect_set(path, "a", "b", alpha="0.1")  # type: ignore[arg-type]
    cc.report(path, "a", "b", rng=1)  # type: ignore[call-arg]
    cc.fit_lingam(path, missing="omit")  # type: ignore[arg-type]
    cc.invariant_parents(path, "a", threads=0.5)  # type: ignore[arg-type]
