def as_grep(
    text: bytes,
    places: bytes,
    spans: bytes,
    name: bytes,
    number: tuple[bytes, bytes],
    match: tuple[bytes, bytes],
    numbers: bool,
    offsets: bool,
    only_matches: bool,
) -> tuple[bytes, bytes]: ...
def as_json(
    text: bytes, places: bytes, spans: bytes, before: bytes, after: bytes
) -> tuple[bytes, bytes]: ...
