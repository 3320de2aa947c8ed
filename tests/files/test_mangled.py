"""Whatever the bytes, the reader gives a portfolio or a `PortfolioError`."""

import gzip
import io
import random
import warnings
import zipfile
from pathlib import Path

import pytest

import kerneltools as kt

HERE = Path(__file__).parent
SAMPLES = sorted(p for p in HERE.rglob("*.*") if p.suffix not in (".py", ".pyc"))
PIECES = [
    *(bytes([byte]) for byte in b';,."\t\r\n\0 %e-019A<>/\xe9\xff'),
    *(b"", b"1e308", b"nan", b"9" * 400, b"Total", b"PD", b",,", b"\xff\xfe"),
]


def mangled(data, rng):
    """With a few bytes changed. In a zip file, mostly those of one of its parts."""
    if data.startswith(b"PK") and rng.random() < 0.8:
        source, result = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
        victim = rng.choice(source.namelist())
        with zipfile.ZipFile(result, "w") as archive:
            for name in source.namelist():
                part = source.read(name)
                archive.writestr(name, mangled(part, rng) if name == victim else part)
        return result.getvalue()
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        place, piece = rng.randrange(len(data) + 1), rng.choice(PIECES)
        data[place : place + rng.choice([0, 4, len(piece), len(piece), 40])] = piece
    return bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.1 else data)


@pytest.mark.parametrize("path", SAMPLES, ids=lambda p: f"{p.parent.name}/{p.name}")
def test_a_mangled_file_is_read_or_refused(path):
    rng, refused = random.Random(path.name), 0
    book = HERE / "format1" / "book.csv"
    for _ in range(30):
        data = mangled(path.read_bytes(), rng)
        data = gzip.compress(data) if rng.random() < 0.1 else data
        rho = "basel" if path.parent.name == "tapes" else None
        arguments = (book, data) if path.stem == "correlation" else (data, 0.5)
        try:
            with warnings.catch_warnings(action="ignore", category=kt.AccuracyWarning):
                assert len(kt.read_portfolio(*arguments, rho=rho)) > 0
        except kt.PortfolioError as error:
            assert error.problems
            refused += 1
    assert refused
