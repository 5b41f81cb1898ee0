"""The files of other programs: what each is, and how to get a table out of it."""

import re

from exactsp.core.errors import InputError

_SAVE = "save it as .xlsx or CSV"
_PANDAS = 'with pandas.read_{}(FILE).to_csv("data.csv", index=False)'.format
_FROM_R = 'load it in R, and export it with write.csv(data, "data.csv")'
_FROM_SAS = f"export it as CSV with PROC EXPORT, or {_PANDAS('sas')}"
_FROM_STATA = f'export it with "export delimited" in Stata, or {_PANDAS("stata")}'
_UNPACK = f"unpack it; or if it is an R data file, {_FROM_R}"

#: By a pattern for the start of the file.
_KINDS = {
    rb"\xd0\xcf\x11\xe0": f"an old .xls workbook, or one with a password: {_SAVE}",
    rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00": f"a Stata data set: {_FROM_STATA}",
    rb"\$FL[23]": f"an SPSS data set: export it as CSV from SPSS, or {_PANDAS('spss')}",
    rb"\x00{12}\xc2\xea\x81\x60": f"a SAS data set: {_FROM_SAS}",
    rb"HEADER RECORD\*{7}": f"a SAS transport file: {_FROM_SAS}",
    rb"PAR1[\x00-\x08\x15]": f"a Parquet file: export it {_PANDAS('parquet')}",
    rb"(?:ARROW1|FEA1)\x00": f"a Feather file: export it {_PANDAS('feather')}",
    rb"RD[AX][23]\n|X\n\x00\x00": f"an R data file: {_FROM_R}",
    rb"\x93NUMPY|PK\x03\x04.{26}\w+\.npy": "a NumPy array: export it as text with numpy.savetxt",
    rb"\x80[\x02-\x05]": "a Python pickle: export its table as CSV",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file: export it with writetable",
    rb"\x89HDF": f"an HDF5 file: export it {_PANDAS('hdf')}",
    rb"SQLite format 3\x00": "an SQLite database: export one table as CSV",
    rb"%PDF-": "a PDF document: copy its table to a CSV file",
    rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis": f"an OpenDocument file: {_SAVE}",
    rb"(?i)\s*<(?:\?xml|!doctype|html|table)\b": f"a web page or XML: {_SAVE}",
    rb'\s*\[?\s*\{\s*"': f"JSON: export it {_PANDAS('json')}",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": f"a compressed file: {_UNPACK}",
}


def refuse_foreign(data: bytes) -> None:
    for start, kind in _KINDS.items():
        if re.match(start, data[:200], re.DOTALL):
            raise InputError(f"this is {kind}")


def refuse_archive(members: list[str]) -> None:
    """For a zip archive, which is what a workbook is."""
    if "xl/workbook.bin" in members:
        raise InputError(f"this is a binary .xlsb workbook: {_SAVE}")
    if "Index/Document.iwa" in members:
        raise InputError("this is a Numbers document: export it as .xlsx or CSV")
    if "[Content_Types].xml" not in members:
        raise InputError("this is a zip archive, and no .xlsx workbook: unpack it")
