"""A file's format, told from its content."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from grouped_mortality.errors import InputError

_READ = {
    rb"PAR1": "parquet",
    rb"PK\x03\x04": "workbook",
    rb"\xd0\xcf\x11\xe0": "workbook",
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": "stata",
    rb"\x00{12}\xc2\xea\x81\x60": "sas7bdat",
    rb"HEADER RECORD\*{7}LIB": "xport",
    rb"RD[XAB][23]\r?\n": "rda",
    rb"X\n\x00\x00\x00[\x02\x03]": "rds",
}
_SAVE = "Save or download the table as CSV or as a workbook."
_FOREIGN = {
    rb"%PDF": "a PDF document",
    rb"7z\xbc\xaf": "a 7-Zip archive",
    rb"Rar!\x1a": "a RAR archive",
    rb"\x28\xb5\x2f\xfd": "compressed by Zstandard",
    rb"\$FL[23]@": "an SPSS file",
    rb"SQLite format 3": "an SQLite database",
    rb"\x00\x01\x00\x00Standard (?:Jet|ACE)": "an Access database",
    rb"\x89HDF|CDF[\x01\x02]": "an HDF5 or netCDF file",
    rb"ARROW1|FEA1": "an Arrow or Feather file",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"\x80[\x02-\x05][\x95c}\]]": "a Python pickle",
    rb"\{\\rtf": "an RTF document",
}
_FOREIGN_TEXT = {
    rb"(?:<\?xml[^>]*>\s*)?(?:<!--.*?-->\s*)*<(?:!doctype )?html|<(?:head|body|meta|title|script|div|h1|table)\b": (
        "a web page (HTML), not data: probably a login or error page. "
        "Open it in a browser, log in if it asks, and download the data again."
    ),
    rb"(?:<\?xml[^>]*>\s*)?<XTbML": (
        "an XML file in the SOA's XTbML, which holds a table of rates. It may serve as pricing.base_table."
    ),
    rb"<\?xml|<!--|<!doctype|<[\w:]+ xmlns": f"an XML file. {_SAVE}",
    rb'\{\s*"[^"]*"\s*:|\[\s*[\[{]': f"a JSON file. {_SAVE}",
    rb'(?:CHARSET|AXIS-VERSION)="': f"a PC-Axis (.px) file. {_SAVE}",
}


def format_of(name: str, content: bytes) -> str:
    """The name of a format that is read, or else ``text``. A known format that is not read is refused."""
    for start, kind in _FOREIGN.items():
        if re.match(start, content):
            raise InputError(f"{name}: is {kind}, which is not read. {_SAVE}")
    return next((kind for start, kind in _READ.items() if re.match(start, content)), "text")


def check_is_table(name: str, text: bytes) -> None:
    """Refuse UTF-8 text that is in a known format of another kind."""
    for start, refusal in _FOREIGN_TEXT.items():
        if re.match(start, text[:4000].lstrip(), re.IGNORECASE | re.DOTALL):
            raise InputError(f"{name}: is {refusal}")


@contextmanager
def refusing_damage(name: str, kind: str) -> Iterator[None]:
    """On a damaged file, the libraries raise a dozen unrelated errors, and one written in Rust panics."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        cause = " ".join(str(error).split())[:120]
        raise InputError(f"{name}: is truncated, damaged or not {kind} ({cause}). Save it again.") from None
