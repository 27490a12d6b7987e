"""Roads from GraphML, as OSMnx and NetworkX write it."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple
from xml.parsers import expat

from allotment.errors import InputError
from allotment.formats import limits
from allotment.formats.osm import osm_format
from allotment.hints import ById, Id


class PlainGraph(NamedTuple):
    name: str
    nodes: ById[Mapping[str, object]]
    edges: Sequence[tuple[Id, Id, object, bool]]  # from, to, weight, and whether it is two-way
    crs: object
    shapes: Sequence[object] = ()  # of each edge: None, well-known text, or one of Shapely's
    one_way: Sequence[object] = ()  # what each edge has under oneway


def is_graphml(data: bytes) -> bool:
    return bool(re.match(rb"[\xef\xbb\xbf\xff\xfe\0\s]*<", data)) and not osm_format(data)


def read_graphml(data: bytes, name: str, weight: str) -> PlainGraph:
    graph = _Graph(name, {"x", "y", "lat", "lon", "crs", "geometry", "oneway", weight})
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler, parser.EndElementHandler = graph.start, graph.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = graph.text, graph.refuse_entity
    parser.buffer_text = True
    try:
        parser.Parse(data, True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{name}, line {parser.CurrentLineNumber}: this is not sound GraphML ({error}). Save it again."
        ) from None
    edges = [(start, end, data.get(weight), two_way) for start, end, data, two_way in graph.edges]
    shapes, one_way = ([edge[2].get(key) for edge in graph.edges] for key in ("geometry", "oneway"))
    return PlainGraph(name, graph.nodes, edges, graph.about.get("crs"), shapes, one_way)


class _Graph:
    """Collects the wanted attributes, and nothing else, as the parser goes by."""

    def __init__(self, name: str, wanted: set[str]) -> None:
        self.name, self.wanted = name, wanted
        self.nodes: dict[str, dict[str, str]] = {}
        self.edges: list[tuple[str, str, dict[str, str], bool]] = []
        self.about: dict[str, str] = {}
        self._names: dict[str, str] = {}  # of the wanted attributes, by key
        self._defaults: dict[str, dict[str, str]] = {}  # by the kind of element
        self._owner, self._key, self._depth, self._two_way = self.about, "", 0, False
        self._reading: str | None = None

    def start(self, tag: str, given: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > limits.NESTING:
            raise InputError(
                f"{self.name} is nested over {limits.NESTING} deep, which no road network is. Save it again."
            )
        match tag.rpartition(" ")[2]:
            case "data" | "default" if self._names.get(given.get("key", self._key)):
                self._reading = self._names[given.get("key", self._key)]
                self._owner[self._reading] = ""
            case "node":
                self._owner = self.nodes[given["id"]] = dict(self._defaults.get("node", ()))
            case "edge":
                self._owner = dict(self._defaults.get("edge", ()))
                two_way = given["directed"] == "false" if "directed" in given else self._two_way
                self.edges.append((given["source"], given["target"], self._owner, two_way))
            case "key":
                self._key, self._owner = given["id"], self._defaults.setdefault(given.get("for", ""), {})
                if given.get("attr.name") in self.wanted:
                    self._names[self._key] = given["attr.name"]
            case "graph":
                self._owner, self._two_way = self.about, given.get("edgedefault") == "undirected"

    def end(self, tag: str) -> None:
        self._depth, self._reading = self._depth - 1, None
        if tag.endswith(("node", "edge")):
            self._owner = self.about

    def text(self, text: str) -> None:
        if self._reading and len(self._owner[self._reading]) < limits.CELL_CHARACTERS:
            self._owner[self._reading] += text

    def refuse_entity(self, *_: object) -> None:
        raise InputError(
            f"{self.name} declares XML entities, which are never expanded here. Save it again without them."
        )
