"""rdata's parser, taught to pass over what R saves with a fitted model or a function."""

from typing import Any

from causalci.files._libraries import library

# Types that rdata lacks, and one that it knows with the same bytes: the unbound value and
# the base namespace have none, as NULL has; a package is a list of names, as a namespace is; raw bytes are a string.
_STAND_INS = {252: 254, 250: 254, 248: 249, 247: 249, 24: 9}
_BINARY = (b"X\n", b"RDX2\nX\n", b"RDX3\nX\n")


def parse_r(content: bytes) -> Any:
    """Return the parsed file."""
    parser = library("rdata.parser", "R")
    try:
        return parser.parse_data(content, extension=".rda" if content.startswith(b"RD") else ".rds")
    except (ValueError, NotImplementedError):
        if not content.startswith(_BINARY):
            raise
    special = {kind.value for kind in library("rdata.parser._parser", "R").BYTECODE_SPECIAL_SET}

    class Tolerant(library("rdata.parser._xdr", "R").ParserXDR):  # type: ignore[misc]
        at_header = False  # The next integer starts an object, and its low byte is the type.

        def parse_R_object(self, references: Any = None, repeats: Any = None, info_int: int | None = None) -> Any:
            self.at_header = info_int not in special
            return super().parse_R_object(references, repeats, info_int)

        def parse_int(self) -> int:
            number, is_header = int(super().parse_int()), self.at_header
            self.at_header = False
            return number & ~0xFF | _STAND_INS.get(number & 0xFF, number & 0xFF) if is_header else number

    body = memoryview(content)[content.index(b"X\n") + 2 :]
    tolerant = Tolerant(body, expand_altrep=True, altrep_constructor_dict=parser.DEFAULT_ALTREP_MAP)
    parsed = tolerant.parse_all()
    tolerant.check_complete()
    return parsed
