"""A time in any layout, with its fraction, as one slot."""

import io
import random
import re
from datetime import datetime, timedelta

import pytest

import lexcomp
from lexcomp._ext.constants import TIME
from lexcomp._ext.slot_table import SlotTable
from lexcomp.archive.modelling.slots.fields import Compounds, Fields, numbers_of, widths_of
from lexcomp.archive.modelling.slots.pictures import likely_pictures
from lexcomp.errors import DamagedError
from support import reference_decoder, reference_slots
from support.forge_slots import ANY, class_of, pack_table
from support.helpers import members_in, pack
from support.random_slots import PICTURES
from support.reference_slots import Classes, Filler, is_picture, limit_of, written
from support.reference_streams import Refused

LAYOUTS = {
    "%Y-%m-%dT%H:%M:%S.%f": "CCYY-MM-DDThh:mm:ss.ffffff",
    "[%d/%b/%Y:%H:%M:%S -0500]": "DD/NNN/CCYY:hh:mm:ss",
    "7:M %d %b %Y %H:%M:%S,%f": "DD NNN CCYY hh:mm:ss,ffffff",
    "%y/%m/%d %H:%M:%S": "YY/MM/DD hh:mm:ss",
    "%m-%d %H:%M:%S.%f": "MM-DD hh:mm:ss.ffffff",
    "%Y-%m-%d-%H.%M.%S.%f": "CCYY-MM-DD-hh.mm.ss.ffffff",
    "I%m%d %H:%M:%S.%f": "hh:mm:ss.ffffff",
}


def log_in(layout, lines=3000):
    rng, time, log = random.Random(0), datetime(2023, 12, 31, 23), []
    for _ in range(lines):
        time += timedelta(seconds=rng.expovariate(0.2))
        log.append(f"{time:{layout}} {rng.choice(['Mary', 'Jan', 'Dec'])} took {rng.random():.2}\n")
    return "".join(log).encode()


@pytest.mark.parametrize(("layout", "picture"), LAYOUTS.items())
def test_a_log_stores_the_picture_of_its_times_and_is_read_and_searched_whole(layout, picture):
    archive = pack(text := log_in(layout), level=6)
    assert members_in(archive)[0].slots.table.pictures == f"{picture}\n".encode()
    assert lexcomp.decompress(archive) == reference_decoder.decode(archive) == text
    rng, lines = random.Random(0), text.decode().splitlines()
    for _ in range(60):
        start = rng.randrange(25)
        needle = rng.choice(lines)[start : start + rng.randint(3, 16)]
        found = lexcomp.search(io.BytesIO(archive), needle)
        assert [match.line.decode() for match in found] == [
            line for line in lines if needle in line
        ]


@pytest.mark.parametrize(
    "text",
    [
        log_in("%Y-%m-%d %H:%M:%S"),
        log_in("%Y-%m-%d %H:%M:%S.%f123 I0101 %H:%M:%S.%f"),
        re.sub(rb"0+Z", b"Z", log_in("%Y-%m-%d %H:%M:%S.%fZ")),
        log_in("%H:%M:%S.%f", lines=5),
        b"version 10.20.30 at 11.22.33\n" * 100,
    ],
    ids=["built in", "too fine", "trimmed", "few", "no time"],
)
def test_other_texts_need_no_picture(text):
    assert likely_pictures([text]) == b""


@pytest.mark.parametrize("picture", [p for p in PICTURES if p[:3] not in ("YYN", "ssm", "hhm")])
def test_a_time_is_read_as_the_reference_decoder_writes_it(picture):
    rng, limit = random.Random(0), limit_of(TIME, 8, 0, [picture])
    for number in [0, limit - 1, *(rng.randrange(limit) for _ in range(200))]:
        text = written(TIME, Filler(number, 8), pictures=[picture])
        fields = Fields.of(text, compounds=Compounds(1 << TIME, f"{picture}\n".encode()))
        is_whole = fields.items["size"][0] == len(text)
        assert is_whole == (b"???" not in text)
        fillers = fields.fillers()
        assert not is_whole or (numbers_of(fillers)[0], widths_of(fillers)[0]) == (number, 8)


@pytest.mark.parametrize("year", [1969, 2170])
def test_a_year_that_a_picture_cannot_hold_is_not_lost(year):
    text = log_in("%Y-%m-%d %H:%M:%S.%f").replace(b"2023-12-31 23:59", b"%d-12-31 23:59" % year)
    assert lexcomp.decompress(pack(text, level=6)) == text


def test_the_kernel_refuses_just_the_pictures_that_the_specification_does():
    rng, verdicts = random.Random(0), set()
    cases = [[""], ["?"], PICTURES + PICTURES[:1], PICTURES]
    for _ in range(1500):
        letters = list(rng.choice(PICTURES))
        at = rng.randrange(len(letters))
        letters[at : at + rng.randrange(4)] = rng.choice("CYMDhmsNf-T:") * rng.randrange(4)
        cases.append(["".join(letters)])
    for pictures in cases:
        table = pack_table(Classes([class_of(ANY)], pictures), version=4)
        verdicts.add(is_sound := len(pictures) <= 9 and all(map(is_picture, pictures)))
        if is_sound:
            assert SlotTable(table, 4).pictures.decode().splitlines() == pictures
            continue
        with pytest.raises(DamagedError, match="impossible picture"):
            SlotTable(table, 4)
        with pytest.raises(Refused):
            reference_slots.SlotTable(table, 4)
    assert verdicts == {True, False}
