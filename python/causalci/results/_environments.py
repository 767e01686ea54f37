"""What the method "environments" learns beside its sets, and how that reads."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from causalci.common._errors import DataError
from causalci.common._types import Label
from causalci.results import _html as html
from causalci.results._text import text_table

EnvironmentFit: TypeAlias = Literal["fits", "misfit", "contradicted", "unsettled"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Environment:
    """One experiment, site or period.

    Attributes
    ----------
    label, rows
        Its label, and the number of its rows that were used.
    targets
        The variables whose equations it is said to change; None if they are unknown.
    pvalues
        For each other variable, the p-value of its having the same distribution as in the reference, adjusted for all
        such tests. Empty for the reference, and if the targets are unknown.
    moved
        Those whose p-value is below the result's `alpha`.
    """

    label: Label
    rows: int
    targets: tuple[Label, ...] | None
    pvalues: Mapping[Label, float]
    moved: tuple[Label, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class EnvironmentFindings:
    """What a comparison of environments found. `findings[label]` is one `Environment`; iterating yields all.

    Attributes
    ----------
    environments
        An `Environment` for each label.
    reference
        The label of the one whose effects are estimated.
    fit
        "fits"; "misfit" if no order keeps the equations the same, so that only what moved is used; "contradicted" if
        no order explains even that; or "unsettled" if a limit stopped the search first.
    deciding_moves
        (environment, variable) pairs that, with any prior knowledge, rule out one direction of the set's pair.
    """

    environments: tuple[Environment, ...]
    reference: Label
    fit: EnvironmentFit
    deciding_moves: tuple[tuple[Label, Label], ...] = ()

    def __post_init__(self) -> None:
        named = {self.reference, *(label for label, _ in self.deciding_moves)}
        if not named <= {item.label for item in self.environments}:
            raise DataError("the stored result names an environment that it does not list")

    def __getitem__(self, label: Label) -> Environment:
        for item in self.environments:
            if item.label == label:
                return item
        raise KeyError(f"there is no environment {label!r}")

    def __iter__(self) -> Iterator[Environment]:
        return iter(self.environments)

    @property
    def targets_known(self) -> bool:
        """The call had `targets`."""
        return self.environments[0].targets is not None


def condition_of(findings: EnvironmentFindings) -> str:
    """Return the clause with which a verdict begins."""
    linear = "the links are linear" + ("" if findings.fit == "fits" else f" in environment {findings.reference!r}")
    if findings.targets_known:
        return f"{linear}, the targets are as listed, and there is no feedback"
    same = ", the coefficients are the same in every environment," if findings.fit == "fits" else ""
    return f"{linear}{same} and there is no feedback"


def assumption_of(findings: EnvironmentFindings) -> str:
    """Return what the set assumes, in a few words."""
    if findings.targets_known:
        return "true targets, and no feedback; large n"
    return "coefficients that are the same in every environment; large n" if findings.fit == "fits" else "large n"


def misfit_text(findings: EnvironmentFindings | None) -> list[str]:
    """Return the paragraph, if any, that says which evidence was set aside."""
    if findings is None or findings.fit != "misfit":
        return []
    if findings.targets_known:
        return [
            "No order keeps the untargeted equations the same in all the environments (see the warnings). So any "
            "direction here rests on the list of targets alone, and a hidden common cause could bias the sizes."
        ]
    return [
        "No order keeps the coefficients the same in all the environments (see the warnings). So they say nothing "
        f"about the order, and the effect is that of environment {findings.reference!r} only."
    ]


def direction_text(findings: EnvironmentFindings | None, first: Label, second: Label) -> list[str]:
    """Return the paragraph, if any, that names the experiments which put `first` before `second`."""
    if findings is None or not findings.deciding_moves:
        return []
    moves = ", and ".join(
        f"experiment {label!r} (on {_joined(findings[label].targets)}) moved {variable}"
        for label, variable in findings.deciding_moves
    )
    return [
        f"The direction rests on what moved: {moves}. That puts {first} before {second} only if no experiment changed "
        f"anything but its listed targets, and there is no feedback. With feedback, {second} may also affect {first}."
    ]


def moved_text(findings: EnvironmentFindings | None) -> list[str]:
    """Return the paragraphs of a summary that show which experiment moved which variable."""
    return [] if findings is None else [_caption(findings), text_table(_moved_columns(findings))]


def moved_blocks(findings: EnvironmentFindings | None) -> list[html.Block]:
    """Return the same as a section of a page."""
    if findings is None:
        return []
    heading = "What each experiment moved" if findings.targets_known else "The environments"
    return [html.Heading(heading), html.Paragraph(_caption(findings)), html.Table(_moved_columns(findings))]


def _caption(findings: EnvironmentFindings) -> str:
    if not findings.targets_known:
        return "The targets are unknown: any error's mean and variance may differ between these environments."
    return (
        f"Effects are for the reference environment, {findings.reference!r}. A variable moved if its "
        "distribution differs from that in the reference, allowing for all the comparisons. One that is not listed may "
        "have moved too little to show."
    )


def _moved_columns(findings: EnvironmentFindings) -> dict[str, list[Label]]:
    items = findings.environments
    columns: dict[str, list[Label]] = {
        "environment": [item.label for item in items],
        "rows": [item.rows for item in items],
    }
    if not findings.targets_known:
        return columns
    return columns | {
        "targets": [_joined(item.targets) for item in items],
        "moved": ["(reference)" if item.label == findings.reference else _joined(item.moved) for item in items],
    }


def _joined(labels: tuple[Label, ...] | None) -> str:
    return ", ".join(map(str, labels or ())) or "(none)"
