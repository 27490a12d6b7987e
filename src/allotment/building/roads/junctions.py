"""Roads from lines. Lines join where they share a vertex, and are cut there; other vertices only bend a road."""

import numpy as np

from allotment.formats.table import Lines
from allotment.sources.streets import Streets
from allotment.structures.arrays import Array, Floats, Ints, as_rows, run_heads
from allotment.structures.sorting import lexical_order


def shared_vertices(lines: Lines, points: Floats, tolerance: float) -> Ints:
    """A number for each vertex, the same for those within `tolerance` of each other in these coordinates."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import cKDTree

    order = lexical_order(*lines.points.T)
    is_new = run_heads(*lines.points[order].T)
    number, distinct = np.empty(len(order), np.int64), order[is_new]
    number[order] = np.cumsum(is_new) - 1
    near = cKDTree(points[distinct], balanced_tree=False, compact_nodes=False).query_pairs(
        tolerance, output_type="ndarray"
    )
    one, other = np.sort(distinct[near], axis=1).T
    line = np.repeat(np.arange(len(lines.row)), np.diff(lines.starts))
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    near = near[
        (line[one] != line[other]) | (along[other] - along[one] > 3 * tolerance)
    ]  # a finely drawn line stays one
    links = coo_array((np.ones(len(near), bool), near.T), (len(distinct), len(distinct)))
    return connected_components(links, directed=False)[1][number].astype(np.int64)


def cut_at_junctions(lines: Lines, node: Ints, steps: Floats, kept: Array) -> tuple[Streets, Ints]:
    """Both costs are the length, from the `steps` between vertices. Returns a vertex for each junction too.

    Nodes that are `kept` are junctions even if they only bend a road.
    """
    ordered = np.sort(node)
    ends = node[lines.starts[:-1]], node[lines.starts[1:] - 1]
    junctions = np.sort(np.concatenate([ordered[1:][ordered[1:] == ordered[:-1]], *ends, kept]))
    junctions = junctions[run_heads(junctions)]
    place = np.searchsorted(junctions, node).clip(max=len(junctions) - 1)
    cuts = np.flatnonzero(junctions[place] == node)
    is_last = np.zeros(len(node), bool)
    is_last[lines.starts[1:] - 1] = True
    roads = np.flatnonzero(~is_last[cuts])
    first, last, length = cuts[roads], cuts[roads + 1], np.add.reduceat(np.append(steps, 0), cuts)[roads]
    vertex = np.full(len(junctions), -1)
    vertex[place[cuts]] = cuts
    number = as_rows(np.cumsum(vertex >= 0) - 1)
    row = lines.row[np.searchsorted(lines.starts, first, "right") - 1]
    tail, head = number[place[first]], number[place[last]]
    return Streets(tail, head, length, length, first + 1, last, row, lines.points), vertex[vertex >= 0]
