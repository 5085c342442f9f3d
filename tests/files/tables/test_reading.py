import datetime
import json
import subprocess
import sys

import numpy as np
import pytest

from sojourn.errors import InputError
from sojourn.files.tables import read_table
from sojourn.files.tables.headers import MEGAWATTS_IN, SHARES_IN


@pytest.fixture
def read(tmp_path):
    """Read text as a table. The warnings gather in `read.remarks`."""

    def read(text, name="t.csv", **options):
        (tmp_path / name).write_bytes(text.encode())
        return read_table(tmp_path / name, remarks=read.remarks, **options)

    read.remarks = []
    return read


@pytest.mark.parametrize(
    "text",
    [
        "name,size\na,1200.5\nb,7\n",
        "NAME ; Size (MW) \n a ; 1.200,5 \n b ; 7 \n",
        "name\tsize\na\t1,200.5\nb\t7",
        "name|size\na|1'200.5\nb|7\n",
        'name,size\n"a" , "1\xa0200,5" \nb,7\n',
        "name   size\na      1200.5\nb      7\n",
        "sep=;\nname;size\na;1200,5\nb;7\n",
        "Plants, north;;\nExported:;2024-01-05;\n;;\n;name;size\n\n;a;1200,5\n;;\n;b;7\n;;\n",
        "# made by hand, in a hurry\nname,size\na,1.2005e3\nb,+7\n",
        "Details,Values\nname,size\na,1200.5\nb,7\n",
        "name,size\n,[MW]\na,1200.5,\nb,７,\n",
        ",name,size\n0,a,1200.5\n1,b,7\n",
        '[{"name": "a", "size": 1200.5}, {"size": 7, "name": "b"}]',
        '{"name": "a", "size": 1200.5}\n{"name": "b", "size": "7"}\n',
        '{"name": ["a", "b"], "size": [1200.5, 7]}',
        '{"name": {"0": "a", "1": "b"}, "size": {"0": 1200.5, "1": 7}}',
        '{"columns": ["name", "size"], "index": [0, 1], "data": [["a", 1200.5], ["b", 7]]}',
        '{"version": 2, "rows": [{"name": "a", "size": 1200.5}, {"name": "b", "size": 7}]}',
    ],
)
def test_every_form_gives_the_same_table_in_silence(read, text):
    table = read(text)
    assert (table.texts("name"), table.numbers("size").tolist()) == (["a", "b"], [1200.5, 7])
    assert not read.remarks


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("a,1\nb,2\nTotal,3\n", ":4: this row is a total"),
        ("a,1\nSubtotal,1\nb,2\nSubtotal,2\nGrand total,3\n", ":3: this row is a total"),
        ("a,1\nb,2\nAverage,1.5\n", ":4: this row is a total"),
        ("a,1\nname,size\nb,2\n", ":3: this row repeats the header"),
        ("a,1\n# checked, twice\nb,2\n", ":3: this row is a comment"),
        ("a,1\nb,2\n\nSource: the annual report, page 3, table 2\n", ":5: this row is a note"),
    ],
)
def test_a_row_is_left_out_only_with_a_warning(read, rows, warning):
    assert read("name,size\n" + rows).numbers("size").tolist() == [1, 2]
    assert warning in read.remarks[0]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("name,size\na,1\nb,2\nTotal,5\n", ":4: this row does not add up"),
        ("name,size,life\na,1,50\nb,2,50\nTotal Gas,3,70\n", ":4: this row does not add up"),
        ("name,size\na,1\n#b,2\nc,3\n", ":3: this row starts with #"),
        ("name,size,life\na,1,2\nb,2\nc,3,4\n", ":3: this row has fewer cells"),
        ("name,size,note\na,1,\nb,2,5,\nc,3,\n", ":3: this row has more cells"),
        ("name,size,\na,1,\nb,2,5\nc,3,\n", ":3: this row has a number past the last header"),
        ("size\n1\n2\n\n3\n", ":4: this row is blank"),
        ("size\n1.234\n2.345\n3.456\n", ":2: '1.234' in the column 'size' is read with a decimal"),
    ],
)
def test_a_doubtful_row_is_kept_with_a_warning(read, text, warning):
    assert len(read(text).numbers("size")) == 3
    assert warning in read.remarks[0]


def test_an_unlabelled_total_is_noticed(read):
    read("size\n5\n6\n7\n8\n9\n35\n").numbers("size")
    assert ":7: this 'size' is the sum" in read.remarks[0]


def test_a_state_may_be_called_total(read):
    assert len(read("from,to,rate\na,b,0.1\nb,total,0.1\ntotal,a,0.2\n")) == 3
    assert not read.remarks


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("n;x\na;1,234\nb;2,5\n", {}, [1.234, 2.5]),
        ("n;x\na;1,234\nb;2.5\n", {}, [1234, 2.5]),
        ("n;x\na;1.234\nb;1.000.000\n", {}, [1234, 1e6]),
        ("y;x\n0,5;1.234\n1;2\n", {}, [1234, 2]),
        ("n,x\na,1.234\nb,200\n", {}, [1.234, 200]),
        ("n;x\na;1.234\nb;2\n", {"decimal": "comma"}, [1234, 2]),
        ("n;x\na;1.234e-3\nb;0.125\n", {}, [1.234e-3, 0.125]),
        ("n;x\na;1.234\nb;2,5\n", {"where": {"n": "a"}}, [1234]),
        ("x\n1,5\n2,25\n", {}, [1.5, 2.25]),
        ("x MW\n1 530\n2 100\n", {}, [1530, 2100]),
        ("n,x\na,5%\nb,−0.5\n", {}, [0.05, -0.5]),
        ('[{"x": 1.234}, {"x": "2,5"}]', {}, [1.234, 2.5]),
    ],
)
def test_the_decimal_sign_is_settled_from_the_rest(read, text, options, values):
    assert read(text, **options).numbers("x").tolist() == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n;x\na;2\nb;1,234\n", r"t.csv:3: '1,234' .* `decimal: point` or `comma` \(--decimal"),
        ("n;x\na;1.234\n", "decimals or thousands"),
        ("n\tx\na\t985\nb\t1.234\n", "decimals or thousands"),
        ("n;x\na;1,5\nb;2.5\n", ":3: '2.5' .* decimal comma"),
        ("n,x\na,1\nb,1,234\n", ":3: this row has 3 cells"),
        ("n,x\na,1\nb,\n", ":3: the cell of 'x' is empty"),
        ('x\n1\n""\n2\n', ":3: the cell of 'x' is empty"),
        ("n,x\na,1_000\n", "is not a number"),
        ("n,x\na,1e999\n", "too large"),
        ('[{"x": 1},\n {"x": NaN}]', ":2: 'nan' .* missing value"),
        ('{"x": [1, null]}', "in row 2, the cell"),
        ('[{"x": 1, "x": 2}]', "repeated"),
        ('n,x\n"a,1\nb,2\n', ":2: a quote is left open"),
        ("n,y\na,1\n", ":1: there is no column 'x'; the columns are 'n', 'y'"),
        ("x (h),x (days)\n1,2\n", "could be any of"),
        ("1,2\n3,4\n", "lack a header"),
        ("n,x\n", "no rows"),
        (" \n", "empty"),
    ],
)
def test_what_cannot_be_read_names_its_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text).numbers("x")


@pytest.mark.parametrize(
    ("header", "cell", "wanted", "value"),
    [
        ("x_days", "2", {"power": 1}, 48),
        ("x [min]", "90", {"power": 1}, 1.5),
        ("days to repair", "2", {"power": 1}, 48),
        ("x (days)", "8 h", {"power": 1}, 8),
        ("x", "36:30:00", {"power": 1}, 36.5),
        ("x (1/year)", "876", {"power": -1}, 0.1),
        ("x_per_day", "12", {"power": -1}, 0.5),
        ("x (FIT)", "50", {"power": -1}, 5e-8),
        ("x", "12/day", {"power": -1}, 0.5),
        ("x_kw", "1500", {"units": MEGAWATTS_IN}, 1.5),
        ("x (GW) north", "1.5", {"units": MEGAWATTS_IN}, 1500),
        ("x", "2 GW", {"units": MEGAWATTS_IN}, 2000),
        ("x (%)", "4", {"units": SHARES_IN}, 0.04),
        ("x (%)", "4%", {"units": SHARES_IN}, 0.04),
    ],
)
def test_units_are_converted(read, header, cell, wanted, value):
    table = read(f"n,{header}\na,{cell}\n", columns={"x": header})
    assert table.numbers("x", time_unit="hour", **wanted)[0] == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    ("header", "wanted"),
    [
        ("x (8 h shifts)", {"power": 1}),
        ("x (1/h)", {"power": 1}),
        ("x (per 8760 h)", {"power": -1}),
        ("x (MVA)", {"units": MEGAWATTS_IN}),
        ("x_pu", {"units": MEGAWATTS_IN}),
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused(read, header, wanted):
    with pytest.raises(InputError, match="has the unit"):
        read(f"n,{header}\na,1\n").numbers("x", time_unit="hour", **wanted)


def seconds(*parts):
    return datetime.datetime(*parts, tzinfo=datetime.UTC).timestamp()


@pytest.mark.parametrize(
    "cell",
    [
        "2020-03-25 14:30",
        "2020-03-25T14:30:00.000Z",
        "2020-03-25T16:00+01:30",
        "2020/3/25 15:30 CET",
        "20200325T143000",
        "25.03.2020 14:30",
        "25/03/2020 14:30:00",
        "3/25/20 2:30 PM",
        "25-Mar-20 14:30",
        "Wed, 25 Mar 2020 09:30:00 -0500",
        "March 25th, 2020 at 2:30 p.m.",
        "25. März 2020 14:30",
    ],
)
def test_spellings_of_a_date(read, cell):
    table = read(f"n;t\na;{cell}\n")
    assert table.is_dates("t")
    assert table.dates("t")[0] == seconds(2020, 3, 25, 14, 30)


def test_the_order_of_a_date_is_settled_or_refused(read):
    april, march = seconds(2020, 4, 3), seconds(2020, 3, 4)
    assert read("t\n03/04/2020\n13/04/2020\n").dates("t")[0] == april
    assert read("t,u\n03/04/2020,03/14/2020\n").dates("t")[0] == march
    assert read("t\n03/04/2020\n", dates="month-first").dates("t")[0] == march
    assert read("t\n03.04.2020\n").dates("t")[0] == april
    with pytest.raises(InputError, match=r":3: '03/04/2020' .*`dates: day-first`.*--dates"):
        read("t\n01/01/2020\n03/04/2020\n").dates("t")
    with pytest.raises(InputError, match=r":4: .* not a date when read day-first"):
        read("t\n13/04/2020\n14/04/2020\n04/15/2020\n").dates("t")
    with pytest.raises(InputError, match="with and without a time zone"):
        read("t\n2020-01-01 10:00Z\n2020-01-01 11:00\n").dates("t")


def test_local_times_pass_the_repeated_hour_twice(read):
    rows = "".join(f"2023-10-29 0{hour}:00\n" for hour in (1, 2, 2, 3))
    assert np.diff(read("t\n" + rows, timezone="Europe/Warsaw").dates("t")).tolist() == [3600] * 3


@pytest.mark.parametrize(
    ("where", "names"),
    [
        ({"Fuel": "COAL"}, "ac"),
        ({"fuel": ["gas", "oil"]}, "bd"),
        ({"fuel": {"not": ["gas", "oil"]}}, "ac"),
        ({"fuel": "!= coal", "size": "> 2"}, "d"),
        ({"size": [">= 2", "< 4"]}, "bc"),
        ({"size": 2}, "b"),
        ({"built": ">= 2001-01-01"}, "cd"),
    ],
)
def test_where_picks_rows_and_keeps_their_lines(read, where, names):
    rows = "a,coal,1,1999-01-01\nb,gas,2.0,2000-01-01\nc,coal,3,2001-01-01\nd,oil,4,2002-01-01\n"
    table = read("name,fuel,size,built\n" + rows, where=where)
    assert table.texts("name") == list(names)
    assert table.origin(0).line == 2 + "abcd".index(names[0])


def test_an_empty_cell_fails_a_comparison_aloud(read):
    assert len(read("name,size\na,1\nb,\n", where={"size": "> 0"})) == 1
    assert ":3: 'size' is empty in 1 rows" in read.remarks[0]


def test_a_slip_in_where_is_refused(read):
    with pytest.raises(InputError, match="did you mean 'coal'"):
        read("name,fuel\na,coal\nb,gas\n", where={"fuel": {"not": "cole"}})


def test_columns_are_renamed_and_added_up(read):
    table = read("day,1,2 (kW)\nx,1,2000\ny,3,4000\n", columns={"load": [1, 2]})
    assert table.numbers("load", units=MEGAWATTS_IN).tolist() == [3, 7]


def test_nested_json_has_dotted_names_and_real_lines(read):
    table = read(json.dumps([{"a": {"b": 1}}, {"a": {"b": 2}}], indent=1), "t.json")
    assert (table.headers, table.origin(1).line) == (["a.b"], 7)


def test_a_line_break_in_a_cell_does_not_shift_the_lines(read):
    assert read('n,x\n"a\nb",1\nc,2\n').origin(1).line == 4


def test_excel_cells_keep_their_types(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Log")
    sheet["B3"], sheet["C3"], sheet["D3"], sheet["E3"] = "when", "x", "down", "share (%)"
    sheet["B4"], sheet["C4"] = datetime.datetime(2020, 3, 4, 5, 6), 1.234
    sheet["D4"], sheet["E4"] = datetime.timedelta(hours=30.5), 0.05
    book.save(path := tmp_path / "t.xlsx")
    remarks = []
    table = read_table(path, expected=["when"], remarks=remarks)
    assert "only 'Log' has the columns" in remarks[0]
    assert (table.dates("when")[0], table.numbers("x")[0]) == (seconds(2020, 3, 4, 5, 6), 1.234)
    assert (table.numbers("down", time_unit="hour", power=1)[0], table.origin(0).line) == (30.5, 4)
    with pytest.raises(InputError, match="could be a percentage"):
        table.numbers("share", units=SHARES_IN)
    assert len(read_table(path, sheet="log")) == len(read_table(path, sheet=2)) == 1
    with pytest.raises(InputError, match=r"has the sheets 'Sheet', 'Log'.*--sheet"):
        read_table(path)
    sheet["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(InputError, match="stray one"):
        read_table(path, sheet="Log")
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="cannot read the workbook"):
        read_table(path)


def test_ods(tmp_path):
    from odf.opendocument import OpenDocumentSpreadsheet
    from odf.table import Table, TableCell, TableRow

    book, sheet = OpenDocumentSpreadsheet(), Table(name="one")
    for cell in (
        TableCell(valuetype="string", stringvalue="x"),
        TableCell(valuetype="float", value=1.234),
    ):
        sheet.addElement(row := TableRow())
        row.addElement(cell)
    book.spreadsheet.addElement(sheet)
    book.save(tmp_path / "t.ods")
    assert read_table(tmp_path / "t.ods").numbers("x").tolist() == [1.234]


def test_plain_text_imports_no_slow_library(write):
    code = (
        "import sys; from sojourn.files.tables import read_table\n"
        "read_table(sys.argv[1]).numbers('x')\n"
        "assert not {'pandas', 'python_calamine', 'charset_normalizer'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code, write("x\n1\n", "t.csv")]).returncode == 0
