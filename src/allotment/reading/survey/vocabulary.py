"""What headings tend to say. A heading is only one piece of evidence, beside the values under it."""

import re
from functools import lru_cache
from typing import NamedTuple

from allotment.formats.table import plain_heading
from allotment.reading.words import ORDINALS, spaced

_LONGEST = 500  # characters of a heading that are searched


class Term(NamedTuple):
    tiers: tuple[str, ...]  # patterns for a whole heading with no spaces or accents, the likeliest first
    hint: str = "(?!)"  # a pattern for some of its words

    def names(self, heading: str) -> bool:
        return len(heading) < _LONGEST and any(re.fullmatch(tier, bare(heading)) for tier in self.tiers)

    def is_hinted(self, heading: str) -> bool:
        return self.names(heading) or bool(
            re.search(rf"(?<![^\W\d])(?:{self.hint})(?![^\W\d])", spaced(heading[:_LONGEST]))
        )


@lru_cache(1 << 16)
def bare(heading: str) -> str:
    return spaced(plain_heading(heading[:_LONGEST])).replace(" ", "") or heading


def term(*tiers: str, hint: str = "(?!)") -> Term:
    return Term(tiers, hint)


_COUNTS = (
    "anzahl|menge|bedarf|nachfrage|einwohner|demand[ae]|domanda|cantidad|quantit[ea]|quantidade|poblacion|aantal|"
    "ilosc|antal|antall|miktar|adet|qtde?|qta|qte|maara|mnozstvi|mennyiseg|cantitate|количество|数量|人数|수량"
)
_PEOPLE = "eleves|leerlingen|alumnos|alunos|alunni|uczniowie|elever|habitant(e?s|es)|inwoners|abitanti|人口"
DEMAND = term(
    "demand",
    "(total)?pop(ulation)?|people|residents|households|count|quantity|qty|amount|pupils|students",
    _COUNTS,
    rf"(order(ed)?|est(imated)?|approx|annual|bid|required|total)(qty|quantity|demand)|pop(ulation)?\d+|{_PEOPLE}",
    hint=rf"demand\w*|pop\w*|people|persons?|person(en|as|nes|e)|residents|households|count|quantit\w+|qty|qte|pupils"
    rf"|students|children|units|pcs|pieces|need\w*|requir\w+|volume|size|party|guests|tickets|\w*(anzahl|menge|grosse)"
    rf"|stuck\w*|stk|schuler|haushalte|taille|unites|unidades|tamano|alumnos|hogares|q ta|{_COUNTS}|{_PEOPLE}",
)
PLAIN_DEMAND, PEOPLE = term(*DEMAND.tiers[:2]), term(_PEOPLE)
_HOLDS = (
    "kapazitat|platze|capacit[ea]|capacidade?|capaciteit|plazas|cupos|posti|vagas|plaatsen|angebot|offre|oferta|"
    "kapa[cs]itet|kapasite(etti)?|kapacita|pojemnosc|вместимость|容量"
)
CAPACITY = term(
    "(max|total)?capacity|cap",
    "places|seats|beds|spaces|slots|spots|quota|supply|vacancies|positions",
    _HOLDS,
    hint=rf"max\w*|capacity|upper|at most|places|seats|hochst\w+|{_HOLDS}",
)
MARGINS = {
    "demand": term(
        "demands?|requirements?|required|needs?|needed|bedarf|nachfrage|demand[ae]|domanda|vraag|спрос|"
        "richiesta|fabbisogno|besoins?|zapotrzebowanie"
    ),
    "capacity": term(
        f"capacity|supply|available|availability|stock|vorrat|offerta|aanbod|запасы?|disponibili(t[ae]s?|dade?)|{_HOLDS}"
    ),
}
PUPILS = term("schuler(innen)?|kinder")  # a number of them, or the number of one
VACANT = term(
    hint=r"available|free|left|remaining|vacan\w+|spare|frei\w*|libres?|liber[ei]|disponib\w+|vrije?|ledig\w*"
)
MINIMUM = term(hint=r"min|minim\w+|mindest\w*|lower|least")
REACH = term(hint=r"radius|range|reach|dist\w*|km|miles|time|minutes|cost|price|age")
DIRECTION = term(hint=r"direct\w*|dir|one ?way|reverse\w*|richtung|sens")

_SUPPLIERS = (
    "dostawca|tedarikci|leverantor|leverandør|leverancier|fornitore|fornecedor|dodavatel|toimittaja|"
    "поставщик|仕入先|供应商"
)
SIDES = {
    "client": "client|from|origin|(pay|line)?item|part|product|sku|job|task|"
    "student|pupil|applicant|person|resident|user|customer|home|tract|order|voter|"
    "artikel|kunde|schuler(in)?|eleve|etudiant|alumno|estudiante|cliente|articulo|article|von|origen|"
    "towar|urun|produkt|producto|produit|prodotto|articolo|tuote|品目|品名|товар|inf",
    "provider": "provider|to|destination|supplier|vendor|bidder|machine|school|hospital|project|"
    "facility|store|depot|site|option|program(me)?|course|"
    "lieferant|anbieter|bieter|schule|projekt|kurs|fournisseur|ecole|projet|proveedor|escuela|proyecto|nach|destino|"
    f"nearf|{_SUPPLIERS}",
}
SUPPLIER = term(
    f"(provider|supplier|vendor|bidder|lieferant|anbieter|bieter|fournisseur|proveedor|{_SUPPLIERS})s?(name)?"
)
SELLER = term(*SUPPLIER.tiers, "(carrier|haulier|company|firma?|contractor|seller|spediteur|entreprise|empresa)(name)?")
LANE_ENDS = term("(origin|from)(city|zip)?"), term("(destination|dest|to)(city|zip)?")
ID_ENDING = "(id|name|code|no|number)?"
ID = term(
    r"column1|index|unnamed0|\w*(code|number|nummer)",
    hint=r"f?id|code|no|nr|num|number|key|ref|codigo|numero|\w+[^aeiou]id",
)
SERIAL = term(
    r"(s|sl|sr|line|row|item|lfd)?(no|nr|num|number|n)|#|№|line|row|pos|position|serial|seq|index|column1|unnamed0"
)
FIRST_NAME = term("(first|given|fore)names?|vorname|prenom|nombre|nome|voornaam|fornavn|fornamn|imie|имя|名")
LAST_NAME = term(
    "(last|family|sur)name|(nach|familien)?name|nom(defamille)?|apellidos?|cognome|sobrenome|achternaam|nazwisko|фамилия|姓"
)
REMARK = term(
    "timestamp|date|comments?|notes?|remarks?|description|status|zeitstempel|horodateur|datum|fecha|"
    "bemerkung(en)?|kommentar|remarques?|commentaires?|observaciones|notas?|opmerking(en)?"
)
PERSONAL = term(r"e?mail(address)?|username|(first|last|full|sur)?name")
BACKGROUND = term(
    r"year(group)?|age|class|form|semester|phone|zip|postcode|jahr(gang)?|alter|klasse|annee|classe|edad|ano|curso"
)
PRESENT = term(
    hint=r"current\w*|present|previous|former|home|feeder|sibling\w*|aktuell\w*|bisherig\w*|derzeit\w*|actu[ae]l\w*|anterior"
    r"|last (year|term)|vorjahr|huidige?|vorige?|attuale|atual|nuvarande|obecn\w+|mevcut|現在\w*"
)

VALUE = term(
    "cost|score|value",
    "unit(price|cost)",
    "price|quote|bid|dist(ance)?(m|km)?|(travel)?time|minutes|duration|rating|utility|profit",
    "hours|seconds|km|miles|kosten|(einzel|stuck)?preis|entfernung|dauer|minuten|stunden|(fahr)?zeit|cout|prix|duree|heures|"
    "temps|cost[eo]|precio|distancia|tiempo|horas|minutos|prezzo|custo|preco|prijs|afstand|cena|цена",
)
PRICE = term(hint=r"price|bid|quote|rate|\w*preis|prix|precio|prezzo|preco|prijs|pris|cena|fiyat|цена|単価")
ATTRIBUTE = term(
    hint=r"rank|rang|lead|delivery|lieferzeit|delai|plazo|moq|days|weeks|weight|gewicht|poids|peso|discount"
)
MEANS = "average|avg|mean|durchschnitt|mittel(wert)?|moyenne|promedio|media|gemiddeld"
WORKED_OUT = term(
    f"lowest|highest|cheapest|best|min(imum)?|max(imum)?|median|total|sum(me)?|gesamt|spread|range|{MEANS}",
    hint=rf"low(est)?|highest|cheapest|best|min|minim\w+|max|maxim\w+|median|total\w*|sum|summe|gesamt\w*|{MEANS}"
    r"|gunstigst\w*|niedrigst\w*|menor|mejor|meilleur|diff|differen\w+|diferen\w+|abweichung|ecart|verschil|savings?",
)
ESTIMATE = term(
    hint=r"estim\w+|stima|budget\w*|target|last year|previous|baseline"
    r"|referen[cz]\w+$|riferimento|(reference|list) (price|cost)"
    r"|\w*schatz(ung|preis|wert)|kostenberechnung|vorjahr\w*|(ziel|richt)preis|presupuesto|orcamento|base d asta|raming"
    r"|kosztorys\w*|szacun\w+|uppskatt\w+|tahmin\w*|смет\w+|\w*(予定|予算|预算|概算)\w*"
)
SURCHARGE = term(
    hint=r"tax|vat|gst|mwst|ust|\w*steuer|tva|iva|btw|moms|kdv|ндс|\w*税\w*|discount|rabatt?|skonto|remise|descuento|sconto"
    r"|shipping|freight|delivery|versand\w*|fracht|lead time|lieferzeit|terms|warranty|rank\w*|rang|contingency"
)

SCORES = "score|rating|points|merit|gpa|grade|marks?"
SCORE = term(rf"\w*({SCORES}|stars|punkte|punktzahl|puntos|puntuacion|puntaje|punteggio|bewertung)")
RANK = term("rank(ing)?", "(choice|pref(erence)?)(rank|order|number|no)?|order|position", "priority", SCORES)
PRIORITY = term(
    "priority(score|rank|group|points)?",
    hint=r"priorit\w+|prioridad|merit\w*|rank\w*|rang\w*|position|score|points|gpa|marks?|seniority|punkte|classement",
)
PLACING = term(r"\w*(position|rank|ranking|rang|rangplatz|classement)")
LOTTERY = term(
    "lottery(number|no|ticket)?|tiebreak(er)?|randomnumber",
    "(los|lot|loting|lotings)(nummer|nr)|(numerode)?(sorteo|tirage)",
)
GROUP = term("group(id)?", "(supervisor|lecturer|department|employer)(id|name)?")
LISTS = term(r"(ranked)?(choices|preferences|prefs|priorities|rankings?|list|order)\w*")
FAVOURITE = term(hint=r"favou?rit\w*|favori\w*|lieblings\w*|prefer\w+|main|haupt\w+|wanted|ideal")
FALLBACK = term(
    hint=r"back ?up\w*|fall ?back|reserv\w*|riserva|rezerw\w+|alt|alternati\w+|ersatz\w*|ausweich\w*|sonst|sinon|else"
    r"|or|also|other(wise)?|next|then|plan b|last resort|spare|yedek"
)
VETO = term(hint=r"not|never|avoid|veto|exclude\w*|kein\w*|nicht|nie|pas|jamais|niet|evitar|inte")


def ordinals_in(heading: str) -> list[tuple[int, str]]:
    """Each number that a heading such as "Second choice", "Q7_2" or "Wish B" bears, with the rest of the heading."""
    text = spaced(heading[:_LONGEST])
    found = [
        (number, at) for number, words in enumerate(ORDINALS, 1) if (at := re.search(rf"\b(?:{words})(?![a-z])", text))
    ]
    found += [(int(at[1]), at) for at in re.finditer(r"(\d{1,9})((st|nd|rd|th|e|er|re|eme|a|o)(?![a-z]))?", text)]
    found += [(ord(at[0]) - ord("a") + 1, at) for at in re.finditer(r"(?<= )[a-z]$", text)]
    return [(number, " ".join(f"{text[: at.start()]} {text[at.end() :]}".split())) for number, at in found]
