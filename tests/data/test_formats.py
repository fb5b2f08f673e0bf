"""From bytes to cells: workbooks, Parquet, other formats, delimiters and memory."""

import csv
import gzip
import io
import struct
import zipfile
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from unittest import mock

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

import gencab
from gencab import InputError, Lifetimes
from gencab.data.tables import decoding, dialect, memory, parser, table
from gencab.data.tables.dialect import Dialect
from gencab.data.tables.numbers import Typed
from gencab.data.tables.text import text_grid
from gencab.data.tables.workbook import workbook_grid

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def load(content, **options):
    return table.load_table(io.BytesIO(content), Dialect(**options))


def sheet_grid(content, **options):
    return workbook_grid("book", content, Dialect(**options))


def grid_of(text, **options):
    return text_grid("file", text if isinstance(text, bytes) else text.encode(), Dialect(**options))


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def relations(targets):
    items = (f'<Relationship Id="{key}" Type="{RELATIONS}/{kind}" Target="{target}"/>' for key, kind, target in targets)
    space = "http://schemas.openxmlformats.org/package/2006/relationships"
    return f'<Relationships xmlns="{space}">{"".join(items)}</Relationships>'


def xlsx(*sheets, calculation=""):
    """With a prefix on every element, and with parts numbered against the order of the sheets."""
    places = range(len(sheets))
    entries = "".join(f'<x:sheet name="S{k}" sheetId="{k + 1}" r:id="r{k}"/>' for k in places)
    parts = {
        "_rels/.rels": relations([("r", "officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": f'<x:workbook xmlns:x="{MAIN}" xmlns:r="{RELATIONS}"><x:sheets>{entries}</x:sheets>'
        f"{calculation}</x:workbook>",
        "xl/_rels/workbook.xml.rels": relations((f"r{k}", "worksheet", f"worksheets/sheet{9 - k}.xml") for k in places),
    }
    for k, rows in enumerate(sheets):
        body = f"<sheetData>{rows}</sheetData>".replace("<", "<x:").replace("<x:/", "</x:")
        parts[f"xl/worksheets/sheet{9 - k}.xml"] = f'<x:worksheet xmlns:x="{MAIN}">{body}</x:worksheet>'
    return zipped(parts)


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ("<c t='e'><v>#N/A</v></c>", "#N/A"),
        ('<c t="e"><f>1/0</f><v>#DIV/0!</v></c>', "#DIV/0!"),
        ('<c t="e"><v>#SPILL!</v></c>', "#SPILL!"),
        ("<c><f>B2&amp;1</f><v/></c>", "=B2&1"),
        ('<c t="str"><f>B2</f></c>', "=B2"),
        ('<c t="str"><f>""</f><v></v></c>', ""),
        ("<c><f>B2-5</f><v>0</v></c>", "0"),
    ],
)
def test_an_error_or_unsaved_formula_is_never_blank(cell, text):
    rows = f'<row r="2"><c r="B2"><v>5</v></c>{cell}</row><row><c/><c><v>6</v></c><c><v>7</v></c></row>'
    assert sheet_grid(xlsx("", rows)).cells.tolist() == [["", "", ""], ["", "5", text], ["", "6", "7"]]


def test_a_saved_blank_does_not_hide_an_unsaved_formula():
    rows = '<row><c><v>1</v></c><c t="str"><f>""</f><v/></c><c><f>A1</f><v/></c></row>'
    assert sheet_grid(xlsx(rows)).cells.tolist() == [["1", "", "=A1"]]


def test_shared_and_array_formulas_beyond_the_last_value():
    rows = (
        '<row><c><f t="shared" si="0" ref="A1:A2">LOG10(D1)+$D$1&amp;"D1"</f></c>'
        '<c><f t="array" ref="B1:B3">D1:D3</f></c></row><row><c><f t="shared" si="0"/></c><c/></row>'
    )
    assert sheet_grid(xlsx("", rows)).cells.tolist() == [
        ['=LOG10(D1)+$D$1&"D1"', "=D1:D3"],
        ['=LOG10(D2)+$D$1&"D1"', "=D1:D3"],
        ["", "=D1:D3"],
    ]


@pytest.mark.parametrize(("second", "cells"), [(0, ["=C1", "=D1"]), (4, ["0", "4"])])
def test_zeros_that_await_a_calculation_are_not_values(second, cells):
    rows = f"<row><c><f>C1</f><v>0</v></c><c><f>D1</f><v>{second}</v></c></row>"
    assert sheet_grid(xlsx(rows, calculation='<x:calcPr fullCalcOnLoad="1"/>')).cells.tolist() == [cells]


SHOWN = [
    (50 + 1 / 48, "[h]:mm", "1200:30:00"),
    (0.5 + 1.25 / 86_400, "[h]:mm:ss.00", "12:00:01.25"),
    (0.25, "h:mm", "6:00:00"),
    (1, "h:mm", "24:00:00"),
    (60.5, "hh:mm:ss", "1452:00:00"),
    (2_958_465, "dd.mm.yyyy", "9999-12-31"),
    (43_831.5, "yyyy-mm-dd hh:mm", "2020-01-01 12:00:00"),
    (43_831.5, "h:mm", "2020-01-01 12:00:00"),
    (1.5, '0.0 "h"', "1.5"),
]


def test_durations_and_dates_of_xlsx_and_xls():
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    sheet = old.add_sheet("a")
    for column, (value, code, _) in enumerate(SHOWN):
        new.active.cell(1, column + 1, value).number_format = code
        sheet.write(0, column, value, xlwt.easyxf(num_format_str=code))
    for book in (new, old):
        assert sheet_grid(saved(book)).cells.tolist() == [[text for _, _, text in SHOWN]]


MARKED = [["", "", "", ""], ["", "7", "", "#REF!"], ["", "7", "", "=B2+D2"], ["", "", "", ""], ["", "8", "9", ""]]
HIDDEN = ("Read although hidden: row 3.", "Read although hidden: column D.")


def marked_xlsx():
    book = openpyxl.Workbook()
    sheet = book.active
    sheet["B2"], sheet["D2"], sheet["D3"], sheet["B5"], sheet["C5"] = 7, "#REF!", "=B2+D2", 8, 9
    sheet.merge_cells("B2:C4")
    sheet.row_dimensions[3].hidden = sheet.row_dimensions[4].hidden = True
    sheet.column_dimensions["A"].hidden = sheet.column_dimensions["D"].hidden = True
    return saved(book)


def marked_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Données")
    sheet.write_merge(1, 3, 1, 2, 7)
    sheet.row(1).set_cell_error(3, "#REF!")
    sheet.write(2, 3, xlwt.Formula("B2+D2"))
    sheet.write(4, 1, 8)
    sheet.write(4, 2, 9)
    sheet.row(2).hidden = sheet.row(3).hidden = sheet.col(0).hidden = sheet.col(3).hidden = True
    return saved(book)


def ods(*rows, columns=""):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row {attributes}>{cells}</table:table-row>" for attributes, cells in rows)
    content = (
        f'<office:document-content {spaces} xmlns:calcext="urn:calcext"><office:body><office:spreadsheet>'
        f'<table:table table:name="a">{columns}{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    manifest = '<manifest:manifest xmlns:manifest="urn:oasis:names:tc:opendocument:xmlns:manifest:1.0"/>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": manifest, "content.xml": content})


def ods_cell(attributes="", inside=""):
    return f"<table:table-cell {attributes}>{inside}</table:table-cell>"


def marked_ods():
    number = 'office:value-type="float" office:value="{}" '.format
    span = 'table:number-rows-spanned="3" table:number-columns-spanned="2"'
    error = 'table:formula="of:=#REF!" office:value-type="string" office:string-value="" calcext:value-type="error"'
    covered = '<table:covered-table-cell table:number-columns-repeated="{}"/>'.format
    return ods(
        ("", ods_cell()),
        ("", ods_cell() + ods_cell(number(7) + span) + covered(1) + ods_cell(error, "<text:p>#REF!</text:p>")),
        ('table:visibility="filter"', ods_cell() + covered(2) + ods_cell('table:formula="of:=B2+D2"')),
        ('table:visibility="collapse"', ods_cell() + covered(2)),
        ("", ods_cell() + ods_cell(number(8)) + ods_cell(number(9)) + ods_cell('table:formula="of:=A1"', "<text:p/>")),
        ('table:number-rows-repeated="1048000"', ods_cell('table:number-columns-repeated="1024"')),
        columns='<table:table-column table:number-columns-repeated="3"/>'
        '<table:table-column table:visibility="collapse"/>',
    )


@pytest.mark.parametrize("build", [marked_xlsx, marked_xls, marked_ods])
def test_errors_formulas_merged_and_hidden_cells(build):
    grid = sheet_grid(build())
    assert grid.cells.tolist() == MARKED
    assert isinstance(grid.cells[2, 1], Typed)
    assert grid.notes == HIDDEN


def test_durations_and_dates_of_ods():
    spans = ("PT1200H30M00S", "PT06H00M01.25S", "P2DT1H")
    cells = "".join(ods_cell(f'office:value-type="time" office:time-value="{span}"') for span in spans)
    cells += ods_cell('office:value-type="date" office:date-value="9999-12-31"')
    assert sheet_grid(ods(("", cells))).cells.tolist() == [["1200:30:00", "6:00:01.25", "49:00:00", "9999-12-31"]]


def test_errors_merged_and_hidden_cells_of_xlsb():
    def record(kind, data=b""):
        return bytes([kind] if kind < 128 else [kind % 128 + 128, kind // 128]) + bytes([len(data)]) + data

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def row(place, flags=0):
        return record(0, struct.pack("<IIHBBBI", place, 0, 300, 0, flags, 0, 0))

    sheet = [
        *(record(129), record(148, struct.pack("<4I", 0, 1, 0, 1))),
        *(record(60, struct.pack("<4IH", 1, 1, 2000, 0, 1)), record(145)),
        *(row(0), record(5, struct.pack("<IId", 0, 0, 7)), record(3, struct.pack("<IIB", 1, 0, 23))),
        *(row(1, 0x10), record(11, struct.pack("<IIBHII", 1, 0, 7, 0, 0, 0))),
        *(record(146), record(176, struct.pack("<4I", 0, 1, 0, 0)), record(130)),
    ]
    book = [
        record(131),
        record(143),
        record(156, bytes(8) + text("r") + text("a")),
        record(144),
        record(157, bytes(26)),
    ]
    parts = {
        "_rels/.rels": relations([("r", "officeDocument", "xl/workbook.bin")]),
        "xl/workbook.bin": b"".join(book) + record(132),
        "xl/_rels/workbook.bin.rels": relations([("r", "worksheet", "worksheets/sheet1.bin")]),
        "xl/worksheets/sheet1.bin": b"".join(sheet),
    }
    grid = sheet_grid(zipped(parts))
    assert grid.cells.tolist() == [["7", "#REF!"], ["7", "#DIV/0!"]]
    assert grid.notes == ("Read although hidden: row 2.", "Read although hidden: column B.")


def test_a_parser_that_runs_out_of_time_is_ended(monkeypatch):
    monkeypatch.setattr(parser, "PARSER_SECONDS", 0.001)
    with pytest.raises(InputError, match="passes the limit"):
        sheet_grid(marked_xlsx())


def parquet(columns, **options):
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns), buffer, **options)
    return buffer.getvalue()


def test_the_types_of_parquet():
    noon = datetime(2020, 1, 1, 12, tzinfo=timezone(timedelta(hours=2)))
    written = {
        "whole": [1, None],
        "flag": [True, None],
        "mode": pa.array([None, "wear"]).dictionary_encode(),
        "decimal": [Decimal("120.10"), None],
        "zoned": [noon, None],
        "day": [date(9999, 12, 31), None],
        "span": [timedelta(hours=30), None],
        "clock": [time(6, 30), None],
        "nested": [[{"a": 1}], None],
        "nothing": [None, None],
    }
    expected = {
        "whole": [1, np.nan],
        "flag": [True, None],
        "mode": [None, "wear"],
        "decimal": [120.1, np.nan],
        "zoned": np.array(["2020-01-01T10:00", "NaT"], "M8[us]"),
        "day": np.array(["9999-12-31", "NaT"], "M8[D]"),
        "span": np.array([30, "NaT"], "m8[h]"),
        "clock": ["06:30:00", None],
        "nested": ["[{'a': 1}]", None],
        "nothing": [np.nan, np.nan],
    }
    np.testing.assert_equal(load(parquet(written, row_group_size=1)).cells, expected)


def test_a_pandas_index_is_a_column_only_if_it_has_a_name():
    frame = pd.DataFrame({"event": [1, 0, 1]}, index=pd.RangeIndex(10, 40, 10, name="time"))
    assert gencab.read(io.BytesIO(parquet(frame)), "weibull") == Lifetimes([10, 20, 30], [1, 0, 1])
    shuffled = load(parquet(frame.reset_index().iloc[[2, 0, 1]]))
    assert list(shuffled.cells) == ["time", "event"]
    assert shuffled.notes == ("Not used: the index that numbers the rows.",)


def test_parquet_from_standard_input(cli):
    content = parquet({"hours": [5.0, 6.0, 9.0], "status": ["F", "S", "F"]})
    assert "2 failures, 1 suspension" in cli("fit", "-", "-m", "weibull", input=content).stdout


def test_parquet_that_is_damaged_or_too_large(monkeypatch):
    content = parquet({"time": np.arange(1000.0)})
    for damaged in (content[:-20], content[:30] + bytes(200) + content[230:]):
        with pytest.raises(InputError, match=r"\A[^\n]*damaged or unsupported Parquet[^\n]*\Z"):
            load(damaged)
    monkeypatch.setattr(dialect, "MOST_ROWS", 999)
    with pytest.raises(InputError, match="limit of 999 rows"):
        load(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xef\xbb\xbf\n<!DOCTYPE html><html><table>", "an HTML page.*save it as xlsx or CSV"),
        ("<table border=1><tr><td>5".encode("utf-16"), "an HTML page"),
        (b'<html xmlns:s="urn:schemas-microsoft-com:office:spreadsheet">', "an HTML page"),
        (b"MIME-Version: 1.0\nContent-Type: multipart/related;\n\n<html>", "an MHTML page.*xlsx or CSV"),
        (b'<?xml version="1.0"?>\n<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">', "Spreadsheet 2003"),
        (b"%PDF-1.7\n", "a PDF"),
        (zipped({"lives.csv": "5\n"}), "zip archive, not a workbook: it holds 'lives.csv'"),
        (gzip.compress(b"5\n6\n"), "gzip"),
        (b'[\n {"time": 5}]', "JSON"),
        (b'{"time": [5, 6]}', "JSON"),
        (b"[5, 6,\n7]\n", "JSON"),
        (b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage\0".encode("utf-16-le"), "password-protected"),
        (marked_xls().replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x01\x00"), "password-protected"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_called_by_name(content, message):
    with pytest.raises(InputError, match=message):
        load(content)


@pytest.mark.parametrize("name", ["PAR1", "[h]", "<time>", "{time}", "[1] time", "From: bench"])
def test_a_table_may_start_like_another_format(name):
    assert list(load(f"{name},status\n5,F\n6,S\n7,F\n".encode()).cells) == [name, "status"]


@pytest.mark.parametrize(
    ("text", "delimiter"),
    [
        ("20.12.2026   List   1\n---------\n|Unit|Hours|\n---------\n|A, left|1,5 F|\n---------\n", "|"),
        ("| hours |\n|:--|\n| 1,5 |\n| 2,5 |\n", "|"),
        (" hours | status\n-------+-------\n   120 | F\n   340 | S\n(2 rows)\n", "|"),
        ("time,note\n----,----\n5,a|b\n6,c|d\n", ","),
        ("a;b\n>500;F\n<10;F\n", ";"),
        ("a,b\n120 h,F\n340 h,S\n", ","),
        ("a\tb\n120:30\tF\n340:30\tS\n", "\t"),
        ("a,b\n*,F\n*,S\n", ","),
        ('"Time, h",Status\n120,1\n340,0\n', ","),
        ('"Time, h";Status\n12,5;F\n34,5;S\n', ";"),
        ('"Time, h"\n12,5\n34,5\n', "\0"),
        ("Run time\n120 h\n1 340 hours\n", "\0"),
        ("Time\n1,5 h\n12,25 h\n", "\0"),
        ("Hours\n> 500\n< 10\n", "\0"),
        ("Hours\n120\n> 500\n", "\0"),
        ("Installed\n2020-01-01 12:00\n2020-01-02 13:00\n", "\0"),
        ("120 F\n340 S\n", " "),
        ("120 failed\n340 suspended\n", " "),
        (">500 1\n<10 2\n", " "),
    ],
)
def test_the_delimiter(text, delimiter):
    assert grid_of(text).delimiter == delimiter


@settings(max_examples=150)
@given(
    st.lists(st.lists(st.text('5é€ ,"\n', max_size=5), min_size=1, max_size=4), min_size=1, max_size=8),
    st.integers(4, 30),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_where_the_pieces_are_cut_makes_no_difference(rows, size, encoding):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    with mock.patch.object(decoding, "_PIECE_BYTES", size):
        grid = grid_of(text.getvalue().encode(encoding), delimiter=",", encoding=encoding)
    width = max(map(len, rows))
    assert grid.cells.tolist() == [[cell.strip() for cell in row] + [""] * (width - len(row)) for row in rows]
    assert grid.rows.tolist() == np.cumsum([1 + "".join(row).count("\n") for row in rows]).tolist()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"5\n" * 150_000 + b"\xff\n", "row 150001 has the byte FF"),
        (b"5\n" + b"6," * 2_100_000, "row 2 passes the limit"),
        (b'5\n"' + b"6\n" * 100_000, "row 2 .* quotation mark may not be closed"),
    ],
    ids=["byte", "wide", "quote"],
)
def test_a_fault_in_a_large_file_is_named_by_row(content, message):
    with pytest.raises(InputError, match=message):
        grid_of(content, encoding="utf-8", delimiter=",")


def test_equal_cells_are_shared_and_distinct_ones_are_counted(monkeypatch):
    monkeypatch.setattr(memory, "MOST_CELL_BYTES", 2**20)
    monkeypatch.setattr("gencab.data.tables.text._SMALL_BYTES", 0)
    cells = grid_of("time\n" + "100000\n" * 50_000).cells
    assert cells[1, 0] is cells[-1, 0]
    with pytest.raises(InputError, match="limit of 1 MB of memory"):
        grid_of("time\n" + "".join(f"{100_000 + k}\n" for k in range(50_000)))


def test_a_lack_of_memory_is_an_input_error(monkeypatch):
    monkeypatch.setattr(memory.GridBuilder, "cells", mock.Mock(side_effect=MemoryError))
    with pytest.raises(InputError, match="needs more memory than is free"):
        load(b"time\n5\n6\n")
