"""The files of other programs: what each is, and how to get a table out of it."""

import re
from typing import NamedTuple

from exactsp.core.errors import InputError


class _Kind(NamedTuple):
    name: str
    suffixes: str
    #: A pattern for the start of the file.
    start: bytes
    remedy: str


def _by_pandas(reader: str) -> str:
    return f'pandas.{reader}(FILE).to_csv("data.csv", index=False)'


_SAVE = "save it as .xlsx or CSV"
_FROM_R = 'load it in R, and export it with write.csv(data, "data.csv")'
_FROM_SAS = f"export it as CSV with PROC EXPORT, or with {_by_pandas('read_sas')}"
_KINDS = (
    _Kind("an old .xls workbook, or one with a password", ".xls", rb"\xd0\xcf\x11\xe0", _SAVE),
    _Kind(
        "a Stata data set",
        ".dta",
        rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00",
        f'export it with "export delimited" in Stata, or with {_by_pandas("read_stata")}',
    ),
    _Kind(
        "an SPSS data set",
        ".sav .zsav",
        rb"\$FL[23]",
        f"export it as CSV from SPSS, or with {_by_pandas('read_spss')}",
    ),
    _Kind("a SAS data set", ".sas7bdat", rb"\x00{12}\xc2\xea\x81\x60", _FROM_SAS),
    _Kind("a SAS transport file", ".xpt", rb"HEADER RECORD\*{7}", _FROM_SAS),
    _Kind(
        "a Parquet file",
        ".parquet",
        rb"PAR1[\x00-\x08\x15]",
        f"export it with {_by_pandas('read_parquet')}",
    ),
    _Kind(
        "a Feather file",
        ".feather .arrow",
        rb"(?:ARROW1|FEA1)\x00",
        f"export it with {_by_pandas('read_feather')}",
    ),
    _Kind("an R data file", ".rds .rdata .rda", rb"RD[AX][23]\n|X\n\x00\x00", _FROM_R),
    _Kind(
        "a NumPy array",
        ".npy .npz",
        rb"\x93NUMPY|PK\x03\x04.{26}\w+\.npy",
        "export it as text with numpy.savetxt",
    ),
    _Kind("a Python pickle", ".pkl .pickle", rb"\x80[\x02-\x05]", "export its table as CSV"),
    _Kind("a MATLAB file", ".mat", rb"MATLAB \d\.\d MAT-file", "export it with writetable"),
    _Kind("an HDF5 file", ".h5 .hdf5", rb"\x89HDF", f"export it with {_by_pandas('read_hdf')}"),
    _Kind("an SQLite database", ".sqlite", rb"SQLite format 3\x00", "export one table as CSV"),
    _Kind("a PDF document", ".pdf", rb"%PDF-", "copy its table to a CSV file"),
    _Kind("an OpenDocument file", ".ods", rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis", _SAVE),
    _Kind("a web page or XML", "", rb"(?i)\s*<(?:\?xml|!doctype|html|table)\b", _SAVE),
    _Kind("JSON", "", rb'\s*\[?\s*\{\s*"', f"export it with {_by_pandas('read_json')}"),
    _Kind(
        "a compressed file",
        "",
        rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd",
        f"unpack it; or if it is an R data file, {_FROM_R}",
    ),
)


def refuse_by_content(data: bytes) -> None:
    for kind in _KINDS:
        if re.match(kind.start, data[:200], re.DOTALL):
            raise InputError(f"this is {kind.name}: {kind.remedy}")


def refuse_by_name(path: str) -> None:
    """For a file that is not text, and whose first bytes say no more."""
    for kind in _KINDS:
        if path.lower().endswith(tuple(kind.suffixes.split())):
            raise InputError(f"by its name this is {kind.name}: {kind.remedy}")


def refuse_archive(members: list[str]) -> None:
    """For a zip archive, which is what a workbook is."""
    if "xl/workbook.bin" in members:
        raise InputError(f"this is a binary .xlsb workbook: {_SAVE}")
    if "Index/Document.iwa" in members:
        raise InputError("this is a Numbers document: export it as .xlsx or CSV")
    if "[Content_Types].xml" not in members:
        raise InputError("this is a zip archive, and no .xlsx workbook: unpack it")
