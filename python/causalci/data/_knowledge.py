"""Prior knowledge about the causal order."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from causalci.common._errors import OptionError
from causalci.common._message import Option
from causalci.common._types import Label
from causalci.data._labels import to_label, to_labels

Edges = tuple[tuple[Label, Label], ...]

_FROM_MATRIX = "; for a matrix indexed [cause, effect], list [(names[i], names[j]) for i, j in numpy.argwhere(matrix)]"


@dataclass(frozen=True, init=False)
class Knowledge:
    """What is known beforehand. All of it must hold at once, and a guarantee holds only if it is true.

    Parameters
    ----------
    before
        Pairs (a, b): a comes before b. This does not claim an edge.
    tiers
        Groups of variables; each group comes before all later ones. Unlisted variables are free.
    graphs
        Candidates, of which at least one agrees with the true order. Each is an ordering (a list of labels), a
        list of (cause, effect) edges, or a networkx DiGraph. A DAG stands for the orderings that agree with it.
    forbidden
        Pairs (a, b) with no direct edge from a to b. For LiNGAM only.
    first, last
        Variables that come before, or after, all the others, in any order among themselves. A randomised treatment
        is first; a variable that causes nothing is last.

    Examples
    --------
    >>> Knowledge(tiers=[["age"], ["dose", "response"]], before=[("dose", "response")]).before
    (('dose', 'response'),)
    >>> Knowledge(first=["age", "dose"], last="response").last
    ('response',)
    """

    before: Edges
    tiers: tuple[tuple[Label, ...], ...]
    graphs: tuple[Edges, ...]
    forbidden: Edges
    first: tuple[Label, ...] = ()
    last: tuple[Label, ...] = ()

    def __init__(
        self,
        before: Iterable[Iterable[Label]] = (),
        tiers: Iterable[Iterable[Label]] = (),
        graphs: Iterable[Any] = (),
        forbidden: Iterable[Iterable[Label]] = (),
        first: Iterable[Label] = (),
        last: Iterable[Label] = (),
    ) -> None:
        object.__setattr__(self, "before", to_pairs("before", before))
        object.__setattr__(self, "tiers", tuple(map(to_labels, _items("tiers", tiers))))
        object.__setattr__(self, "graphs", _to_graphs(graphs))
        object.__setattr__(self, "forbidden", to_pairs("forbidden", forbidden))
        object.__setattr__(self, "first", _to_group("first", first))
        object.__setattr__(self, "last", _to_group("last", last))
        if both := [label for label in self.first if label in self.last]:
            raise OptionError(Option("first"), " and ", Option("last"), f" both name {both[0]!r}; take it out of one")

    def _labels(self) -> set[Label]:
        """Return every label that it mentions."""
        found: set[Label] = set()
        self._translated(found.add)
        return found

    def _translated(self, translate: Callable[[Label], Any]) -> dict[str, Any]:
        """Return the constructor's arguments, with every label translated.

        Results record these, and studies are identified by them, so `first` and `last` appear only where given.
        """

        def groups(items: Iterable[Iterable[Label]]) -> list[list[Any]]:
            return [[translate(label) for label in item] for item in items]

        ends = {"first": self.first, "last": self.last}
        return {
            "before": groups(self.before),
            "tiers": groups(self.tiers),
            "graphs": [groups(graph) for graph in self.graphs],
            "forbidden": groups(self.forbidden),
            **{name: [translate(label) for label in group] for name, group in ends.items() if group},
        }


def to_pairs(name: str, pairs: object) -> Edges:
    """Return an option's (cause, effect) pairs as labels."""
    if _is_array(pairs) and _is_matrix(pairs):
        raise OptionError(f"{name} must be a list of pairs such as [('a', 'b')], but is a matrix{_FROM_MATRIX}")
    converted = []
    for pair in _items(name, pairs):
        labels = to_labels(pair)
        if len(labels) != 2 or isinstance(pair, set | frozenset):
            raise OptionError(f"{name} must be a list of ordered pairs such as [('a', 'b')], but holds {pair!r}")
        converted.append((labels[0], labels[1]))
    return tuple(converted)


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _items(name: str, values: Any) -> list[Any]:
    if not _is_collection(values):
        raise OptionError(f"{name} must be a list, but is {values!r}")
    return list(values)


def _to_group(name: str, group: object) -> tuple[Label, ...]:
    items = list(group) if isinstance(group, Iterable) and not isinstance(group, str) else [group]
    if any(item is None or _is_collection(item) for item in items):
        raise OptionError(Option(name), f" must be a list of labels, but is {group!r}")
    labels = tuple(dict.fromkeys(map(to_label, items)))
    return tuple(sorted(labels, key=repr)) if isinstance(group, set | frozenset) else labels


def _is_array(value: object) -> bool:
    """Whether it is a two-dimensional array or data frame, of any library."""
    return len(getattr(value, "shape", ())) == 2


def _holds_numbers(array: Any) -> bool:
    return not isinstance(array, np.ndarray) or all(isinstance(cell, Real | np.bool_) for cell in array.flat)


def _is_matrix(value: Any) -> bool:
    """Whether it is a square of numbers that cannot be meant as rows of labels.

    A DAG's matrix has a row of zeros, whereas no ordering or edge repeats a label. The `lingam` package's matrix of
    prior knowledge has -1 for unknown.
    """
    if _is_array(value) and not isinstance(value, np.ndarray):
        return True
    rows = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(rows, list | tuple) or len(rows) < 2:
        return False
    if not all(isinstance(row, list | tuple | np.ndarray) and len(row) == len(rows) for row in rows):
        return False
    if not all(isinstance(cell, Real | np.bool_) for row in rows for cell in row):
        return False
    cells = {cell for row in rows for cell in row}
    return any(len(set(row)) < len(row) for row in rows) or (-1 in cells and cells <= {-1, 0, 1})


def _matrix_refusal() -> OptionError:
    return OptionError(
        "graphs takes no matrix or array of numbers: each candidate is an ordering such as ['a', 'b', 'c'], a list of "
        f"edges such as [('a', 'b'), ('a', 'c')], or a networkx DiGraph{_FROM_MATRIX}",
        option="graphs",
    )


def _to_graphs(given: Any) -> tuple[Edges, ...]:
    # The rows of an array may be orderings, but those of a square one of zeros and ones are likelier a graph's.
    square = isinstance(given, np.ndarray) and given.shape == (2, 2) and set(given.flat) <= {0, 1}
    if square or _is_matrix(given):
        raise _matrix_refusal()
    candidates = _items("graphs", given)
    graphs = tuple(map(_to_edges, candidates))
    lists = [item for item in candidates if isinstance(item, tuple | list) and not any(map(_is_collection, item))]
    bare_pairs = len(lists) == len(candidates) and all(len(item) == 2 for item in lists)
    if bare_pairs and len({label for graph in graphs for label in graph[0]}) > 2:
        raise OptionError(
            "graphs is a list of candidates, but looks like the edges of one graph; write [[(a, b), (c, d)]] for "
            "one graph, or [[(a, b)], [(c, d)]] for two"
        )
    return graphs


def _to_edges(graph: Any) -> Edges:
    if hasattr(graph, "is_directed"):
        if not graph.is_directed():
            raise OptionError("graphs holds an undirected graph; give a DiGraph")
        return to_pairs("a graph", graph.edges())
    if _is_matrix(graph) or (_is_array(graph) and _holds_numbers(graph)):
        raise _matrix_refusal()
    items = _items("each entry of graphs (an ordering, or a list of edges)", graph)
    if any(map(_is_collection, items)):
        return to_pairs("a graph", items)
    if isinstance(graph, set | frozenset | dict):
        raise OptionError(f"graphs holds {graph!r}; give an ordering as a list, or a graph as a list of edges")
    return tuple(pairwise(map(to_label, items)))
