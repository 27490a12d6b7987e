"""The layout of a road network. Distances are not saved, but measured again."""

import numpy as np

from allotment.building.roads.listed import RoadList, pieces_of, road_map
from allotment.live.atlas import Atlas
from allotment.live.saved.parts import BYTE, FLOAT, LONG, ROW, Opened, Packed, are_rows, require
from allotment.model.validate import LARGEST_COORDINATE
from allotment.sources.streets import Streets
from allotment.sources.words import Words

_COLUMNS = {"tail": ROW, "head": ROW, "forward": FLOAT, "backward": FLOAT, "first": LONG, "last": LONG, "row": LONG}


def with_roads(packed: Packed, atlas: Atlas) -> Packed:
    roads = atlas.roads
    header = {
        "measure": "roads",
        "node_ids": atlas.names,
        "node_dimensions": 0 if roads.places is None else roads.places.shape[1],
        "degrees": bool(roads.degrees),
        "metres": roads.metres,
        "words": roads.words[:3],
    }
    arrays = {f"road_{name}": (getattr(roads.streets, name), kind) for name, kind in _COLUMNS.items()} | {
        "bends": (roads.streets.bends, FLOAT),
        "node_at": (np.zeros(0) if roads.places is None else roads.places, FLOAT),
        "node_usable": (atlas.is_usable, BYTE),
    }
    return Packed(packed.version, packed.header | header, packed.arrays | arrays)


def atlas_in(file: Opened) -> Atlas:
    header, is_usable, names = file.header, file.array("node_usable", BYTE) > 0, file.ids("node_ids")
    nodes, width, count = len(is_usable), header["node_dimensions"], len(file.array("road_tail", ROW))
    places, bends = file.array("node_at", FLOAT, nodes, width), file.array("bends", FLOAT, -1, 2)
    streets = Streets._make([*(file.array(f"road_{name}", kind, count) for name, kind in _COLUMNS.items()), bends])
    require(is_usable.any() and (len(names) <= nodes if width else len(names) == nodes))
    require(are_rows(np.append(streets.tail, streets.head), nodes) and (width == 2 or not header["degrees"]))
    require(are_rows(np.append(streets.first, streets.last), len(bends) + 1) and (streets.first <= streets.last).all())
    require((np.append(streets.forward, streets.backward) >= 0).all() and (streets.row >= 0).all())
    require((np.abs(np.append(places, bends)) < LARGEST_COORDINATE).all() and (width == 2 or not len(bends)))
    label, noun, unit = map(str, header["words"])
    metres = None if header["metres"] is None else float(header["metres"])
    words = Words(label, noun, unit)
    roads = RoadList(streets, names, places if width else None, bool(header["degrees"]), words, metres=metres)
    return Atlas(roads, road_map(roads, pieces_of(roads)), is_usable)
