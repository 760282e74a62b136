"""The bytes of any buffer, such as an array of NumPy, whatever its shape and its type of item."""

from __future__ import annotations

from lexcomp.typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


def byte_view(data: ReadableBuffer) -> memoryview:
    """Return a flat view of the bytes, which copies them only if it must.

    Raises TypeError for others.
    """
    try:
        view = memoryview(data)
    except ValueError:  # NumPy cannot name the format of a date, and `join` asks for no format
        return memoryview(b"".join([data]))
    with view:
        return view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())


def as_bytes(data: ReadableBuffer) -> bytes:
    return data if type(data) is bytes else byte_view(data).tobytes()
