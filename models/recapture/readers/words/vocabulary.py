"""What people call their columns, in English, Portuguese, Spanish and French."""

import re
import unicodedata
from collections.abc import Sequence
from typing import TypeAlias

#: Names as the user gives them: in a list, or in a text with commas.
Names: TypeAlias = str | Sequence[str] | None

_WORDS = {
    "ch": "ch history histories capturehistory capturehistories encounterhistory eh "
    "historico historicodecaptura historicodecapturas historia historiadecaptura "
    "historial historialdecaptura historique histoire histoiredecapture "
    "historiquedecapture",
    "freq": "freq frequency frequencies frequencia frecuencia frequence effectif",
    "occasion": "occasion occasions occ samplingoccasion trappingoccasion ocasiao ocasioes "
    "ocasion ocasiones",
    "visit": "survey visit night trapnight sample period round event week amostra "
    "amostragem epoca noite visita campanha muestra muestreo noche periodo evento "
    "semana echantillon nuit visite periode semaine",
    "session": "session sessao sesion",
    "pass": "pass passes removalpass run passada passagem pasada pase passage",
    "caught": "caught catch catches captured captures totalcaught totalcaptured totalcatch "
    "animalscaught fishcaught totalfishcaught capturados capturadas capturas captura "
    "totalcapturados "
    "capturees nombrecapture",
    "recaptured": "recaptured recaptures recaps recap recapture recaught recapturados "
    "recapturadas recapturas recaptura recapturees markedrecaptured markedfishrecaptured",
    "tagged": "newlymarked newlytagged newmarks newtags",
    "new": "new newanimals newcaptures newlycaught unmarked firstcaptures novos novas "
    "naomarcados nuevos nuevas nomarcados nouveaux nouvelles nonmarques",
    "marked": "marked markedatlarge atlarge previouslymarked markedbefore marcados marcadas "
    "marques marquees",
    "removed": "removed removals lost losses deaths dead died killed mortality mortalities "
    "trapdeaths trapmortality trapmortalities removidos retirados mortos perdas muertos "
    "bajas retires morts pertes",
    "released": "released releasedmarked markedreleased releases returned soltos liberados "
    "relaches",
    "effort": "effort esforco esfuerzo",
    "times": "timescaught timescaptured times vezescapturado vezescapturados vezes "
    "vecescapturado vecescapturados veces foiscapture fois appearances timeslisted",
    "animals": "animals individuals animais individuos animales animaux individus",
    "count": "count counts counted contagem contagens conteo conteos recuento comptage "
    "comptages denombrement",
    "draws": "draws sorteios retiradas extracoes extracciones tirages",
    "distinct": "distinct distintos distincts",
    "id": "id tag animal individual ind animalid individualid indid tagid eartag pit "
    "pittag ring band plate mark identity identifier individuo marca brinco "
    "anilha etiqueta placa identificacao identificador identificacion anillo "
    "individu identifiant marque bague eartagid tagcode pitcode pitid pittagid toeclip "
    "toecode mouseid voleid fishid birdid frogid turtleid codigo",
    "date": "date capturedate dateofcapture datetime timestamp data datadecaptura fecha "
    "fechadecaptura datedecapture",
    "day": "day dy dd dia jour",
    "month": "month mo mon mes mois",
    "year": "year yr yyyy ano annee an",
    "detected": "detected detection seen present detectado detecte",
    "trap": "detector trap trapid station stake x y notes note comment comments "
    "remarks armadilha trampa piege obs observacoes observaciones",
    "time": "time hour timeofday capturetime hora heure",
    "list": "list source register fonte fuente lista liste",
    "site": "site local sitio",
    "species": "species sp spp taxon especie espece",
    "trait": "sex male female adult juvenile age group treatment breeding pregnant "
    "sexo macho femea hembra adulto jovem idade edad grupo sexe "
    "femelle adulte groupe",
    "total": "total totals sum grandtotal all overall totais soma totales suma totaux somme",
}
_ROLES = {word: known for known, words in _WORDS.items() for word in words.split()}

#: The roles that say when a row was recorded.
TIMED = ("occasion", "visit", "session", "date", "day", "pass")
_ORDINALS = (
    "first 1st one i primeiro primeira primero primera primer premier premiere",
    "second 2nd two ii segundo segunda deuxieme seconde",
    "third 3rd three iii terceiro terceira tercero tercera tercer troisieme",
    "fourth 4th four iv quarto quarta cuarto cuarta quatrieme",
    "fifth 5th five v quinto quinta cinquieme",
    "sixth 6th six vi sexto sexta sixieme",
    "seventh 7th seven vii setimo setima septimo septima septieme",
    "eighth 8th eight viii oitavo oitava octavo octava huitieme",
    "ninth 9th nine ix nono nona noveno novena neuvieme",
    "tenth 10th ten x decimo decima dixieme",
)

#: Words that only say that a column is a number of something.
_FILLER = (
    r"^(numberof|number|noof|numof|numerode|nombrede|nombre|nde|num|no|nb|n)(?=.{3})"
    r"|(number|no|num|nr)$"
)
_SPACECAP = {"locid": "trap", "animalid": "id", "so": "occasion"}
_LETTER = re.compile(r"([nmucr])[_.(\[]?[jti]?[)\]]?", re.IGNORECASE)


def plain(name: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    return "".join(x for x in unicodedata.normalize("NFKD", name.casefold()) if x.isalnum())


def words_of(name: str) -> list[str]:
    """The words of a name such as ``FirstNight`` or ``pass_2``, without case or accents."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return [plain(word) for word in re.findall(r"\d+(?:st|nd|rd|th)\b|[^\W\d_]+|\d+", spaced)]


def ordinal(name: str) -> int | None:
    """The place that a name such as "second pass" or "III" gives itself."""
    words = set(words_of(name))
    if any(word.isdecimal() for word in words):  # the V of V1 is no Roman numeral
        return None
    places = [n for n, spellings in enumerate(_ORDINALS, start=1) if words & set(spellings.split())]
    return places[0] if len(places) == 1 else None


def names_a_pass(name: str) -> bool:
    """Whether a column is called something like "pass 2", "run2" or just "second"."""
    words = words_of(name)
    placed = any(word[:1].isdecimal() for word in words) or ordinal(name) is not None
    if any(_ROLES.get(word) == "effort" for word in words):
        return False
    return placed and (
        any(_ROLES.get(x) == "pass" for x in words)
        or (len(words) == 1 and ordinal(name) is not None and len(name) > 2)
    )


def role(name: str) -> str | None:
    """What a column of this name holds, if that is known. A unit in brackets is ignored."""
    if len(name) > 60:
        return None
    for word in (plain(name), plain(re.sub(r"[(\[].*", "", name))):
        for form in (word, re.sub(_FILLER, "", word)):
            if form in _ROLES:
                return _ROLES[form]
    return None


def is_spacecaps(names: Sequence[str]) -> bool:
    """Whether a header is that of SPACECAP's captures."""
    return set(_SPACECAP) <= set(map(plain, names))


def roles(names: Sequence[str]) -> list[str | None]:
    """The role of each column. Letters count only as a whole set, and never beside words for it."""
    found = [role(name) for name in names]
    if is_spacecaps(names):
        return [_SPACECAP.get(plain(x), y) for x, y in zip(names, found, strict=True)]
    if "date" not in found:  # a longer name will do, such as detection_timestamp_utc
        stamps = [
            i for i, x in enumerate(names) if {"timestamp", "datetime", "date"} & set(words_of(x))
        ]
        if len(stamps) == 1 and not set(found) & set(TIMED):
            found[stamps[0]] = found[stamps[0]] or "date"
    if _is_table(set(found)):
        if "marked" not in found and "date" not in found:  # beside a catch, "mark" is no id
            return [
                "marked" if plain(x) == "mark" else y for x, y in zip(names, found, strict=True)
            ]
        return found
    if sorted(map(str, found)) in (["caught", "freq"], ["animals", "caught"]):
        return ["times" if known == "caught" else known for known in found]
    spelt = set(map(plain, names))
    if {"n1", "n2"} <= spelt and len(spelt & {"m", "m2"}) == 1 and not spelt & {"n3", "m1"}:
        petersen = {"n1": "marked", "n2": "caught", "m": "recaptured", "m2": "recaptured"}
        return [petersen.get(plain(x), y) for x, y in zip(names, found, strict=True)]
    letters = [match[1] if (match := _LETTER.fullmatch(name.strip())) else "" for name in names]
    letters = [letter if letter in "mM" else letter.lower() for letter in letters]
    present = set(letters) - {""}
    meaning: dict[str, str] = {}
    if {"c", "r"} <= present and not present & {"n", "u"} and not {"m", "M"} <= present:  # Ricker
        meaning = {"c": "caught", "r": "recaptured", "M": "marked", "m": "marked"}
    elif len(present & {"n", "m", "u"}) >= 2 and "c" not in present:  # Otis et al., and FSA
        meaning = {"n": "caught", "m": "recaptured", "u": "new", "M": "marked", "r": "released"}
    if meaning:  # beside such a set, t and j number the occasions
        found = [
            "occasion" if x in ("t", "j", "i") else known
            for x, known in zip(names, found, strict=True)
        ]
    return [meaning.get(letter, known) for letter, known in zip(letters, found, strict=True)]


def layout_of(names: Sequence[str], known: Sequence[str | None] | None = None) -> str | None:
    """The layout that a header announces, given its `known` roles or else by its names.

    "catch" is a catch alone: removal or counts. The cells may yet show another layout.
    """
    found = set(roles(names) if known is None else known)
    timed = bool(found & set(TIMED))
    candidates = (
        ("histories", "ch" in found),
        ("long", "id" in found and timed and not ({"caught", "recaptured"} <= found)),
        ("table", _is_table(found)),
        ("frequencies", "times" in found and bool(found & {"animals", "freq", "count"})),
        ("draws", {"draws", "distinct"} <= found),
        ("removal", "pass" in found and bool(found & {"caught", "removed", "count"})),
        ("table", timed and "recaptured" in found),  # or a row for each animal, with yes or no
        ("long", found == {"id", "list"}),
        ("passes", sum(map(names_a_pass, names)) > 1),
        ("counts", "count" in found and (timed or sum(map(bool, names)) == 1)),
        ("table", timed and "marked" in found and bool(found & {"caught", "new"})),  # refused there
        ("catch", "caught" in found and (timed or "effort" in found)),
    )
    return next((layout for layout, fits in candidates if fits), None)


def _is_table(found: set[str | None]) -> bool:
    return len(found & {"caught", "recaptured", "new"}) >= 2
