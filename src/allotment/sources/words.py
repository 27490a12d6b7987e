"""What a source's values are called."""

from typing import NamedTuple


class Words(NamedTuple):
    label: str  # heads the values in the output
    noun: str  # stands for them in a sentence
    unit: str = ""
    no_pair: str = "no pair is allowed"  # of clients that can go nowhere
    needs_a_pair: str = "No provider is allowed for it; it needs a pair that is."
    rivals: int = 3  # so many better providers are worth explaining to a client
    decimals: int | None = None  # of the unit, past which nobody would quote a value


COST, SCORE = Words("cost", "cost"), Words("score", "score")
KILOMETRES, METRES = (
    Words("distance_km", "distance", "km", decimals=3),
    Words("distance_m", "distance", "m", decimals=0),
)
MINUTES = Words("time_min", "time", "min", decimals=2)
RANK = Words(
    "rank",
    "rank",
    no_pair="they list no provider that accepts them",
    needs_a_pair="It lists no provider, and would have to.",
    rivals=12,
)


def words_for(label: str) -> Words:
    """Of a measured quantity, such as distance_km or travel_time."""
    return {words.label: words for words in (KILOMETRES, METRES, MINUTES)}.get(
        label, Words(label, label.replace("_", " "))
    )
