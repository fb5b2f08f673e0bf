"""`gencab fit` on large files of many shapes, with 2 GB of address space: python benchmarks/large_files.py [SHAPE ...]

Each must be fitted, or refused in one line with exit 2. The memory is the most that one process held. Linux only.
"""

import io
import os
import resource
import subprocess
import sys
import tempfile
import zipfile
from functools import partial
from pathlib import Path

CAP = 2_000_000 * 1024


def text(path, rows, others, cell, times=1000):
    """A time that takes `times` values, a flag, and `others` more columns. `cell` writes a running number."""
    with open(path, "w", encoding="utf-8") as file:
        file.write(",".join(["time", "event", *(f"x{k}" for k in range(others))]) + "\n")
        for row in range(rows):
            rest = map(cell, range(row * others, (row + 1) * others))
            file.write(",".join([str(1 + row * 7919 % times), str(row % 2), *rest]) + "\n")


def xlsx(path, rows=500_000, formula=""):
    import openpyxl

    empty = io.BytesIO()
    openpyxl.Workbook().save(empty)
    names = "".join(f'<c t="inlineStr"><is><t>{name}</t></is></c>' for name in ("time", "event", "x"))
    with zipfile.ZipFile(empty) as parts, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name in set(parts.namelist()) - {"xl/worksheets/sheet1.xml"}:
            book.writestr(name, parts.read(name))
        with io.TextIOWrapper(book.open("xl/worksheets/sheet1.xml", "w")) as sheet:
            sheet.write(f"<worksheet><sheetData><row>{names}</row>")
            for row in range(2, rows + 2):
                sheet.write(
                    f'<row r="{row}"><c r="A{row}"><v>{row / 8}</v></c><c r="B{row}"><v>{row % 2}</v></c>'
                    f'<c r="C{row}">{formula}<v>{row % 90}</v></c></row>'
                )
            sheet.write("</sheetData></worksheet>")


def parquet(path, rows=4_800_000):
    import numpy as np
    import pyarrow
    import pyarrow.parquet

    place = np.arange(rows)
    columns = {"time": 1.0 + place % 1000, "event": place % 2, **{f"x{k}": place / (k + 2) for k in range(3)}}
    pyarrow.parquet.write_table(pyarrow.table(columns), path)


SHAPES = {
    "long": partial(text, rows=4_800_000, others=3, cell=lambda k: f"{k % 9973}.5"),
    "long-distinct-times": partial(text, rows=4_999_999, others=0, cell=str, times=5_000_000),
    "wide": partial(text, rows=12_000, others=1998, cell=lambda k: f"{k % 99_991}.25"),
    "fullest": partial(text, rows=2_400_000, others=8, cell=lambda k: f"{k % 4_900_000:011}"),
    "all-distinct": partial(text, rows=2_400_000, others=8, cell=str),
    "quoted": partial(text, rows=2_400_000, others=8, cell=lambda k: f'"a, {k % 9973}"'),
    "long-text": partial(text, rows=250_000, others=1, cell=lambda k: f"note {k} " + "x" * 1000),
    "non-ascii": partial(text, rows=250_000, others=1, cell=lambda k: f"\N{WRENCH} {k} " + "x" * 1000),
    "one-row": lambda path: path.write_bytes(b"12," * 80_000_000),
    "xlsx": xlsx,
    "xlsx-formulas": partial(xlsx, formula="<f>1+1</f>"),
    "parquet": parquet,
}


def fitted(path):
    """The exit status, the CPU seconds, the peak in MB, and the lines on stderr."""
    command = [sys.executable, "-c", "from gencab.cli import main; main()", "fit", str(path), "--model", "weibull"]
    cap = partial(resource.setrlimit, resource.RLIMIT_AS, (CAP, CAP))
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, preexec_fn=cap) as run:
        said = run.stderr.read().replace(str(path), "FILE").splitlines()
        _, status, usage = os.wait4(run.pid, 0)
    return os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime, usage.ru_maxrss >> 10, said


def main():
    print("| shape | file, MB | exit | CPU, s | peak, MB | stderr |\n|---|--:|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        for shape in sys.argv[1:] or SHAPES:
            # In another process, since a child's peak starts from its parent's.
            if not (writer := os.fork()):
                SHAPES[shape](path)
                os._exit(0)
            os.waitpid(writer, 0)
            status, seconds, peak, said = fitted(path)
            figures = f"{path.stat().st_size >> 20} | {status} | {seconds:.1f} | {peak}"
            print(f"| {shape} | {figures} | {' / '.join(said)[:120]} |", flush=True)


if __name__ == "__main__":
    main()
