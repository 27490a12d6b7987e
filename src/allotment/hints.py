"""The types of what callers hand to the public functions."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, Protocol, TypeAlias, TypeVar

from numpy.typing import ArrayLike, NDArray

_Value = TypeVar("_Value")

Id: TypeAlias = Hashable
Ids: TypeAlias = Iterable[Id]
ById: TypeAlias = Mapping[Any, _Value]  # a mapping's keys are invariant, so `Id` would refuse a dict of text
FilePath: TypeAlias = str | PathLike[str]
Side: TypeAlias = Literal["client", "provider"]

Numbers: TypeAlias = ArrayLike | ById[float]  # one for all, or one each
Capacity: TypeAlias = Numbers | Literal["equal", "unlimited"] | None
RowsOfNumbers: TypeAlias = ArrayLike | ById[ArrayLike]
Whereabouts: TypeAlias = RowsOfNumbers | Ids | ById[Id]  # coordinates, or the names of nodes
Metric: TypeAlias = Literal["euclidean", "sqeuclidean", "manhattan", "chebyshev", "haversine"]


class Frame(Protocol):
    """A Polars, pandas or Arrow table."""

    @property
    def columns(self) -> Iterable[object]: ...

    def __getitem__(self, column: str, /) -> object: ...


class Sparse(Protocol):
    """One of SciPy's sparse arrays."""

    def tocoo(self) -> Any: ...


class Graph(Protocol):
    """One of NetworkX's."""

    graph: dict[str, object]

    @property
    def nodes(self) -> ById[Mapping[str, object]]: ...

    def is_directed(self) -> bool: ...

    def edges(self, *, data: str) -> Iterable[tuple[Id, Id, object]]: ...


TableLike: TypeAlias = FilePath | Frame | Mapping[str, ArrayLike]
Groups: TypeAlias = ById[Id] | Iterable[Id]  # of each provider; None for one that is in no group
Lists: TypeAlias = ById[Iterable[object]] | Sequence[Iterable[object]] | NDArray[Any] | Frame
IdPairs: TypeAlias = Iterable[Sequence[object]] | NDArray[Any] | Frame  # client, provider and perhaps an amount
Labels: TypeAlias = ById[object] | Iterable[object]  # for each, a label, several in a list or a text, or None
LabelRules: TypeAlias = tuple[Labels, Labels] | list[tuple[Labels, Labels]]
Mechanism: TypeAlias = Literal["boston", "serial", "ttc", "eadam", "round_robin"]
Profile: TypeAlias = Literal["greedy", "generous"]
ReservedPlaces: TypeAlias = ById[ById[int]] | Iterable[Sequence[object]] | Frame  # provider, category and places
