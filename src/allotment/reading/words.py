"""Words that stand in cells in place of a number or a name, in the languages that files most often come in."""

import re
import unicodedata

_FAILED = r"#(REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|CALC!|[A-ZÄÖÜ¡¿/0_]{3,12}[!?])|Err:\d+|#{3,}"
_NO = (
    r"(no|not|none|nil|null|nan|na|nb|n [abcdq]|nq|nbid|x+|declined?|unavailable|kein\w*|nicht|k a|ohne|pas|"
    r"sans|aucun\w*"
    r"|neant|sin|ningun\w*|non|nessun\w*|nao|sem|nenhum\w*|geen|niet|n v t|nvt|ingen|inget|ikke|ej|ei|brak|"
    r"nie|yok|нет)( .*)?"
    r"|なし|无.*|無.*|없음"
)
_A_VALUE = (
    r"free|gratis|gratuit\w*|kostenlos|incl\w*|inkl\w*|no (charge|cost)|n c|foc|zero|same.*|as above|ditto|idem|dito"
    r"|one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|\w+teen|(twen|thir|for|fif|six|seven|eigh|nine)ty.*"
    r"|true|yes|[oli]+"
)
WISH = (
    r"choice|pref|wish|pick|rank|priority|wahl|wunsch|choix|v(oe|œ)u|opcion|eleccion|scelta|keuze|escolha|"
    r"wybor|志望|志愿|希望|tercih|voorkeur|opcao|onske|toive|volba|выбор|지망"
)
ORDINALS = [
    r"first|top|erst\w*|premiere?|primer[ao]?|prim[ao]|primeir[ao]|eerste|f[oø]rst[ae]\w*|pierwsz\w+|перв\w+|第一"
    r"|birinci|ilk|ensimmainen|prvni|elso",
    r"second[eao]?|zweit\w*|deuxieme|segund[ao]|tweede|andra\w*|drug\w+|втор\w+|第二"
    r"|ikinci|ande[nt]|toinen|druh[aey]|masodik",
    r"third|dritt\w*|troisieme|tercer[ao]?|terz[ao]|terceir[ao]|derde|tredje\w*|trzec\w+|трет\w+|第三"
    r"|ucuncu|kolmas|treti|harmadik",
    r"fourth|viert\w*|quatrieme|cuart[ao]|quart[ao]|vierde|fjarde\w*|czwart\w+|четв[её]рт\w+|第四|dorduncu",
    r"fifth|funft\w*|cinquieme|quint[ao]|vijfde|femte\w*|第五|besinci",
    r"sixth|sechst\w*|sixieme|sext[ao]",
    *("seventh", "eighth", "ninth", "tenth"),
]


def spaced(text: str) -> str:
    """In lower case with no accents, and with one space between words however they were joined."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    text = re.sub("(?<=[A-Za-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFD", text))
    return " ".join(re.split(r"[\W_]+", unicodedata.normalize("NFC", text).casefold())).strip()


def is_failure(cell: str) -> bool:
    """What a spreadsheet shows where a formula has failed."""
    return bool(re.fullmatch(_FAILED, cell.strip()))


def says_none(cell: str) -> bool:
    """Such as "No bid", "n/a" or a dash."""
    words = spaced(cell)
    return not may_be_a_value(cell) and (not words or bool(re.fullmatch(_NO, words)))


def may_be_a_value(cell: str) -> bool:
    """As opposed to a word for no offer: a mistyped number, a failed formula, or such as "free" or "ditto"."""
    return bool(re.search(r'\d|^["”〃]$', cell) or is_failure(cell) or re.fullmatch(_A_VALUE, spaced(cell)))
