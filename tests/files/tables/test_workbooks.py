import datetime
import zipfile

import openpyxl
import pytest

from sojourn.errors import InputError
from sojourn.files.tables import read_table

HOURS = {"time_unit": "hour", "power": 1}
SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)
CALC = 'xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'


@pytest.fixture
def xlsx(tmp_path):
    def xlsx(rows, merge=(), patch=None, **options):
        book, path = openpyxl.Workbook(), tmp_path / "t.xlsx"
        for row in rows:
            book.active.append(row)
        for cells in merge:
            book.active.merge_cells(cells)
        book.save(path)
        if patch:
            with zipfile.ZipFile(path) as archive:
                parts = {name: archive.read(name).decode() for name in archive.namelist()}
            with zipfile.ZipFile(path, "w") as archive:
                for name, text in parts.items():
                    archive.writestr(name, patch(text.replace("<v />", "<v></v>")))
        return read_table(path, remarks=xlsx.remarks, **options)

    xlsx.remarks = []
    return xlsx


def cell(value, more=""):
    if isinstance(value, str):
        kind = 'office:value-type="string"'
    else:
        kind = f'office:value-type="float" office:value="{value}"'
    return f"<table:table-cell {kind} {more}><text:p>{value}</text:p></table:table-cell>"


@pytest.fixture
def ods(tmp_path):
    def ods(*rows, gap=2):
        body = f'<table:table-row table:number-rows-repeated="{gap}"><table:table-cell/>'
        body += "</table:table-row>"
        body += "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
        with zipfile.ZipFile(path := tmp_path / "t.ods", "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest/>")
            archive.writestr(
                "content.xml",
                f"<office:document-content {SPACES} {CALC}><office:body><office:spreadsheet>"
                f'<table:table table:name="a">{body}</table:table>'
                "</office:spreadsheet></office:body></office:document-content>",
            )
        return read_table(path)

    return ods


def test_a_merged_group_covers_its_rows_but_not_a_title_or_a_subtotal(xlsx):
    rows = [
        [None, "Plant list"],
        [None, "fuel", "name", "size"],
        [None, "coal", "a", 1],
        [None, None, "b", 2],
        [None, None, "Subtotal", 3],
        [None, "wind", "c", 4],
        [None, None, "d", 5],
    ]
    table = xlsx(rows, ["B1:D1", "B3:B5", "B6:B7"], where={"fuel": {"not": "wind"}})
    assert (table.texts("fuel"), table.numbers("size").tolist()) == (["coal", "coal"], [1, 2])
    assert len(xlsx.remarks) == 1
    assert "is a total" in xlsx.remarks[0]


def test_a_merged_number_is_each_rows_with_a_warning_once_it_is_read(xlsx):
    table = xlsx([["name", "mttr"], ["a", 8], ["b", None], ["c", 3]], ["B2:B3"])
    assert not xlsx.remarks
    assert table.numbers("mttr").tolist() == [8, 8, 3]
    assert ":2: '8' is merged" in xlsx.remarks[0]


def test_a_row_that_is_merged_all_along_is_one_row(xlsx):
    table = xlsx([["name", "x"], ["a", 8], [], ["c", 3]], ["A2:A3", "B2:B3"])
    assert table.numbers("x").tolist() == [8, 3]


@pytest.mark.parametrize(
    ("top", "merge", "headers"),
    [
        (
            [["Unit", "Start", None, "End", None], [None, "Date", "Time", "Date", "Time"]],
            ["A1:A2", "B1:C1", "D1:E1"],
            ["Unit", "Start Date", "Start Time", "End Date", "End Time"],
        ),
        (
            [[None, "Times (days)", None, None, None], ["Unit", "MTTF", "MTTR", "a", "b"]],
            ["B1:C1"],
            ["Unit", "MTTF (days)", "MTTR (days)", "a", "b"],
        ),
        (
            [["Unit", "MTTF", "MTTR", "a", "b"], [None, "days", "h", None, None]],
            ["A1:A2", "D1:D2", "E1:E2"],
            ["Unit", "MTTF (days)", "MTTR (h)", "a", "b"],
        ),
        (
            [["Outages in the last 30 days"], ["Unit", "MTTF", "MTTR", "a", "b"]],
            ["A1:E1"],
            ["Unit", "MTTF", "MTTR", "a", "b"],
        ),
        (
            [["Outages in the last 30 days"], ["Unit", "MTTF", "MTTR", "a", "b"]],
            ["A1:C1"],
            ["Unit", "MTTF", "MTTR", "a", "b"],
        ),
    ],
)
def test_headers_in_two_tiers(xlsx, top, merge, headers):
    table = xlsx([*top, ["p", 1, 2, 3, 4], ["q", 5, 6, 7, 9]], merge)
    assert (table.headers, table.texts("unit")) == (headers, ["p", "q"])


@pytest.mark.parametrize("error", ["#REF!", "#DIV/0!", "#N/A", "#VALUE!", "#NAME?"])
@pytest.mark.parametrize("row", [1, 3])
def test_an_error_cell_is_refused_by_name_where_it_is_read(xlsx, error, row):
    rows = [["name", "x", "y"], ["a", 1, 2], ["b", 3, 4], ["c", 5, 7]]
    rows[row][2] = error
    table = xlsx(rows)
    assert table.numbers("x").tolist() == [1, 3, 5]
    for read in (table.texts, table.dates, lambda name: table.numbers(name, allow_empty=True)):
        with pytest.raises(InputError, match=rf"\(C{row + 1}\) is a spreadsheet's error"):
            read("y")
    assert xlsx(rows, where={"name": "b"}).numbers("y").tolist() == [4]


@pytest.mark.parametrize("stored", ["", "0"])
def test_a_formula_that_was_never_worked_out_is_refused(xlsx, stored):
    rows = [["x"], [1], [2], ["=A2+A3"]]
    table = xlsx(rows, patch=lambda text: text.replace("<v></v>", f"<v>{stored}</v>"))
    with pytest.raises(InputError, match=r"\(A4\) is a formula with no stored value"):
        table.numbers("x", allow_empty=True)


def test_a_formula_gives_its_stored_value_even_if_that_is_empty_text(xlsx):
    def stored(text):
        text = text.replace("<f>A2</f><v></v>", "<f>A2</f><v>1</v>")
        return text.replace('<c r="B3">', '<c r="B3" t="str">')

    assert xlsx([["x", "y"], [1, "=A2"], [2, '=""']], patch=stored).texts("y") == ["1", ""]


def test_durations_in_cells_of_any_format(xlsx):
    cells = [datetime.time(6, 30), datetime.datetime(1900, 1, 1, 6), datetime.timedelta(hours=50)]
    table = xlsx([["x"], *([one] for one in cells)])
    assert table.numbers("x", **HOURS).tolist() == [6.5, 30, 50]


def test_merged_cells_and_long_durations_in_ods(ods):
    long = '<table:table-cell office:value-type="time" office:time-value="PT36H30M00S"/>'
    table = ods(
        cell("fuel") + cell("x"),
        cell("wind", 'table:number-rows-spanned="2"') + cell(1),
        "<table:covered-table-cell/>" + long,
    )
    assert table.texts("fuel") == ["wind", "wind"]
    assert table.numbers("x", **HOURS).tolist() == [1, 36.5]


@pytest.mark.parametrize(
    ("attributes", "shown", "fault"),
    [
        (
            'office:value-type="string" office:string-value="" calcext:value-type="error"',
            "<text:p>#BEZUG!</text:p>",
            "error",
        ),
        ('office:value-type="float" office:value="0"', "<text:p>Err:502</text:p>", "error"),
        ("", "", "no stored value"),
    ],
)
def test_faulty_cells_in_ods(ods, attributes, shown, fault):
    bad = f'<table:table-cell table:formula="of:=1/0" {attributes}>{shown}</table:table-cell>'
    good = cell(2, 'table:formula="of:=2" table:number-columns-repeated="2"')
    table = ods(cell("a") + cell("b") + cell("c"), good + cell(1), good + bad)
    assert table.numbers("b").tolist() == [2, 2]
    with pytest.raises(InputError, match=rf"\(C5\) is a .*{fault}"):
        table.numbers("c", allow_empty=True)


def test_a_sparse_ods_file_is_refused(ods):
    far = '<table:table-cell table:number-columns-repeated="16000"/>' + cell(1)
    gap = '</table:table-row><table:table-row table:number-rows-repeated="1000000">'
    with pytest.raises(InputError, match=r"too large|spans over"):
        ods(cell("x") + gap + "<table:table-cell/>", far)


def half_converted(days, order):
    """What a spreadsheet that expects the other order makes of dates written in `order`."""
    return [
        datetime.datetime(day.year, day.day, day.month) if day.day <= 12 else day.strftime(order)
        for day in days
    ]


@pytest.mark.parametrize("order", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y"])
def test_half_converted_dates_are_swapped_back(xlsx, order):
    starts = [datetime.date(2023, 1, 3) + datetime.timedelta(days=23 * n) for n in range(12)]
    ends = [start.replace(day=5) for start in starts]
    rows = zip(half_converted(starts, order), half_converted(ends, order), strict=True)
    table = xlsx([["start", "end"], *rows])
    for name, days in (("start", starts), ("end", ends)):
        since_1970 = [(day - datetime.date(1970, 1, 1)).days for day in days]
        assert (table.dates(name) / 86400).tolist() == since_1970
    assert all("day and month swapped" in remark for remark in xlsx.remarks)
    assert len(xlsx.remarks) == 2


def test_too_few_dates_to_tell_are_refused_and_sound_ones_are_left(xlsx):
    rows = [["when"], [datetime.datetime(2023, 3, 12)], ["20/11/2023"]]
    with pytest.raises(InputError, match="may have day and month swapped"):
        xlsx(rows).dates("when")
    table = xlsx([*rows, [datetime.datetime(2023, 3, 25)]])
    assert table.dates("when")[2] - table.dates("when")[0] == 13 * 86400
    assert not xlsx.remarks
