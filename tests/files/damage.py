"""The tables of intact/ in each file format, with seeded damage."""

import csv
import gzip
import io
import struct
import zipfile
from datetime import datetime
from pathlib import Path
from xml.sax.saxutils import escape

import xlsxwriter

INTACT = Path(__file__).with_name("intact")
FORMATS = ["csv", "gz", "xlsx", "xls", "ods"]
CELLS = ["", "0", "-1", "1e308", "1e-320", "nan", "inf", "9" * 400, "Total", "PD", "5%"]
BYTES = [
    *(bytes([byte]) for byte in b';,."\t\r\n\0 %e-019A<>/\xe9\xff'),
    *(cell.encode() for cell in CELLS),
    *(b",,", b"\xff\xfe", "²".encode()),
]
XLS_CELL_RECORDS = {0x00BD, 0x00FD, 0x0203, 0x027E}  # MULRK, LABELSST, NUMBER, RK


def rows_of(name):
    return list(csv.reader((INTACT / f"{name}.csv").read_text().splitlines()))


def intact(name, suffix):
    if suffix == "xls":  # no library here writes it: see scripts/make_workbooks.py
        return (INTACT / f"{name}.xls").read_bytes()
    return written(rows_of(name), suffix)


def damaged(name, suffix, rng):
    """With rows and columns dropped, or with bytes changed or cut off."""
    if rng.random() < 0.5:
        return damaged_bytes(intact(name, suffix), rng)
    if suffix == "xls":
        return xls_without_cells(intact(name, suffix), rng)
    return written(damaged_rows(rows_of(name), rng), suffix)


def damaged_rows(rows, rng):
    """Without some rows and columns, and with up to two cells changed."""
    row_loss, column_loss = rng.choices([0, 0.2, 0.7], [2, 2, 1], k=2)
    kept = [column for column in range(len(rows[0])) if rng.random() >= column_loss]
    rows = [[row[c] for c in kept] for row in rows if rng.random() >= row_loss]
    for _ in range(rng.randint(0, 2) if rows and kept else 0):
        rng.choice(rows)[rng.randrange(len(kept))] = rng.choice(CELLS)
    return rows


def damaged_bytes(data, rng):
    """In a packed file mostly those inside, since a checksum catches the others."""
    if data.startswith(b"\x1f\x8b") and rng.random() < 0.5:
        return gzip.compress(damaged_bytes(gzip.decompress(data), rng), mtime=0)
    if data.startswith(b"PK") and rng.random() < 0.8:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice(list(parts))
        return zipped(parts | {name: damaged_bytes(parts[name], rng)})
    if rng.random() < 0.25:
        return data[: rng.randrange(len(data) + 1)]
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        place, piece = rng.randrange(len(data) + 1), rng.choice(BYTES)
        data[place : place + rng.choice([0, 4, 40, *[len(piece)] * 3])] = piece
    return bytes(data)


def xls_without_cells(data, rng):
    """The records of some rows and columns get a type that readers pass over."""
    rows, columns = (rng.sample(range(8), rng.randint(0, 3)) for _ in range(2))
    data, place = bytearray(data), data.index(b"\x09\x08\x10\x00\x00\x06\x10\x00")
    while True:  # from the sheet's first record to its last, of type 10
        kind, size, row, column = struct.unpack_from("<4H", data, place)
        if kind == 10:
            return bytes(data)
        if kind in XLS_CELL_RECORDS and (row in rows or column in columns):
            data[place : place + 2] = b"\xff\x7f"
        place += 4 + size


def written(rows, suffix):
    if suffix == "xlsx":
        options = {"in_memory": True, "strings_to_numbers": True}
        with xlsxwriter.Workbook(file := io.BytesIO(), options) as book:
            book.set_properties({"created": datetime(2026, 1, 1)})  # the same bytes
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        return file.getvalue()
    if suffix == "ods":
        lines = "".join(
            f"<t:table-row>{''.join(map(ods_cell, row))}</t:table-row>" for row in rows
        )
        space = "urn:oasis:names:tc:opendocument:xmlns"
        content = (
            f'<o:document-content xmlns:o="{space}:office:1.0" '
            f'xmlns:t="{space}:table:1.0" xmlns="{space}:text:1.0">'
            f'<o:body><o:spreadsheet><t:table t:name="Sheet1">{lines}</t:table>'
            "</o:spreadsheet></o:body></o:document-content>"
        )
        return zipped({"content.xml": content})
    text = "".join(",".join(row) + "\n" for row in rows).encode()
    return gzip.compress(text, mtime=0) if suffix == "gz" else text


def ods_cell(cell):
    try:
        kind = f'o:value-type="float" o:value="{float(cell)}"'
    except ValueError:
        kind = 'o:value-type="string"'
    return f"<t:table-cell {kind}><p>{escape(cell)}</p></t:table-cell>"


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return file.getvalue()
