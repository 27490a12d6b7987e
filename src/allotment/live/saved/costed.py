"""The layout of points, weights, tables and roads."""

import numpy as np

from allotment.live.grid import Counts
from allotment.live.saved.parts import BYTE, FLOAT, ROW, Opened, Packed, are_rows, require
from allotment.live.saved.roads import atlas_in, with_roads
from allotment.live.state import SCORE, TABLE, Assignment, Members, Settings, State, require_room_for_table, source_of
from allotment.model.scales import Scale
from allotment.model.validate import LARGEST_COORDINATE
from allotment.sources import words
from allotment.sources.metrics import HAVERSINE, METRICS
from allotment.structures.arrays import sum_by

_MEASURES = METRICS | {"score": SCORE, "table": TABLE, "roads": TABLE}


def packed_state(state: State) -> Packed:
    settings, clients, providers = state[:3]
    header = {
        "objective": settings.objective,
        "measure": next(name for name, metric in _MEASURES.items() if metric == settings.metric),
        "dimensions": clients.at.shape[1],
        "penalty": state.penalty,
        "usual_reach": settings.usual_reach if settings.usual_reach < np.inf else None,
        "scales": [[part.tolist() for part in scale] for scale in settings.scales],
        "client_ids": clients.ids,
        "provider_ids": providers.ids,
    }
    arrays = {
        "client_at": (clients.at, FLOAT),
        "demand": (clients.amount, FLOAT),
        "pinned": (clients.pinned, BYTE),
        "provider_at": (providers.at, FLOAT),
        "capacity": (providers.amount, FLOAT),
        "reach": (providers.reach, FLOAT),
        "prices": (state.prices, FLOAT),
        "pair_client": (state.pairs.client, ROW),
        "pair_provider": (state.pairs.provider, ROW),
        "pair_amount": (state.pairs.amount, FLOAT),
    }
    if settings.atlas:
        return with_roads(Packed(2, header, arrays), settings.atlas)
    if settings.metric == TABLE:
        return Packed(2, header | {"maximize": settings.sign < 0}, arrays | {"costs": (state.costs, FLOAT)})
    return Packed(1, header, arrays)


def state_in(file: Opened, has_costs: bool = True) -> State:
    """Its members and pins are sound; its assignment may not be. Measuring roads may be left out."""
    header, client_ids, provider_ids = file.header, file.ids("client_ids"), file.ids("provider_ids")
    n, m, width, reach = len(client_ids), len(provider_ids), header["dimensions"], header["usual_reach"]
    scales = tuple(Scale(*np.array(scale, float)) for scale in header["scales"])
    state = State(
        Settings(header["objective"], _MEASURES[header["measure"]], np.inf if reach is None else float(reach), scales),
        Members(
            client_ids,
            file.array("client_at", FLOAT, n, width),
            file.array("demand", FLOAT, n),
            np.full(n, np.inf),
            file.array("pinned", BYTE, n) > 0,
        ),
        Members(
            provider_ids,
            file.array("provider_at", FLOAT, m, width),
            file.array("capacity", FLOAT, m),
            file.array("reach", FLOAT, m),
            np.zeros(m, bool),
        ),
        Assignment(file.array("pair_client", ROW), file.array("pair_provider", ROW), file.array("pair_amount", FLOAT)),
        file.array("prices", FLOAT, m),
        float(header["penalty"]),
        np.zeros((n, 0)),
    )
    _check_settings(state.settings, width)
    _check_members(state)
    if state.settings.metric == TABLE:
        require(width == 1)
        state = _with_roads(state, file, has_costs) if header["measure"] == "roads" else _with_table(state, file)
    if has_costs or not state.settings.atlas:
        _check_pairs(state)
    return state


def _with_table(state: State, file: Opened) -> State:
    costs = file.array("costs", FLOAT, len(state.clients.ids), len(state.providers.ids))
    require(((np.abs(costs) < LARGEST_COORDINATE) | (costs == np.inf)).all())
    sign, own = (-1, words.SCORE) if file.header["maximize"] else (1, words.COST)
    return state._replace(settings=state.settings._replace(sign=sign, words=own), costs=costs)


def _with_roads(state: State, file: Opened, has_costs: bool) -> State:
    atlas, nodes = atlas_in(file), (state.clients.at[:, 0], state.providers.at[:, 0])
    require(are_rows(np.append(*nodes), len(atlas.is_usable)))
    state = state._replace(settings=state.settings._replace(words=atlas.roads.words, atlas=atlas))
    if not has_costs:
        return state
    require_room_for_table(*map(len, nodes))
    return state._replace(costs=atlas.table(*nodes))


def _check_settings(settings: Settings, width: int) -> None:
    objective, metric, usual_reach, scales = settings[:4]
    require(objective == "stable" or (objective == "optimal" and metric != SCORE))
    require((metric != HAVERSINE or width == 3) and usual_reach > -np.inf and len(scales) in (0, width))
    for given, scaled in scales:
        require(given.ndim == 1 and len(given) > 1 and np.isfinite([given, scaled]).all())


def _check_members(state: State) -> None:
    """Kernels trust what they are given, so a sound checksum is not enough."""
    for side in state.clients, state.providers:
        require((np.abs(side.at) < LARGEST_COORDINATE).all() and (side.amount >= 0).all())
        require((side.reach > -np.inf).all())
    require((state.clients.amount < 2.0**62).all())
    if state.settings.metric == SCORE:
        require((state.clients.at >= 0).all() and (state.providers.reach == np.inf).all())


def _check_pairs(state: State) -> None:
    """A pin is part of the problem, which no fresh solve could restore."""
    clients, providers, (client, provider, amount) = state.clients, state.providers, state.pairs
    require(len(client) == len(provider) == len(amount) and (np.abs(amount) < 2.0**62).all())
    require(are_rows(client, len(clients.ids)) and are_rows(provider, len(providers.ids)))
    require(0 < state.penalty < np.inf)
    Counts.of(state)
    if clients.pinned.any():
        pins, demand = state.pairs.pick(clients.pinned[client]), clients.amount * clients.pinned
        source = source_of(state.settings.metric, clients.at, providers.at, providers.reach, state.costs)
        require((pins.amount > 0).all() and (source.cost(pins.client, pins.provider) < np.inf).all())
        missing = np.abs(demand - sum_by(pins.client, pins.amount, len(demand)))
        require((missing <= 1e-5 * demand + 2.0**-40 * clients.amount.sum()).all())
