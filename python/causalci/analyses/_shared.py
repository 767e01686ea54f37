"""How a public function takes the shared keywords, and the context that they make."""

import functools
import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any, cast, get_args, get_type_hints

from causalci.analyses._docstrings import Function, documented_with
from causalci.common._errors import DataError, OptionError
from causalci.common._message import Message, Option
from causalci.common._types import Data
from causalci.data._category_variables import CategoryRule
from causalci.data._keywords import KEYWORDS, data_keywords
from causalci.data._knowledge import Knowledge
from causalci.data._table import prepare
from causalci.files._open import open_data
from causalci.methods._base import Method
from causalci.methods._registry import ask_another_method
from causalci.native._context import Context

_types_in = functools.cache(get_type_hints)


def with_shared_keywords(
    parameters: str = "",
    *,
    defaults: Mapping[str, Any] | None = None,
    honours: Collection[str] | None = None,
    refusals: Mapping[str, Message] | None = None,
) -> Callable[[Function], Function]:
    """Return a decorator for a function whose last parameter is `**keywords: Unpack[...]`.

    The function then receives every one of those keywords, with its default if need be, and no other. Its signature
    lists them, and its docstring's "%(shared)s" becomes the entries that it lacks.

    Parameters
    ----------
    parameters
        Entries for the docstring, which take the place of the shared ones.
    defaults
        Those that differ from the declared ones.
    honours
        For a function that runs no `Method`: which it honours of the keywords that are not universal.
    refusals
        For some of the others, a message that says more than the usual one.
    """

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, variadic = signature.parameters.values()
        types = _types_in(get_args(variadic.annotation)[0])
        values = {name: KEYWORDS[name].default for name in types} | dict(defaults or {})
        known = {*types, *(parameter.name for parameter in own)}
        refused = [name for name in types if not (honours is None or KEYWORDS[name].universal or name in honours)]

        @functools.wraps(function)
        def public(*arguments: Any, **given: Any) -> Any:
            if not known.issuperset(given):
                unknown = next(name for name in given if name not in known)
                raise TypeError(f"{function.__name__}() got an unexpected keyword argument {unknown!r}")
            for name in refused:
                if given.get(name) is not None:
                    usual = Message(f"{function.__name__} cannot use ", Option(name), ask_another_method(name))
                    raise OptionError((refusals or {}).get(name, usual))
            return function(*arguments, **values | given)

        shared = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=values[name], annotation=kind)
            for name, kind in types.items()
        ]
        public.__signature__ = signature.replace(parameters=[*own, *shared])  # type: ignore[attr-defined]
        public.__annotations__ = {
            name: kind for name, kind in function.__annotations__.items() if name != variadic.name
        } | types
        unsupported = "".join(f"{name}\n    Not supported.\n" for name in refused)
        return documented_with(unsupported + parameters)(cast(Function, public))

    return decorate


def category_rule(method: Method, keywords: Mapping[str, Any]) -> CategoryRule | None:
    """Return which columns the method takes as categorical variables."""
    if not method.abilities.categories:
        return None
    knowledge = keywords["knowledge"]
    return CategoryRule(inferred=True, named=knowledge._labels() if isinstance(knowledge, Knowledge) else ())


def open_context(data: Data, keywords: Mapping[str, Any], rule: CategoryRule | None = None) -> Context:
    """Read and check the data, and apply the shared keywords."""
    table = prepare(open_data(data), **data_keywords(keywords), category_rule=rule)
    if len(table.labels) < 2:
        # That makes sense only beside the columns that were set aside.
        reasons = [Message("; ", note.message) for note in table.notes[:3]]
        raise DataError(f"at least 2 variables are needed, but the data have {len(table.labels)}", *reasons)
    if table.environments is not None:  # A result records their normal form.
        keywords = {**keywords, "targets": table.environments.named_targets(table.labels)}
    return Context(table, **keywords)
