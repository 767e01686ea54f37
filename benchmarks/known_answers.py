"""Run the report on real studies, and print its answer and warnings beside a reference answer.

python benchmarks/known_answers.py [--data FOLDER] [--full]

The studies need `pip install causaldata statsmodels` and `pip install --no-deps PySensemakr`. The folder may hold
`tuebingen/*.csv`, `light_tunnel.csv` and `light_tunnel_effects.csv`. Whatever is absent is skipped.
"""

import argparse
import importlib.util
import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

import causalci as cc

ROOT = Path(__file__).resolve().parent.parent
DARFUR_ESTIMATE = 0.0973  # Cinelli and Hazlett (2020), as PySensemakr's documentation gives it.


@dataclass(frozen=True)
class Case:
    """The arguments of `report` for one study, and the answer to compare it with."""

    name: str
    arguments: dict[str, Any]
    reference: float
    source: str


def difference_in_means(arguments: dict[str, Any]) -> float:
    means = arguments["data"].groupby(arguments["cause"])[arguments["effect"]].mean()
    return float(means[1] - means[0])


def trial(name: str, table: pd.DataFrame, cause: str, effect: str, cluster: str | None = None) -> Case:
    complete = table.dropna(subset=[cause, effect, *([cluster] if cluster else [])])
    arguments = {"data": complete, "cause": cause, "effect": effect, "controls": [], "cluster": cluster}
    return Case(name, arguments, difference_in_means(arguments), "experiment")


def regression(name: str, arguments: dict[str, Any], controls: str) -> Case:
    """Compare with statsmodels' fit of a conventional regression, where no experiment gives the answer."""
    from statsmodels.formula.api import wls

    table, cause = arguments["data"], arguments["cause"]
    weights = table[arguments["weights"]] if arguments.get("weights") else 1.0
    fit = wls(f"{arguments['effect']} ~ {cause} + {controls}", table, weights=weights).fit()
    return Case(name, arguments, float(fit.params[cause]), "regression")


def cases() -> Iterator[Case]:
    if absent := [name for name in ("causaldata", "statsmodels") if importlib.util.find_spec(name) is None]:
        print(f"Skipped the studies that pip installs: pip install {' '.join(absent)}", file=sys.stderr)
        return
    sys.path.append(str(ROOT / "tests" / "python"))
    studies = importlib.import_module("real_studies")

    experiment = difference_in_means(studies.nsw())
    yield Case("NSW trial", studies.nsw(), experiment, "experiment")
    yield Case("NSW against CPS", studies.nsw_against_cps(), experiment, "experiment")
    yield Case("The same, no controls", studies.nsw_against_cps() | {"controls": []}, experiment, "experiment")
    yield trial("Thornton, any incentive", studies.load("thornton_hiv"), "any", "got", "villnum")
    yield trial("Broockman's emails", studies.load("black_politicians"), "treat_out", "responded")
    yield trial("Insurance by default", studies.load("social_insure"), "default", "takeup_survey", "address")
    if darfur := studies.darfur():
        yield Case("Darfur", darfur, DARFUR_ESTIMATE, "published")
    else:
        print("Skipped Darfur: pip install --no-deps PySensemakr", file=sys.stderr)
    yield regression("NHEFS", studies.nhefs(), " + ".join(studies.NHEFS_CONTROLS))
    effects = ["sid", "year"]
    castle = {"data": studies.load("castle"), "cause": "post", "effect": "l_homicide", "controls": effects}
    castle |= {"categorical": effects, "cluster": "sid"}
    yield regression("Castle laws", castle, "C(sid) + C(year)")
    yield regression("The same, weighted", castle | {"weights": "popwt"}, "C(sid) + C(year)")


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:#.3g}"


def print_studies(full: bool) -> None:
    reports = [(case, cc.report(**case.arguments)) for case in cases()]
    if reports:
        print("| Study | Reference | Our 95% set | Verdict | Warnings |\n|---|---|---|---|---|")
    for case, report in reports:
        answer = report.answer
        pieces = ["{0}"] * answer.isolated_zero + [f"[{number(low)}, {number(high)}]" for low, high in answer.intervals]
        verdict = "wrong" if case.reference not in answer else "agrees" if answer.significant else "undecided"
        codes = ", ".join(f"`{item.code}`" for item in report.diagnostics)
        print(
            f"| {case.name} | {number(case.reference)}, {case.source} | {' or '.join(pieces)} | {verdict} | {codes} |"
        )
    if full:
        for case, report in reports:
            print(f"\n{case.name}\n{report.summary()}")


def tally(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.most_common()) or "none"


def print_tuebingen(folder: Path) -> None:
    """Each file has the columns `cause` and `effect`, and the report is not told their order."""
    paths = sorted((folder / "tuebingen").glob("*.csv"))
    if not paths:
        print(f"Skipped the Tuebingen pairs: no tuebingen/*.csv in {folder}", file=sys.stderr)
        return
    verdicts: Counter[str] = Counter()
    codes: Counter[str] = Counter()
    for path in paths:
        report = cc.report(path, "cause", "effect")
        answer = report.answer
        verdict = "right" if answer.significant else "undecided" if answer.intervals else "reversed"
        verdicts[verdict + (" with a warning" if verdict == "reversed" and report.diagnostics else "")] += 1
        codes.update({item.code for item in report.diagnostics})
    print(f"\nTuebingen, {len(paths)} pairs: {tally(verdicts)}. Warnings: {tally(codes)}.")


def print_light_tunnel(folder: Path) -> None:
    """Each experiment targets the column that it is named after. An effect that is not listed is 0."""
    paths = [folder / name for name in ("light_tunnel.csv", "light_tunnel_effects.csv")]
    if not all(path.exists() for path in paths):
        print(f"Skipped the light tunnel: its two files are not in {folder}", file=sys.stderr)
        return
    table, edges = map(pd.read_csv, paths)
    slopes = {(cause, effect): float(slope) for cause, effect, slope in edges[["cause", "effect", "slope"]].to_numpy()}
    targets = {label: [] if label == "reference" else [label] for label in table["experiment"].unique()}
    # With environments a report's answer is this method's set, and one call serves every pair.
    sets = cc.effect_sets(table, method="environments", environments="experiment", targets=targets)
    covered = sum(slopes.get((item.cause, item.effect), 0) in item for item in sets)
    found = Counter((item.cause, item.effect) in slopes for item in sets if item.significant)
    print(
        f"\nLight tunnel: {covered} of {len(sets)} sets cover; 0 is excluded for {found[True]} of {len(slopes)} edges"
        f" and {found[False]} other pairs. Warnings: {', '.join(sorted({item.code for item in sets.diagnostics}))}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data", metavar="FOLDER")
    parser.add_argument("--full", action="store_true", help="also print each study's whole report")
    options = parser.parse_args()
    for category in (cc.AssumptionWarning, cc.DataWarning, cc.LimitWarning):  # The results keep them.
        warnings.simplefilter("ignore", category)
    print_studies(options.full)
    print_tuebingen(options.data)
    print_light_tunnel(options.data)


if __name__ == "__main__":
    main()
