"""What every method has. Dispatch, `compare`, studies and the command line read this, and name no method."""

from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal, TypeAlias, TypeVar, get_args

from causalci.common._errors import OptionError
from causalci.common._message import Option
from causalci.common._types import Correction, Label
from causalci.methods._request import Request
from causalci.native._context import Context
from causalci.results._effect_set import EffectSet
from causalci.results._effect_sets import EffectSets
from causalci.results._ordering_set import OrderingSet

Form: TypeAlias = Literal["number", "count", "flag", "choice", "columns", "numbers by column", "numbers"]
Default = TypeVar("Default")


@dataclass(frozen=True, slots=True, kw_only=True)
class Abilities:
    """What a method can do.

    Attributes
    ----------
    corrections
        The values that `correction` may take.
    keywords
        Which it honours of the `shared_keywords` that are not universal. It refuses the others.
    requires
        One of those that it cannot do without, or None. `compare` runs it whenever that is given.
    random
        It draws random numbers, and so depends on `rng`.
    profile
        Its sets invert a test, and so have `profile` and `pvalue`.
    resamples
        It is a bootstrap: it returns `BootstrapSets`, and serves `edge_sets`.
    orderings
        It serves `ordering_set`.
    what_if
        It serves `what_if`.
    checked
        Something tests its assumption, so that the absence of a warning means something.
    compared
        `compare` runs it by default.
    needs_rows
        It cannot work from a `Covariance`.
    categories
        A category may be one of its variables, and not only a covariate.
    """

    corrections: tuple[Correction, ...] = (None, "bonferroni")
    keywords: tuple[str, ...] = ("knowledge",)
    random: bool = False
    profile: bool = False
    resamples: bool = False
    orderings: bool = False
    what_if: bool = False
    checked: bool = True
    compared: bool = True
    needs_rows: bool = True
    requires: str | None = None
    categories: bool = False


@dataclass(frozen=True, slots=True)
class Parameter:
    """One of a method's own options, as a front end needs to know it.

    Attributes
    ----------
    name
        Its keyword.
    form
        What it holds: a "number", a "count", a "flag", a "choice" of names, "columns", "numbers by column" or
        "numbers".
    about
        A few words of help, with the default.
    """

    name: str
    form: Form
    about: str


def option(default: Default, form: Form, about: str) -> Default:
    """Declare a field of a method."""
    return field(default=default, metadata={"form": form, "about": about})


def choice(default: Default, names: object) -> Default:
    """Declare a field that holds one of the names of a `Literal`."""
    *others, last = (f"{name} (the default)" if name == default else name for name in get_args(names))
    return option(default, "choice", f"{', '.join(others)} or {last}")


@dataclass(frozen=True)
class Method:
    """A way to compute effect sets, with its options. Subclasses check theirs when they are made.

    Attributes
    ----------
    name
        What `method=` takes for the defaults.
    assumes
        What its guarantee rests on, in a few words.
    condition
        The same as a clause, with which a verdict begins: "If ...".
    abilities
        What it can do.
    """

    name: ClassVar[str]
    assumes: ClassVar[str]
    condition: ClassVar[str]
    abilities: ClassVar[Abilities] = Abilities()

    @classmethod
    def parameters(cls) -> tuple[Parameter, ...]:
        """Return a description of each of the method's own options."""
        return tuple(Parameter(item.name, **item.metadata) for item in fields(cls))

    def _effect_sets(self, request: Request) -> EffectSets:
        """Call the core, and return one set for each of the request's pairs."""
        raise OptionError(Option("method"), f" {self.name!r} gives no sets for effects")

    def _ordering_set(self, context: Context, alpha: float) -> OrderingSet:
        """Call the core, if `abilities.orderings`."""
        raise OptionError(Option("method"), f" {self.name!r} gives no set of orders")

    def _what_if(
        self, context: Context, pair: tuple[int, int], alpha: float
    ) -> tuple[EffectSet, dict[tuple[int, int], EffectSet]]:
        """Return the pair's set, and the set if `first` precedes `second` for each answer to an open question."""
        raise OptionError(Option("method"), f" {self.name!r} cannot say what more knowledge would do")

    def _condition(self, pair: tuple[Label, Label]) -> str:
        """Return `condition`, as the method's options make it for this cause and effect."""
        return self.condition

    def _options(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def _set(self, name: str, value: object) -> None:
        """Store an option's checked, normal form."""
        object.__setattr__(self, name, value)
