"""A result's graph for other tools: as a networkx graph, or as Graphviz's DOT text."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from causalci.common._types import Label

if TYPE_CHECKING:
    import networkx as nx

# Attributes are scalars, since GraphML and GEXF files hold nothing else.
Attributes: TypeAlias = Mapping[str, str | float | int | bool]

_LONGEST_STRING = 1000  # Characters. Escaped and encoded, they stay below the 16 kB that Graphviz reads at once.
_UNPRINTABLE = ("Cc", "Cs", "Cn", "Zl", "Zp")  # Controls, lone surrogates, non-characters, and line breaks.


class Arrow(NamedTuple):
    """One edge. `text` is drawn beside it."""

    tail: Label
    head: Label
    attributes: Attributes
    text: str = ""


@dataclass(frozen=True)
class Graph:
    """A directed graph over all of a result's variables. The caption says what an arrow means."""

    nodes: Sequence[Label]
    arrows: Sequence[Arrow]
    attributes: Attributes
    caption: str

    def to_networkx(self) -> "nx.DiGraph[Label]":
        """Return a new networkx graph, whose nodes are the labels themselves."""
        try:
            import networkx as nx
        except ImportError as error:
            raise ImportError(
                "to_networkx needs networkx; install it with: pip install 'causalci[graph]'. to_dot needs nothing"
            ) from error
        graph: nx.DiGraph[Label] = nx.DiGraph()
        graph.graph.update(self.attributes)
        graph.add_nodes_from(self.nodes)
        graph.add_edges_from((arrow.tail, arrow.head, dict(arrow.attributes)) for arrow in self.arrows)
        return graph

    def to_dot(self) -> str:
        """Return DOT text in which every name is a quoted string."""
        lines = [f"graph [{_attribute_list(self.attributes, self.caption)}]", "node [shape=box, style=rounded]"]
        lines += [f"{_name(node)} [label={_label(str(node))}]" for node in self.nodes]
        for tail, head, attributes, text in self.arrows:
            # To Graphviz, an edge's weight is how hard it pulls, and may not be negative.
            own = {name: value for name, value in attributes.items() if name != "weight"}
            listed = _attribute_list(own, text)
            lines.append(f"{_name(tail)} -> {_name(head)}" + (f" [{listed}]" if listed else ""))
        return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def _attribute_list(attributes: Attributes, text: str) -> str:
    items = [f"label={_label(text)}"] if text else []
    return ", ".join(items + [f"{name}={_value(value)}" for name, value in attributes.items()])


def _value(value: str | float | int | bool) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    return _string(str(value))  # A bare number could have no exponent, and could not be infinite.


def _name(node: Label) -> str:
    """Graphviz takes a name that starts with % for an internal one, and replaces it by a number."""
    quoted = _string(str(node))
    return '"\\' + quoted[1:] if quoted.startswith('"%') else quoted


def _string(text: str) -> str:
    """Return a quoted string that no other text shares.

    DOT undoes only the escape of a quote, and has no way to end a string with one backslash. So backslashes are
    doubled, which leaves single ones free to spell the characters that cannot be printed.
    """
    return _quoted([r"\\" if char == "\\" else r"\"" if char == '"' else _spelled(char) for char in text])


def _label(text: str) -> str:
    r"""Return a quoted string that Graphviz draws as the text. In a label it expands \N and the like, and &lt; too."""
    special = {"\\": r"\\", '"': r"\"", "&": "&amp;", "\n": r"\n"}
    return _quoted([special.get(char) or _spelled(char).replace("\\", r"\\") for char in text])


def _spelled(char: str) -> str:
    return char.encode("unicode_escape").decode() if unicodedata.category(char) in _UNPRINTABLE else char


def _quoted(escaped: Sequence[str]) -> str:
    starts = range(0, max(len(escaped), 1), _LONGEST_STRING)
    return " + ".join('"' + "".join(escaped[start : start + _LONGEST_STRING]) + '"' for start in starts)
