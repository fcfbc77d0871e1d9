"""What a column is about, judged by any word in its name.

This never gives a column a role. It says only what a filter on the column means, and whether the
column is plainly harmless, so that nobody need be asked about it.
"""

from typing import Literal

from recapture.readers.words.vocabulary import plain, role, words_of

Subject = Literal["species", "place", "time", "measure", "trait", "weather", "note"]

_WORDS: dict[Subject, str] = {
    "species": "species spp sp taxon taxa scientific latin vernacular commonname especie especies "
    "espece especes genus genero speciescode sppcode spcode sciname",
    "place": "site sites plot plots grid pond lake reach stream river transect location locality "
    "colony island region section trapline sitio local localidade localidad parcela lago rio "
    "lieu placette etang lac siteid plotid gridid sitecode sitename",
    "measure": "weight wt wgt mass length len svl wing tarsus tail hindfoot hfl foot forearm "
    "girth width height fl tl age fat peso massa masa comprimento longitud largo idade edad poids "
    "masse longueur taille bodymass bodyweight forklength",
    "trait": "sex gender stage adult juvenile pregnant breeding reproductive colour color morph "
    "sexo sexe",
    "weather": "temp temperature tmin tmax rain rainfall precip precipitation wind moon cloud "
    "humidity weather flow discharge depth conductivity turbidity temperatura chuva lluvia vento "
    "viento lua luna pluie vent lune",
    "time": "date year yr month season week night day session period occasion visit survey trip "
    "round bout primary campaign expedition data fecha ano annee mes mois estacao temporada saison",
    "note": "note notes comment comments remark remarks observer obs observacoes observaciones",
}
#: The subjects that describe an animal, and not where or when it was caught.
OF_ANIMALS = ("species", "measure", "trait")
_SUBJECTS = {word: subject for subject, words in _WORDS.items() for word in words.split()}
_BY_ROLE: dict[str | None, Subject] = {
    "species": "species",
    "site": "place",
    "covariate": "trait",
    **dict.fromkeys(("occasion", "visit", "session", "pass", "date", "day", "month"), "time"),
    "year": "time",
}


def subject(name: str, known_role: str | None = None) -> Subject | None:
    """None where the name does not say."""
    if by_role := _BY_ROLE.get(known_role or role(name)):
        return by_role
    found = {_SUBJECTS.get(word) for word in (plain(name), *words_of(name))}
    return next((each for each in _WORDS if each in found), None)
