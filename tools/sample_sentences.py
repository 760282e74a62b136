"""Made-up sentences of a small vocabulary, in English, in Spanish and as phones."""

from __future__ import annotations

import random
from collections.abc import Iterator
from typing import NamedTuple


class Phrase(NamedTuple):
    english: str
    spanish: str
    phones: str  # of the English, in the paper's alphabet


def _phrases(table: str) -> list[Phrase]:
    return [Phrase(*row.strip().split("/")) for row in table.split(",")]


_ARTICLES = _phrases("the/el/ðə, a/un/ə, my/mi/mai, your/tu/yɔr, this/este/ðɪs, our/nuestro/aur")
_ANIMALS = _phrases(
    "cat/gato/kæt, dog/perro/dɔg, rabbit/conejo/ræbɪt, horse/caballo/hɔrs, wolf/lobo/wʊlf,"
    "duck/pato/dʌk, brother/hermano/brʌðr, friend/amigo/frɛnd, doctor/médico/daktr,"
    "monkey/mono/mʌŋki, neighbour/vecino/neibr, teacher/maestro/titčr, king/rey/kɪŋ, fox/zorro/faks"
)
_THINGS = _phrases(
    "hat/sombrero/hæt, book/libro/bʊk, bread/pan/brɛd, cheese/queso/tčiz, shoe/zapato/šu,"
    "coat/abrigo/kout, boat/barco/bout, mirror/espejo/mɪrr, basket/cesto/bæskɪt, clock/reloj/klak,"
    "knife/cuchillo/naif, drum/tambor/drʌm, ring/anillo/rɪŋ, plate/plato/pleit"
)
_ADJECTIVES = _phrases(
    "red/rojo/rɛd, black/negro/blæk, small/pequeño/smɔl, big/grande/bɪg, new/nuevo/nu,"
    "white/blanco/wait, green/verde/grin, dirty/sucio/drti, pretty/bonito/prɪti"
)
_VERBS = _phrases(
    "sees/ve/siz, wants/quiere/wants, finds/encuentra/faindz, buys/compra/baiz, has/tiene/hæz,"
    "sells/vende/sɛlz, washes/lava/wašɪz, needs/necesita/nidz, paints/pinta/peints,"
    "carries/lleva/kæriz, hides/esconde/haidz, breaks/rompe/breiks"
)
_PLACES = _phrases(
    "today/hoy/tədei, here/aquí/hɪr, now/ahora/nau, too/también/tu, outside/fuera/autsaid"
)
_SLIPS = dict(zip("bpdtgkszmnɪiɛæ", "pbtdkgzsnmiɪæɛ", strict=True))
_SLIP_RATE = 0.05


def sentences(count: int) -> Iterator[Phrase]:
    rng = random.Random(0)

    def noun_phrase(nouns: list[Phrase]) -> list[Phrase]:
        article, noun, adjective = map(rng.choice, (_ARTICLES, nouns, _ADJECTIVES))
        if rng.random() < 0.7:
            return [article, noun]
        spanish = f"{noun.spanish} {adjective.spanish}"  # in which the noun comes first
        return [article, adjective._replace(spanish=""), noun._replace(spanish=spanish)]

    for _ in range(count):
        words = [*noun_phrase(_ANIMALS), rng.choice(_VERBS), *noun_phrase(_THINGS)]
        words += [rng.choice(_PLACES)] * (rng.random() < 0.3)
        yield Phrase(*(" ".join(filter(None, column)) for column in zip(*words, strict=True)))


def misheard(phones: str, rng: random.Random) -> str:
    """Return some phones with a few replaced by others that sound like them."""
    return "".join(_SLIPS.get(each, each) if rng.random() < _SLIP_RATE else each for each in phones)
