"""What backs the claims of a plan that chooses sites or keeps demands whole.

Give each client a multiplier, what it *pays* for a unit. An open site then gains, from each client
that pays more than the pair's cost and the site's price, the difference on all that the pair can
hold. It also gains its price on its capacity or, if the price is under 0, on its minimum. No plan
costs less than what all pay, plus the opening costs less gains of the best sites that may be opened
together (Lagrangian relaxation). Groups and the unserved have prices of their own.
"""

from typing import NamedTuple

from allotment.structures.arrays import Floats, Mask


class Dual(NamedTuple):
    pays: Floats
    prices: Floats
    shared: Floats  # for each group
    leaving: float  # on each unit unserved, where their number is limited


class Claim(NamedTuple):
    """No plan has less than this."""

    bound: float
    dual: Dual | None = None
    searched_by: str = ""  # if it goes beyond the dual, on the word of a search
    cut: Mask | None = None  # for what must go unserved: providers that hold too little with every site open


class SiteProof(NamedTuple):
    """Bounds are on what is left after the required pairs, and on costs, in which less is better."""

    unserved: Claim
    fewest: Claim | None  # sites, if that is asked
    total: Claim | None  # overall, among plans that serve as much, and have no more sites or no worse a pair
    worst: Claim | None = None
    worst_by_dual: float = 0.0  # the limit under which `worst.dual` shows that less would be served
