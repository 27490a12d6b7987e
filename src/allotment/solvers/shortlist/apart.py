"""A few cheap plans of which any two differ in at least so many clients.

The cheapest such set is NP-hard to find, so each plan is built greedily from the best one: take the
pick that costs least for each difference that it adds where one is still lacking. The second plan is
the cheapest at that distance from the first; later ones may not be.
"""

import numpy as np

from allotment.solvers.shortlist.options import Options, Ranking


def far_apart(options: Options, k: int, differences: int) -> Ranking:
    clients = [
        client
        for client in map(options.promising, range(min(k * differences, len(options.first_step))))
        if client is not None
    ]
    extras = np.array([[options.extra(client, depth) for depth in range(k)] for client in clients]).reshape(-1, k)
    plans, rows = np.zeros((1, len(clients)), int), np.arange(len(clients))
    sliver = max(2.0**-40 * extras[extras > 0].min(initial=1.0), 1e-300)  # so that free picks go by their gain
    while len(plans) < k and len(clients):
        depths = np.zeros(len(clients), int)
        while (near := (plans != depths).sum(axis=1) < differences).any():
            users = np.zeros(extras.shape)
            np.add.at(users, (rows, plans[near]), 1)
            gain = (users[:, :1] - users) * (depths == 0)[:, None]
            price = np.where(gain > 0, (extras + sliver) / np.maximum(gain, 1), np.inf)
            if price.min() == np.inf:
                break
            row, depths[row] = np.unravel_index(price.argmin(), price.shape)
        if near.any():
            break
        plans = np.vstack([plans, depths])
    found = [
        (float(extras[rows, own].sum()), tuple((clients[row], int(own[row])) for row in np.flatnonzero(own)))
        for own in plans
    ]
    return iter(sorted(found, key=lambda plan: plan[0]))
