"""The cuts that the writing itself settles, and the places where it allows more.

Text falls into *runs*: of spaces, of one script's letters, a number, an address, or one other sign.
A run is a word, unless its script is written without spaces. Then it is *open*, and is a row of
*atoms*, between which the learned words may cut. An atom is one or more whole grapheme clusters.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lexcomp.grammar.alphabet import codes_of
from lexcomp.grammar.arrays import Bools, Ints, Ragged, marks_at, offsets_of
from lexcomp.words.orthography import characters as c
from lexcomp.words.orthography.characters import Traits

_BRACKETED = r"\([!#-&*-;=?-Z_a-z~]{1,99}\)"
_URL = (
    rf"(?<![a-zA-Z])(?:[a-zA-Z]{{2,12}}://|www\.)(?:[!#-&*-;=?-Z_a-z~]|{_BRACKETED})*"
    rf"(?:[#$&+\-/-9=A-Z_a-z~]|{_BRACKETED})"
)
_E_MAIL = r"(?<![-+.\w])[-+.\w]{1,64}@[-\w]{1,63}(?:\.[-\w]{1,63})+"
_LATIN, _KATAKANA, _TIBETAN = map(c.script_number, ["LATIN", "KATAKANA", "TIBETAN"])
_JOINER = ord("\N{ZERO WIDTH JOINER}")
_SIGN, _SPACES, _ALPHANUMERIC = 0, -1, _LATIN  # families, beside each script that stands apart


class Runs(NamedTuple):
    """Positions count characters through all the lines."""

    text: str
    atoms: Ints  # where each starts, and where the last ends
    firsts: Ints  # the first atom of each run, and the number of atoms
    scripts: Ints  # of each run, or 0 if it has no letters
    is_dense: Bools  # whether each run's script is usually written without spaces
    lines: Ints  # where each starts, and where the last ends
    is_cluster_start: Bools  # for each character

    @property
    def starts(self) -> Ints:
        return self.atoms[self.firsts]

    def atoms_of(self, chosen: Bools) -> Ragged:
        """A row for each chosen run, with the numbers of its atoms."""
        every = Ragged(np.arange(len(self.atoms) - 1), self.firsts.astype(np.int64))
        return every.take(np.flatnonzero(chosen))

    def cut_at(self, places: Ints) -> Runs:
        """These runs, in pieces that start at these places too. They must be starts of atoms."""
        is_start = marks_at(self.firsts, len(self.atoms) - 1)
        is_start[self.atoms.searchsorted(places[places < len(self.text)])] = True
        firsts = np.append(np.flatnonzero(is_start), len(is_start))
        wholes = self.firsts.searchsorted(firsts[:-1], "right") - 1
        return self._replace(
            firsts=firsts, scripts=self.scripts[wholes], is_dense=self.is_dense[wholes]
        )


@dataclass(frozen=True)
class Writing:
    """How a language is written."""

    unusual: Collection[str] = ()  # scripts that have spaces against their custom, or lack them
    letters: str = ""  # signs that are letters in it
    is_older: bool = False  # as in a lexicon before version 4, which keeps its answers

    def is_open(self, runs: Runs) -> Bools:
        is_unusual = np.isin(runs.scripts, list(map(c.script_number, self.unusual)))
        return np.not_equal(runs.is_dense, is_unusual)

    def runs(self, lines: Sequence[str]) -> Runs:
        text, line_starts = "".join(lines), offsets_of([len(line) for line in lines])
        codes = codes_of(text)
        is_first = marks_at(line_starts, len(codes))
        traits, scripts = self._read(codes, is_first)
        is_cluster_start, is_atom_start = _starts(codes, traits, is_first)
        places = np.flatnonzero(is_atom_start)
        codes, traits, is_first = codes[places], traits[places], is_first[places]
        scripts = scripts[places].astype(np.int32)
        if "LATIN" in self.unusual:  # as for phonemes, which take digits and signs for letters
            scripts[(codes < 0x7F) & ~_has(traits, c.SPACE)] = _LATIN
        is_dense = _has(traits, c.DENSE) & (scripts != 0)
        is_start = _run_starts(codes, traits, scripts, is_dense, is_first)
        for start, end in _addresses(lines, text, e_mail="LATIN" not in self.unusual):
            first, last = places.searchsorted([start, end])
            is_start[first:last], scripts[first:last] = False, 0
            is_start[first] = is_start[last : last + 1] = True
        firsts = np.flatnonzero(is_start)
        # A run is Latin if any of its letters is, since IPA has a few Greek ones.
        least = np.minimum.reduceat((scripts - 1).view(np.uint32), firsts).view(np.int32) + 1
        edges = np.append(places, len(text)), np.append(firsts, len(places))
        return Runs(text, *edges, least, is_dense[firsts], line_starts, is_cluster_start)

    def _read(self, codes: Ints, is_first: Bools) -> tuple[Traits, Ints]:
        """The traits and the script of each character, in this language."""
        traits, scripts = c.traits_of(codes), c.scripts_of(codes)
        if self.is_older:
            return traits & ~np.uint32(c.STANDS_ALONE), scripts
        if self.letters:
            is_named = np.isin(codes, codes_of(self.letters)) & (scripts == 0)
            before, after = _neighbours(is_named, is_first)
            models = np.where(scripts[before] != 0, before, after)
            scripts[is_named] = np.where(scripts[models] != 0, scripts[models], _LATIN)
            traits[is_named] = c.LETTER | traits[models] & c.DENSE
        if (is_tone := _has(traits, c.TONE)).any():
            bearers = traits[_neighbours(is_tone, is_first)[0]]
            is_borne = _has(bearers, c.LETTER) & ~_has(bearers, c.DENSE)
            traits[np.flatnonzero(is_tone)[is_borne]] |= c.EXTENDS
        return traits, scripts


def _neighbours(is_chosen: Bools, is_first: Bools) -> tuple[Ints, Ints]:
    """For each chosen character, the nearest other one on each side, or its line's end."""
    chosen = np.flatnonzero(is_chosen)
    lefts = np.flatnonzero(~is_chosen | is_first)
    rights = np.flatnonzero(~is_chosen | np.roll(is_first, -1))
    return lefts[lefts.searchsorted(chosen, "right") - 1], rights[rights.searchsorted(chosen)]


def _has(traits: Traits, trait: int) -> Bools:
    found: Bools = traits & trait != 0
    return found


def _starts(codes: Ints, traits: Traits, is_first: Bools) -> tuple[Bools, Bools]:
    """Whether each character starts a grapheme cluster, and whether it starts an atom."""
    joining = c.EXTENDS | c.PREPENDS | c.LINKS | c.FLAG_HALF
    joining |= c.FOLLOWS_LETTER | c.LEADS_LETTER | c.DENSE
    if not _has(traits, joining).any():
        return (every := np.ones(len(codes), bool)), every
    places = np.arange(len(codes))
    is_base = ~_has(traits, c.EXTENDS) | is_first
    bases = np.maximum.accumulate(places * is_base)
    joins = ~is_base | np.roll(_has(traits, c.PREPENDS), 1) & ~_has(traits, c.SPACE)
    joins |= np.roll(codes == _JOINER, 1) & _has(traits, c.PICTURE)
    has_link = np.maximum.accumulate((places + 1) * _has(traits, c.LINKS)) > bases
    joins |= np.roll(has_link, 1) & _has(traits, c.LETTER)
    halves = _has(traits, c.FLAG_HALF)
    afresh = ~(halves & np.roll(halves, 1)) | is_first
    joins |= halves & ((places - np.maximum.accumulate(places * afresh)) % 2 == 1)
    is_cluster_start = ~joins | is_first

    before = np.roll(traits[bases], 1)
    is_silenced = marks_at(bases[_has(traits, c.SILENCES)], len(codes))
    in_syllable = (c.scripts_of(codes) == _TIBETAN) & _has(before, c.DENSE)
    in_syllable &= ~_has(before, c.ENDS_SYLLABLE)
    is_bound = _has(traits, c.FOLLOWS_LETTER) | _has(before, c.LEADS_LETTER)
    joins |= _has(traits & before, c.LETTER) & (is_bound | is_silenced | in_syllable)
    return is_cluster_start, ~joins | is_first


def _run_starts(
    codes: Ints, traits: Traits, scripts: Ints, is_dense: Bools, is_first: Bools
) -> Bools:
    """Each argument is for the first character of each atom."""
    is_digit = _has(traits, c.DIGIT)
    is_apart = is_dense | (scripts == _KATAKANA)
    is_letter = (scripts != 0) & ~is_apart
    family = np.where(is_apart, scripts, _ALPHANUMERIC * (is_letter | is_digit))
    family[_has(traits, c.SPACE)] = _SPACES

    def between(kind: Bools) -> Bools:
        found: Bools = np.roll(kind, 1) & ~is_first & np.roll(kind & ~is_first, -1)
        return found

    within = _has(traits, c.WITHIN_WORDS) & between(is_letter | is_digit) & ~between(is_digit)
    within |= _has(traits, c.WITHIN_NUMBERS) & between(is_digit)
    family[within] = _ALPHANUMERIC
    is_repeat = _has(traits, c.PUNCTUATION) & (codes == np.roll(codes, 1))
    is_repeat &= ~_has(traits, c.STANDS_ALONE)
    starts: Bools = (family != np.roll(family, 1)) | (family == _SIGN) & ~is_repeat
    return starts & ~(_has(traits, c.AFTER_NUMBERS) & np.roll(is_digit, 1)) | is_first


def _addresses(lines: Sequence[str], text: str, *, e_mail: bool) -> list[tuple[int, int]]:
    """Among phonemes, @ is a vowel, so `e_mail` says whether to look for those."""
    signs = [sign for sign in ["://", "www.", *["@"] * e_mail] if sign in text]
    pattern = re.compile(f"{_URL}|{_E_MAIL}" if e_mail else _URL, re.ASCII)
    spans, offset = [], 0
    for line in lines if signs else ():
        if any(sign in line for sign in signs):
            spans += [
                (offset + each.start(), offset + each.end()) for each in pattern.finditer(line)
            ]
        offset += len(line)
    return spans
