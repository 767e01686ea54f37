"""The flags that commands share. A flag that is not given is None, which leaves the default to the library."""

import argparse
import difflib
import re
from collections.abc import Collection
from typing import Any

from causalci import OptionError, shared_keywords
from causalci.cli._spelling import flag


def nearest(word: str, known: Collection[str]) -> str:
    """Return "; did you mean ...?", or nothing if no known word is near."""
    return "".join(f"; did you mean {near!r}?" for near in difflib.get_close_matches(word, known, n=1, cutoff=0.5))


def check_among(subject: str, word: str, known: Collection[str]) -> None:
    """Refuse a word that is not among the known ones."""
    if word not in known:
        raise OptionError(
            f"{subject} must be one of {', '.join(map(repr, known))}, but is {word!r}{nearest(word, known)}"
        )


def whole_number(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a whole number, but is {text!r}") from None


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a number such as 0.05, but is {text!r}") from None


def _numbers(text: str) -> list[float]:
    return list(map(number, text.split(",")))


class _Joined(argparse.Action):
    """Stores one list, whether spaces or commas separate its items."""

    def __call__(
        self, parser: object, namespace: argparse.Namespace, values: Any, option_string: object = None
    ) -> None:
        setattr(namespace, self.dest, [item for part in values for item in part])


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"must be a whole number of 0 or more, but is {text!r}")
    return int(text)


def _size(text: str) -> int:
    found = re.fullmatch(r"(\d{1,18}(?:\.\d*)?) ?(?:([KMGT])i?)?B?", text, re.IGNORECASE)
    if found is None:
        raise argparse.ArgumentTypeError(f"must be a size such as 500M or 8G, but is {text!r}")
    return int(float(found[1]) * 1024 ** " KMGT".index((found[2] or " ").upper()))


def _column_codes(text: str) -> tuple[str, list[str]]:
    name, _, codes = text.rpartition("=")
    if not name or not codes:
        raise argparse.ArgumentTypeError(f"must be a column and its codes, as in age=-1,99, but is {text!r}")
    return name, [code.strip() for code in codes.split(",")]


def _lags(text: str) -> int | str | list[int]:
    if text.lower() == "aic":
        return "aic"
    return list(map(whole_number, text.split(","))) if "," in text else whole_number(text)


def _grid(text: str) -> int | list[int | str]:
    if text.isdecimal():
        return int(text)
    return [int(point) if point.isdecimal() else point for point in map(str.strip, text.split(",")) if point]


NUMBER = {"type": number, "metavar": "X"}
COUNT = {"type": whole_number, "metavar": "N"}
NAMES = {"action": "append", "metavar": "NAMES"}
SWITCH = {"action": "store_true", "default": None}
YES_OR_NO = {"action": argparse.BooleanOptionalAction}
# By the `form` of a method's `Parameter`, or of a shared `Keyword`.
FORMS: dict[str, dict[str, Any]] = {
    "number": NUMBER,
    "count": COUNT,
    "flag": YES_OR_NO,
    "choice": {"metavar": "NAME"},
    "column": {"metavar": "NAME"},
    "columns": NAMES,
    "columns by label": {"action": "append", "metavar": "LABEL=NAMES"},
    "numbers by column": {"metavar": "LIST"},
    "numbers": {"type": _numbers, "nargs": "+", "action": _Joined, "metavar": "X"},
    "seed": {"type": _seed, "metavar": "N"},
    "bytes": {"type": _size, "metavar": "SIZE"},
    "seconds": {"type": number, "metavar": "SECONDS"},
}

INVARIANCE_OPTIONS: dict[str, tuple[dict[str, Any], str]] = {
    "time": ({"metavar": "NAME"}, "a column of numbers or dates to sort by"),
    "environments": ({"metavar": "NAME"}, "a column of labels, whose groups take the place of the grid"),
    "test": (
        {"metavar": "NAME"},
        "decoupled (the default), trend, variance, combined, block.mean, block.variance, block.decoupled, "
        "smooth.mean, smooth.variance, smooth.decoupled, hsic or classic",
    ),
    "grid": ({"type": _grid}, "a number of blocks, or cut points: rows as in 100,250 (one as in 100,) or dates"),
    "comparison": ({"metavar": "NAME"}, "compare blocks in pairs (the default) or with their complements"),
    "link": ({"metavar": "NAME"}, "join the comparisons by their sum (the default) or max"),
    "lags": ({"type": _lags}, "lags of every column: a number, a list such as 0,1,2, or aic; default: 0"),
    "max_lags": (COUNT, "the most that aic may choose; default: 10"),
    "draws": (COUNT, "from the null distribution; default: 999"),
    "resampling": ({"metavar": "NAME"}, "gaussian (the default) or permutation"),
    "standardize": (SWITCH, "make trend and decoupled independent of the units"),
}
SEARCH_OPTIONS: dict[str, tuple[dict[str, Any], str]] = {
    "early_stop": (SWITCH, "stop once the accepted sets share no predictor"),
    "max_size": (COUNT, "test only sets of at most this size"),
    "preselect": (COUNT, "test only subsets of the first N predictors on the lasso's path"),
    "max_sets": (COUNT, "refuse to test more sets than this; default: 65536"),
}
READER_OPTIONS: dict[str, tuple[dict[str, Any], str]] = {
    "separator": ({"metavar": "MARK"}, "one character, tab or space"),
    "decimal": ({"metavar": "MARK"}, "the decimal mark: . or ,"),
    "encoding": ({"metavar": "NAME"}, "such as cp1251, for text that is not Unicode"),
    "header": (YES_OR_NO, "whether the first line holds the names; without them, the columns are 0, 1, 2, ..."),
    "skip_lines": (COUNT, "pass over this many lines first"),
    "sheet": ({"metavar": "NAME"}, "an Excel sheet's name, or its position from 1"),
    "covariance_rows": (COUNT, "the file is a covariance matrix, of N observations"),
    "day_first": (YES_OR_NO, "whether 01/02/2024 is 1 February"),
    "not_missing": ({"action": "append", "metavar": "TEXT"}, "a label such as NA; may be repeated"),
}


def _add_all(group: Any, options: dict[str, tuple[dict[str, Any], str]]) -> None:
    for keyword, (settings, about) in options.items():
        group.add_argument(flag(keyword), help=about, **settings)


def add_invariance(parser: argparse.ArgumentParser) -> None:
    _add_all(parser.add_argument_group("the test"), INVARIANCE_OPTIONS)
    _add_all(parser.add_argument_group("the search over sets"), SEARCH_OPTIONS)


def add_shared(parser: argparse.ArgumentParser, *, invariance: bool = False) -> None:
    """Add a flag for each of the shared keywords, and those for output and for reading the file."""
    keywords = shared_keywords(invariance=invariance)
    parser.set_defaults(shared_keywords=keywords)

    def add(group: Any, name: str) -> None:
        keyword = keywords[name]
        settings = {"choices": keyword.choices} if keyword.choices else FORMS[keyword.form]
        group.add_argument(keyword.flag, dest=name, help=keyword.about.replace("%", "%%"), **settings)

    def add_subject(group: Any, subject: str) -> None:
        for name, keyword in keywords.items():
            if keyword.subject == subject and name not in ("columns", "knowledge"):  # These two are added by name.
                add(group, name)

    add_subject(parser, "inference")
    data = parser.add_argument_group("columns and rows", "NAMES are separated by commas, in any letter case.")
    which = data.add_mutually_exclusive_group()
    add(which, "columns")
    which.add_argument("--exclude", action="append", metavar="NAMES", help="use all but these")
    add_subject(data, "data")
    if not invariance:
        _add_knowledge(parser.add_argument_group("prior knowledge", keywords["knowledge"].about))
    _add_output(parser)
    _add_reading(parser)
    add_subject(parser.add_argument_group("resources"), "resources")


def _add_knowledge(known: Any) -> None:
    pair = {"nargs": 2, "action": "append", "metavar": ("A", "B")}
    known.add_argument("--before", help="A comes before B", **pair)
    known.add_argument("--first", help="these come before all the others", **NAMES)
    known.add_argument("--last", help="these come after all the others", **NAMES)
    known.add_argument("--tier", help="these come before the tiers given later", **NAMES)
    known.add_argument("--ordering", help="a candidate order; one of the candidates is true", **NAMES)
    known.add_argument("--graph", action="append", metavar="EDGES", help="a candidate graph, as in a:b,a:c")
    known.add_argument("--forbidden", help="lingam: no direct edge from A to B", **pair)


def _add_output(parser: argparse.ArgumentParser) -> None:
    output = parser.add_argument_group("output")
    form = output.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="the whole result, as JSON")
    form.add_argument("--csv", action="store_true", help="the result's table, as CSV")
    output.add_argument("--out", metavar="PATH", help="write the result to a .txt, .csv, .json or .html file instead")
    output.add_argument("--plot", metavar="PATH", help="also save a figure (.png, .pdf or .svg)")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    reading = parser.add_argument_group("reading the file", "These are needed only where a message asks for them.")
    _add_all(reading, READER_OPTIONS)
    reading.add_argument(
        "--missing-value", action="append", metavar="TEXT", help="a code such as -999; may be repeated"
    )
    reading.add_argument(
        "--missing-in",
        action="append",
        type=_column_codes,
        metavar="NAME=CODES",
        help="codes in one column, as in age=-1,99; may be repeated",
    )
