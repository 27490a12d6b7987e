"""What the explorer of a lattice shows: both sides' lists, and the graph of rotations."""

from collections import Counter

import numpy as np

from allotment.report.charts import chart
from allotment.report.figures import Json
from allotment.solvers.lattice import Lattice
from allotment.sources.rankings import Lists
from allotment.structures.arrays import Array

_ROTATIONS, _ROWS, _LIST = 300, 300, 30


def explorer(found: Lattice) -> tuple[Json, list[str]]:
    """The explorer's data, and what it has left out."""
    problem, rotations, remarks = found.problem, found.rotations[:_ROTATIONS], []
    if len(found.rotations) > _ROTATIONS:
        remarks.append(f"The first {_ROTATIONS} of {len(found.rotations):,} rotations are shown.")
    client, provider = found.stable_pairs()
    torn = np.bincount(client, minlength=len(problem.demand))[client] > 1
    stable, ids = set(zip(client.tolist(), provider.tolist(), strict=True)), (problem.client_ids, problem.provider_ids)
    sides = [
        _side(
            found.lists[side],
            ids[side],
            ids[1 - side],
            np.unique(rows[torn]),
            {pair[:: 1 - 2 * side] for pair in stable},
            remarks,
        )
        for side, rows in enumerate((client, provider))
    ]
    depth: list[int] = []
    for rotation in rotations:
        depth.append(max((depth[earlier] + 1 for earlier in rotation.after), default=0))
    widths, seen, y = Counter(depth), Counter[int](), []
    for level in depth:
        y.append(seen[level] - (widths[level] - 1) / 2 + (0.12 if level % 2 else -0.12) * (max(widths.values()) > 1))
        seen[level] += 1
    arcs = [(int(earlier), later) for later, rotation in enumerate(rotations) for earlier in rotation.after]
    lines = {
        axis: [at for arc in arcs for at in (own[arc[0]], own[arc[1]], None)] for axis, own in (("x", depth), ("y", y))
    }
    traces: list[Json] = [
        lines | {"mode": "lines", "hoverinfo": "skip", "line": {"color": "#9aa3ad", "width": 1}},
        {
            "x": depth,
            "y": y,
            "mode": "markers+text",
            "text": [str(place + 1) for place in range(len(y))],
            "hoverinfo": "none",
            "marker": {"size": 30 if len(y) < 40 else 20, "line": {"color": "#1c2430", "width": 1}},
        },
    ]
    first = np.unique(client, return_index=True)[1]
    data = {
        "sides": sides,
        "start": dict(zip(client[first].tolist(), provider[first].tolist(), strict=True)),
        "rotations": [
            {
                "after": turn.after.tolist(),
                "moves": np.column_stack([turn.client, turn.new]).tolist(),
                "text": "; ".join(
                    f"{ids[0][c]}: {ids[1][old]} to {ids[1][new]}" for c, old, new in zip(*turn[:3], strict=True)
                ),
            }
            for turn in rotations
        ],
        "graph": chart(
            traces, "", "", xaxis={"visible": False}, yaxis={"visible": False}, showlegend=False, dragmode="pan"
        ),
    }
    return data, list(dict.fromkeys(remarks))


def _side(
    lists: Lists, ids: Array, other_ids: Array, torn: Array, stable: set[tuple[int, ...]], remarks: list[str]
) -> list[object]:
    """For each row: its number, its name, and the (row, name, place, whether stable) of those that it lists."""
    rows = np.arange(len(ids)) if len(ids) <= _ROWS else torn[:_ROWS]
    if len(rows) < len(ids):
        remarks.append(f"Only those whose partner can change are listed, up to {_ROWS} on each side.")
    shown: list[object] = []
    for row in rows.tolist():
        listed = lists.partner[lists.starts[row] : lists.starts[row + 1]].tolist()
        entries = [
            (other, str(other_ids[other]), place, (row, other) in stable) for place, other in enumerate(listed, 1)
        ]
        if len(entries) > _LIST:
            entries = [entry for entry in entries if entry[3]]
            remarks.append(f"A list of over {_LIST} shows only its stable partners.")
        shown.append((row, str(ids[row]), entries))
    return shown
