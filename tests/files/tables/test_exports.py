import csv
import datetime
import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sojourn.errors import InputError
from sojourn.files.tables import durations, read_table
from sojourn.files.tables.headers import MEGAWATTS_IN

HOURS = {"time_unit": "hour", "power": 1}


@pytest.fixture
def column(write):
    def column(header, *cells):
        column.remarks.clear()
        text = "".join(f'{n},"{cell}"\n' for n, cell in zip("abcdef", cells, strict=False))
        return read_table(write(f'name,"{header}"\n{text}', "t.csv"), remarks=column.remarks)

    column.remarks = []
    return column


@pytest.mark.parametrize(
    "cell",
    [
        *("30:30:00", "1 day, 6:30:00", "1 days 06:30:00", "1.06:30:00", "1:06:30:00", "1d 06:30"),
        *("1-06:30:00", "+01 06:30:00", "PT30H30M", "P1DT6H30M0S", "PT30.5H", "30h30", "30h 30m"),
        *("1d6h30m", "1 day, 6 hours and 30 minutes", "30 hrs 30 mins", "30:30 h", "30,5 Std."),
        *("1 Tag 6 Std 30 Min", "109800000 ms", "1830 min", "1d 6,5h"),
    ],
)
def test_every_way_to_write_thirty_and_a_half_hours(column, cell):
    assert column("x", cell).numbers("x", **HOURS) == pytest.approx([30.5], rel=1e-14)
    assert not column.remarks


@given(st.integers(0, 10**8))
def test_durations_as_python_and_pandas_print_them(seconds):
    span = pd.Timedelta(seconds=seconds)
    for text in (str(span), span.isoformat(), str(datetime.timedelta(seconds=seconds))):
        assert durations.read(text) == (seconds, "")


@pytest.mark.parametrize(
    ("header", "cell", "hours", "warned"),
    [
        ("x", "6:30", 6.5, True),
        ("x (h)", "6:30", 6.5, False),
        ("x [h]:mm", "6:30", 6.5, False),
        ("x (hh:mm)", "6:30", 6.5, False),
        ("x (mm:ss)", "6:30", 6.5 / 60, False),
        ("x (min)", "6:30", 6.5 / 60, True),
        ("x", "90m", 1.5, True),
        ("x", "1y 6m", 1.5 * 8760, False),
    ],
)
def test_a_duration_with_two_readings_is_settled_or_doubted(column, header, cell, hours, warned):
    assert column(header, cell).numbers("x", **HOURS) == pytest.approx([hours])
    assert bool(column.remarks) == warned


@pytest.mark.parametrize("cell", ["6:75", "30m 6h", "6h 6h", "P", "6 furlongs", "2h-3h", "8:00 am"])
def test_what_is_no_duration_is_refused(column, cell):
    with pytest.raises(InputError, match=r":2: .* is not a number"):
        column("x", cell).numbers("x", **HOURS)


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        *((h, 1 / 3.6e6) for h in ("life_ms", "life (ms)", "lifeMs", "Life in milliseconds")),
        *((h, 1 / 60) for h in ("lifeMin", "mins down", "Life [Minuten]", "lifeInMinutes")),
        *((h, 1e3) for h in ("thousand hours", "life (1000 h)", "life (x1000 h)", "life [kh]")),
        *((h, 1e3) for h in ("life (10³ h)", "Hours (thousands)", "hours x 1,000", "life_khrs")),
        *((h, 1e3) for h in ("life ('000 hrs)", "life in thousands of hours", "Hours (000s)")),
        *((h, 1e3) for h in ("life (×10^3 h)", "1000 hours", "life_1000h", "life (1e3 h)")),
        ("life (million hours)", 1e6),
        ("life (100 days)", 2400),
        ("life (µs)", 1 / 3.6e9),
        ("pump 1000 life (h)", 1),
        ("box100 (h)", 1),
    ],
)
def test_units_and_multipliers_in_headers(column, header, hours):
    assert column(header, 2).numbers(header, **HOURS) == pytest.approx([2 * hours], rel=1e-14)
    assert not column.remarks


@pytest.mark.parametrize(
    "header",
    ["x per million hours", "x (per 10^6 h)", "x (1e-6/h)", "x (×10⁻⁶/h)", "x (1/1000000 h)"],
)
def test_multipliers_of_rates(column, header):
    assert column(header, 2).numbers("x", time_unit="hour", power=-1) == pytest.approx([2e-6])


def test_a_multiplier_with_two_readings_is_refused_and_a_name_is_none(column):
    with pytest.raises(InputError, match="more ways than one"):
        column("x (x10^6)", 2).numbers("x", time_unit="hour", power=-1)
    for header, size in (("wind 100 (MW)", 1), ("x (1000 MW)", 1e3), ("Zone 1E2 (MW)", 1)):
        assert column(header, 2).numbers(header, units=MEGAWATTS_IN) == [2 * size]


@pytest.mark.parametrize(
    "cell", ["2024-04", "2024/4", "04/2024", "Apr 2024", "2024M04", "2024-Q2", "2024-W14"]
)
def test_a_period_is_its_first_day(column, cell):
    assert column("x", cell).dates("x") == [pd.Timestamp("2024-04-01").timestamp()]


@pytest.mark.parametrize(
    "cell", ["9999-12-31", "31.12.9999 23:59", "99991231", "0000-00-00", "1900-01-01", "open"]
)
def test_a_stand_in_for_no_date_is_empty(column, cell):
    table = column("x", "1970-01-20", cell)
    assert pd.isna(table.dates("x", allow_empty=True)).tolist() == [False, True]
    assert ":3: " in column.remarks[0]
    with pytest.raises(InputError, match=":3: "):
        table.dates("x")


def test_errors_that_were_saved_as_text(column):
    for cell in ("#REF!", "#DIV/0!", "#WERT!", "Err:502", "########"):
        with pytest.raises(InputError, match="spreadsheet's error"):
            column("x", "a", cell).texts("x")
    assert column("x", "#1", "#A").texts("x") == ["#1", "#A"]
    assert pd.isna(column("x", 1, "#N/A").numbers("x", allow_empty=True)[1])
    assert "spreadsheet's error" in column.remarks[0]


@pytest.mark.parametrize("escaped", [True, False])
@pytest.mark.parametrize("text", ['2" hose, north', 'hose 2", north', 'say "hi"', "C:\\a, b\\"])
def test_quotes_are_doubled_or_follow_a_backslash(write, escaped, text):
    out = io.StringIO()
    style = {"doublequote": False, "escapechar": "\\"} if escaped else {}
    rows = [["text", "x"], ["plain", 1], [text, 2], ["more", 4]]
    csv.writer(out, quoting=csv.QUOTE_NONNUMERIC, **style).writerows(rows)
    table = read_table(write(out.getvalue(), "t.csv"))
    assert table.numbers("x").tolist() == [1, 2, 4]
    assert table.texts("text")[1].replace("\\\\", "\\") == text
