"""The encoding of a text file, and what to say of a file that is not text."""

import math
import re

import charset_normalizer

SNIFFED = 65536  # bytes, from which the encoding is told
_ENCODINGS = ["ascii", "utf_8", "cp1252", "utf_16", "utf_32"]
_ENCODINGS += [f"utf_{bits}_{order}" for bits in (16, 32) for order in ("le", "be")]


def _is_legible(text: str) -> bool:
    return len(re.findall(r"[\0-\x08\x0e-\x19]", text)) <= 0.01 * len(text)


def _fits_a_field(size: int) -> bool:
    """Whether a file of this size could be nothing but cells: a plain field, or square ones."""
    for cells in {size // itemsize for itemsize in (1, 2, 4, 8) if size % itemsize == 0}:
        for side in range(16, min(math.isqrt(cells), 8192) + 1):
            is_one_field = cells % side == 0 and cells // side <= 2 * side
            if is_one_field or (side >= 32 and cells % side**2 == 0):
                return True
    return False


def _binary_in_words(start: bytes, size: int) -> str:
    """Describe a binary file. Fortran puts a record's length before the record and after it."""
    for order in ("little", "big"):
        length = int.from_bytes(start[:4], order)
        is_long = len(start) == SNIFFED and length % 4 == 0 and len(start) < length + 8 < 2**27
        if length and (start[4 + length : 8 + length] == start[:4] or is_long):
            return (
                "it looks like Fortran's unformatted records, whose shape and type are needed to "
                "read them: with your own, call scipy.io.FortranFile(path).read_reals('f8')"
                ".reshape(rows, columns) for each record, and numpy.save the fields"
            )
    has_header = re.match(rb"[ -~\s]{16}|[A-Za-z]{4}[ -~]", start) and len(set(start[:16])) > 4
    if has_header or not _fits_a_field(size):
        return (
            "it is neither text nor a known format of arrays, and it seems to hold more than bare "
            "numbers: export it as a text matrix from the program that wrote it"
        )
    return (
        "it is neither text nor a known format of arrays. If it is raw binary, its shape and type "
        "are needed: with your own, call "
        "numpy.save('field.npy', numpy.fromfile(path, 'f4').reshape(-1, rows, columns))"
    )


def find_encoding(start: bytes, size: int) -> str:
    """The encoding of a file that starts with these bytes, and has `size` bytes in all."""
    uncut = start if size <= len(start) else re.sub(rb"[\x80-\xff]{1,3}\Z", b"", start)
    matches = charset_normalizer.from_bytes(uncut, cp_isolation=_ENCODINGS)
    found = next((match for match in matches if match.encoding == "utf_8"), matches.best())
    if found is None or not _is_legible(str(found)):
        raise ValueError(_binary_in_words(start, size))
    return "utf-8" if found.encoding == "ascii" else found.encoding
