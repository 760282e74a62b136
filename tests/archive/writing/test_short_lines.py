"""A skeleton is parsed line by line only if its lines are long."""

import json

import lexcomp
from lexcomp.archive.modelling import model
from support.helpers import members_in
from support.logs import json_lines


def test_records_with_a_key_on_each_line_get_words_that_span_lines(monkeypatch):
    records = [json.loads(line) for line in json_lines(3000).splitlines()]
    kept = [{key: record[key] for key in ("seq", "user")} for record in records]
    text = json.dumps([{**each, "kind": "visit", "seen": True} for each in kept], indent=1).encode()
    packed = lexcomp.compress(text, level=3)
    [member] = members_in(packed)
    assert member.slots
    assert lexcomp.decompress(packed) == text
    monkeypatch.setattr(model, "_LONG_LINE", 0)
    assert len(packed) < 0.9 * len(lexcomp.compress(text, level=3))
