"""SB, the skyline-based stable assignment of U, Mamoulis and Mouratidis.

Every client has a best provider on the providers' skyline. Each loop finds the best client of each
skyline provider, and settles all pairs in which the provider is that client's best too.

With priorities, only the clients on their own skyline can be anybody's best, and those are searched
plainly. That needs attributes of 0 or more; otherwise the threshold search serves.

Departure from the paper, which assumes no ties: "best" means that nobody scores more. A hidden
provider may tie with the one that hides it, and loses, which is stable but not by row order.
"""

from collections.abc import Iterator

import numpy as np

from allotment.model.result import Flow
from allotment.solvers.stable.reverse_search import ReverseSearch
from allotment.sources.weights import Weights, score_of
from allotment.structures.arrays import Floats, Ints, Rows, as_rows
from allotment.structures.jit import kernel
from allotment.structures.skyline import Skyline


def skyline_pairs(source: Weights, demand: Ints, capacity: Ints, providers: Skyline | None = None) -> Iterator[Flow]:
    """The pairs of each loop. `providers` may be passed in, to see how many nodes it reads."""
    wanted, room = demand.copy(), capacity.copy()
    providers = providers or Skyline(source.attributes, as_rows(np.flatnonzero(room)))
    sums, clients = source.weights.sum(axis=1), None
    if len(sums) and sums.max() > sums.min() * (1 + 1e-9) and source.attributes.min(initial=0) >= 0:
        clients = Skyline(source.weights, as_rows(np.flatnonzero(wanted)))
    search = ReverseSearch(source.weights) if len(sums) and not clients else None
    while wanted.any() and len(provider := providers.rows):
        if clients:
            place, score = _best_of(providers.points, clients.points)
            client = clients.rows[place]
        elif search:
            client, score = search.best_clients(providers.points, wanted)
        suitors, suitor = np.unique(client, return_inverse=True)
        mutual = np.flatnonzero(score >= _best_of(source.weights[suitors], providers.points)[1][suitor])
        mutual = mutual[np.unique(client[mutual], return_index=True)[1]]
        found = Flow(client[mutual], provider[mutual], np.minimum(wanted[client[mutual]], room[provider[mutual]]))
        wanted[found.client] -= found.amount
        room[found.provider] -= found.amount
        yield found
        providers.keep(room[provider] > 0)
        if clients:
            clients.keep(wanted[clients.rows] > 0)
        elif search:
            search.keep(room[provider] > 0)


def _best_of(askers: Floats, others: Floats) -> tuple[Rows, Floats]:
    place, score = np.empty(len(askers), np.int32), np.full(len(askers), -np.inf)
    _scan(askers, others, place, score)
    return place, score


@kernel
def _scan(askers: Floats, others: Floats, place: Rows, best: Floats) -> None:
    for asker in range(len(askers)):
        for other in range(len(others)):
            score = score_of(askers, asker, others, other, askers.shape[1])
            if score > best[asker]:
                place[asker], best[asker] = other, score
