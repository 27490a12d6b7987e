"""The codes in which tables say which way a road may be travelled."""

import re
from collections.abc import Collection

from allotment.model.names import folded

Ways = tuple[bool, bool]  # along the row, and against it
BOTH, ALONG, AGAINST, CLOSED = (True, True), (True, False), (False, True), (False, False)
_WORDS = {
    ALONG: "yes|y|true|1|ft|ab|forward|with|positive|in direction|one ?way|ja|oui|sens direct|direct",
    AGAINST: "-1|tf|ba|reverse|reversed|backward|against|negative|in opposite direction|sens inverse|inverse",
    BOTH: "|no|false|0|b|both|tw|two[ -]?way|both directions|bidirectional|alternating|nein|non|double( sens)?",
    CLOSED: "nv|closed|reversible|sans objet",
}
_TWO_WAY = re.compile("twoway|bidirectional|bidir")


def ways_of(codes: Collection[str], heading: str) -> dict[str, Ways | None]:
    """None for a code that is not known. Single letters go by the company that they keep."""
    plain = {code: re.sub(r"\.0+$", "", folded(code)) for code in codes}
    seen, is_question = set(plain.values()), bool(re.search("oneway|directed|twoway|bidir", heading))
    letters = {"f": ALONG, "t": AGAINST} if "b" in seen or not is_question else {"t": ALONG, "f": BOTH}
    letters["n"] = CLOSED if seen & {"ft", "tf", "b"} else BOTH
    found = {
        code: letters.get(word) or next((ways for ways, words in _WORDS.items() if re.fullmatch(words, word)), None)
        for code, word in plain.items()
    }
    if _TWO_WAY.search(heading):
        return {
            code: {ALONG: BOTH, BOTH: ALONG}.get(ways or CLOSED) if plain[code] else BOTH
            for code, ways in found.items()
        }
    return found
