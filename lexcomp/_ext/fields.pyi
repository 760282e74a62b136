FIELD_KINDS: int
BARE_KIND: int

def find_fields(text: bytes, separator: int, compounds: int) -> tuple[bytes, bytes]: ...
