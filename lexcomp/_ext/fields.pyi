FIELD_KINDS: int
BARE_KIND: int

def find_fields(
    text: bytes, separator: int, compounds: int, pictures: bytes
) -> tuple[bytes, bytes]: ...
