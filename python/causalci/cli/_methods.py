"""The flags that choose methods and set their options, made from what each method says of itself."""

import argparse
from collections.abc import Iterable, Sequence
from typing import Any

import causalci as cc
from causalci.cli import _flags as flags
from causalci.cli._names import Names
from causalci.cli._spelling import flag


def method_names(able_to: str | None = None) -> list[str]:
    """Return the names of the methods, or of those with one of the `Abilities`."""
    methods = cc.available_methods().items()
    return [name for name, kind in methods if able_to is None or getattr(kind.abilities, able_to)]


def _owners(names: Iterable[str]) -> dict[cc.Parameter, list[str]]:
    """Return the options of these methods, each with the names of those that have it."""
    owners: dict[cc.Parameter, list[str]] = {}
    for name in names:
        for parameter in cc.available_methods()[name].parameters():
            owners.setdefault(parameter, []).append(name)
    return owners


def add_method(parser: argparse.ArgumentParser, default: str, names: Sequence[str]) -> None:
    """Add --method, and the options of the methods that it may name."""
    methods = cc.available_methods()
    listed = "\n".join(f"{name:<14}{methods[name].assumes}" for name in names)
    group = parser.add_argument_group("methods, and what they assume", listed)
    group.add_argument("--method", default=default, metavar="NAME", help=f"default: {default}")
    add_method_options(parser, names)


def add_method_options(parser: argparse.ArgumentParser, names: Sequence[str]) -> None:
    """Add a flag for each option of these methods."""
    parser.set_defaults(method_names=names)
    group = parser.add_argument_group("options of single methods")
    for parameter, owners in _owners(names).items():
        about = f"{', '.join(owners)}: {parameter.about}"
        group.add_argument(flag(parameter.name), help=about, **flags.FORMS[parameter.form])


def to_methods(arguments: argparse.Namespace, chosen: Sequence[str], subject: str, columns: Names) -> list[cc.Method]:
    """Return the method objects, each with those of the given options that are its own."""
    for name in chosen:
        flags.check_among(subject, name, arguments.method_names)
    options: dict[str, dict[str, Any]] = {name: {} for name in chosen}
    for parameter, owners in _owners(arguments.method_names).items():
        value = getattr(arguments, parameter.name)
        if value is None:
            continue
        if not options.keys() & owners:
            raise cc.OptionError(
                f"{flag(parameter.name)} is an option of {' and '.join(owners)}, not of {', '.join(chosen)}; "
                "leave it out, or choose that method"
            )
        value = columns.read(parameter.form, value, flag(parameter.name))
        for name in options.keys() & owners:
            options[name][parameter.name] = value
    return [cc.available_methods()[name](**options[name]) for name in chosen]
