"""The strings that fill a member's slots. Each is stored once, where a search can find it."""


def packed_size(strings: bytes) -> float:
    """Return about the bytes that some strings take on shelves. Each is given with a newline.

    Hexadecimal takes 4 bits a byte. Base 62 takes 6, and two thirds of it are other letters.
    """
    digits = strings.translate(None, b"\n-.")
    return (4 * len(digits) + 3 * len(digits.translate(None, b"0123456789abcdefABCDEF"))) / 8
