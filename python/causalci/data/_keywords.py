"""The keywords that the public functions share, each declared once.

A declaration is a key of a `TypedDict`, for type checkers, annotated with a `Keyword`. Signatures, docstrings, flags,
the options of a study and the refusals are all made from it.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeAlias, TypedDict, get_args, get_type_hints

from causalci.common._types import Label, Missing, Rng
from causalci.data._knowledge import Knowledge

KeywordForm: TypeAlias = Literal[
    "number",
    "count",
    "flag",
    "choice",
    "column",
    "columns",
    "columns by label",
    "seed",
    "bytes",
    "seconds",
    "knowledge",
]
Subject: TypeAlias = Literal["data", "inference", "resources"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Keyword:
    """One of the keywords that the functions share, as a front end needs to know it.

    Attributes
    ----------
    default
        Its value where it is not given.
    form
        What it holds: a "number", a "count", a "flag", a "choice" of names, a "column", "columns", "columns by label",
        a "seed", "bytes", "seconds" or "knowledge".
    choices
        The names, for a "choice".
    subject
        What it governs: the columns and rows of the "data", the "inference", or the "resources".
    universal
        Every method honours it. If not, its default is None, and a method refuses any other value unless its
        `Abilities` list the keyword.
    flag
        Its flag on the command line, or None if no single flag stands for it.
    about
        A few words of help for the flag.
    description
        Its entry in the reference.
    """

    default: Any = None
    form: KeywordForm
    choices: tuple[str, ...] = ()
    subject: Subject
    universal: bool = False
    flag: str | None
    about: str
    description: str


class _Alpha(TypedDict, total=False):
    alpha: Annotated[
        float,
        Keyword(
            default=0.05,
            form="number",
            subject="inference",
            universal=True,
            flag="--alpha",
            about="the error rate; default: 0.05, for 95% confidence",
            description="The error rate: 0.05 gives a 95% set.",
        ),
    ]


class _Rng(TypedDict, total=False):
    rng: Annotated[
        Rng,
        Keyword(
            form="seed",
            subject="inference",
            universal=True,
            flag="--seed",
            about="makes a random method repeatable",
            description="A seed or a NumPy Generator. A method that draws no random numbers gives the same result for "
            "any. Unlike in SPEC 7, `rng=1` and `rng=numpy.random.default_rng(1)` give different results; each is "
            "repeatable.",
        ),
    ]


class CommonKeywords(TypedDict, total=False):
    """Those of every function. The fits take no others."""

    columns: Annotated[
        Iterable[Label] | None,
        Keyword(
            form="columns",
            subject="data",
            universal=True,
            flag="--columns",
            about="use only these",
            description="Use only these.",
        ),
    ]
    adjust_for: Annotated[
        Iterable[Label],
        Keyword(
            default=(),
            form="columns",
            subject="data",
            universal=True,
            flag="--adjust-for",
            about="covariates, which must not be effects of the variables",
            description="Covariates to regress out of every variable. They must not be effects of the variables. Text "
            "and categories are fixed effects, with an intercept for each level. A date counts as a number of days.",
        ),
    ]
    categorical: Annotated[
        Iterable[Label],
        Keyword(
            default=(),
            form="columns",
            subject="data",
            universal=True,
            flag="--categorical",
            about="columns whose numbers are only labels",
            description="Columns whose numbers or dates are only labels, such as the codes of sites. They must be in "
            "`adjust_for`, unless the method takes a category as a variable, as `AllOrders` does.",
        ),
    ]
    cluster: Annotated[
        Label | None,
        Keyword(
            form="column",
            subject="data",
            flag="--cluster",
            about="rows that share this column's label may depend on each other",
            description="A column of labels, such as a person's: rows that share one may depend on each other. It is "
            "no variable. A method that needs independent rows refuses it.",
        ),
    ]
    weights: Annotated[
        Label | None,
        Keyword(
            form="column",
            subject="data",
            flag="--weights",
            about="a column of sampling weights",
            description="A column of sampling weights, for `AllOrders` and `LeastSquares`. Their scale changes "
            "nothing: they are not counts of repeated rows. Rows of weight 0 are dropped.",
        ),
    ]
    missing: Annotated[
        Missing,
        Keyword(
            default="raise",
            form="choice",
            choices=get_args(Missing),
            subject="data",
            universal=True,
            flag="--missing",
            about="stop at a missing value, or drop its row",
            description='"raise", or "drop" to leave out rows with a missing value.',
        ),
    ]
    knowledge: Annotated[
        Knowledge | None,
        Keyword(
            form="knowledge",
            subject="inference",
            flag=None,
            about="Each may be repeated. The guarantee needs it true.",
            description="What is known about the causal order. A guarantee holds only if it is true.",
        ),
    ]
    threads: Annotated[
        int | None,
        Keyword(
            form="count",
            subject="resources",
            universal=True,
            flag="--threads",
            about="default: every usable CPU",
            description="By default OMP_NUM_THREADS, or the CPUs this process may use. It never changes the result.",
        ),
    ]
    memory_limit: Annotated[
        int | None,
        Keyword(
            form="bytes",
            subject="resources",
            universal=True,
            flag="--memory-limit",
            about="for the search, such as 8G; default: 2G",
            description="Bytes that a search may hold: by default 2 GiB, or less where the process's own limits "
            "require.",
        ),
    ]
    time_limit: Annotated[
        float | None,
        Keyword(
            form="seconds",
            subject="resources",
            universal=True,
            flag="--time-limit",
            about="past it, a wider set or a refusal",
            description="Seconds, counted once the data are read. Past this or `memory_limit`, a method returns a "
            "wider set marked `exact=False` if it has one, and otherwise raises `SearchLimitError`.",
        ),
    ]
    progress: Annotated[
        bool | None,
        Keyword(
            form="flag",
            subject="resources",
            universal=True,
            flag="--progress",
            about="default: a bar on a terminal",
            description="Whether to show a bar. By default one appears on a terminal or in a notebook once work passes "
            "a second.",
        ),
    ]


class InvarianceKeywords(_Alpha, CommonKeywords, _Rng, total=False):
    """Those of the invariance functions."""


class SetKeywords(_Alpha, CommonKeywords, total=False):
    """Those of the functions that run a method. Declare here any that the fits and the invariance functions lack."""

    effort: Annotated[
        float | None,
        Keyword(
            form="number",
            subject="resources",
            universal=True,
            flag="--effort",
            about="times the usual work, for a search that would give a wider set",
            description="How many times the usual work a search may do before it settles for an outer set. The work "
            "is counted, not timed, and `time_limit` is then only a backstop. A method with no outer set needs none.",
        ),
    ]
    environments: Annotated[
        Label | None,
        Keyword(
            form="column",
            subject="data",
            flag="--environments",
            about="this column labels each row's experiment, site or period; for --method environments",
            description="A column that labels each row's experiment, site or period. It is no variable. Only the "
            'method "environments" uses it.',
        ),
    ]
    targets: Annotated[
        Mapping[Any, Iterable[Label]] | None,
        Keyword(
            form="columns by label",
            subject="data",
            flag="--targets",
            about="what one environment changes, as in drug=mek, or control= for nothing; repeat it for each",
            description="For each label of `environments`, the columns whose equations it changes, as in "
            '`{"control": [], "drug": ["mek"]}`. The first label with none is the reference. Without `targets`, the '
            "errors may differ between the environments, but no coefficient.",
        ),
    ]


class AllKeywords(SetKeywords, _Rng, total=False):
    """Those of the functions that may run a random method."""


def declared_in(keywords: type) -> dict[str, Keyword]:
    """Return the declarations of one of the classes above, by name."""
    return {name: get_args(hint)[1] for name, hint in get_type_hints(keywords, include_extras=True).items()}


KEYWORDS: Mapping[str, Keyword] = declared_in(AllKeywords)
_ON_DATA = tuple(name for name, keyword in KEYWORDS.items() if keyword.subject == "data")
_NOT_UNIVERSAL = tuple(name for name, keyword in KEYWORDS.items() if not keyword.universal)


def shared_keywords(*, invariance: bool = False) -> dict[str, Keyword]:
    """Return the keywords that the functions share.

    Parameters
    ----------
    invariance
        Only those that `invariance_test` and `invariant_parents` take.

    Returns
    -------
    dict
        Each `Keyword`, by its name.

    Examples
    --------
    >>> shared_keywords()["rng"].flag, shared_keywords()["cluster"].universal
    ('--seed', False)
    """
    return declared_in(InvarianceKeywords) if invariance else dict(KEYWORDS)


def data_keywords(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return those that `prepare` applies. None is left out where it stands for a keyword that was not given."""
    return {name: given[name] for name in _ON_DATA if name not in _NOT_UNIVERSAL or given.get(name) is not None}


def needing_support(given: Mapping[str, Any]) -> list[str]:
    """Return the names of those that were given and that not every method honours."""
    return [name for name in _NOT_UNIVERSAL if given.get(name) is not None]
