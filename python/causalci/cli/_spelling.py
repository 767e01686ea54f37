"""The library's options, written as flags."""

import shlex

from causalci import Error, Message, Option, shared_keywords

_SHARED = {name: keyword.flag for name, keyword in shared_keywords().items()}
_RENAMED = {"missing_values": "missing-value", "pairs": "pair", "tiers": "tier", "graphs": "graph"}
# Options that no single flag stands for.
_PHRASES = {"knowledge": "the prior knowledge", "data": "the file", "regressor": "a regressor"}


def flag(keyword: str) -> str:
    """Return the flag that stands for a keyword of the library."""
    return _SHARED.get(keyword) or "--" + _RENAMED.get(keyword, keyword).replace("_", "-")


def spell(option: Option) -> str:
    """Return a mention of an option as it is typed."""
    if option.name in _PHRASES:
        return _PHRASES[option.name]
    match option.value:
        case False:
            return flag(f"no_{option.name}")
        case None:
            return f"{flag(option.name)} none"
        case dict(columns) if option.name == "missing_values":
            lists = (f"{name}={','.join(map(str, codes))}" for name, codes in columns.items())
            return " ".join(f"--missing-in{'=' if text[0] == '-' else ' '}{shlex.quote(text)}" for text in lists)
        case tuple(values):
            return " ".join([flag(option.name), *(shlex.quote(str(value)) for value in values)])
        case value if value is True or value is ...:
            return flag(option.name)
        case str(mark) if len(mark) == 1 and not mark.isalnum():  # Bare, it would pass for punctuation.
            return f"{flag(option.name)} {mark!r}"
        case value:
            return f"{flag(option.name)} {shlex.quote(str(value))}"


def with_flags(message: str) -> str:
    """Return a message of the library, with each option that it mentions as a flag."""
    return Message(message).spelled(spell)


def error_text(error: Error) -> str:
    """Return the message. If it does not mention the option that the error concerns, the flag comes first."""
    mentioned = {option.name for option in error.message.options}
    if error.option is None or error.option in mentioned or error.option in _PHRASES:
        return with_flags(error.message)
    return f"{flag(error.option)}: {with_flags(error.message)}"
