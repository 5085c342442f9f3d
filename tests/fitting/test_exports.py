"""One log, written in the ways that programs export it."""

import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sojourn as sj

QUICK = {"life_family": "exponential", "repair_family": "exponential"}
WINDOW = {"since": "2024-01-01", "until": "2024-03-01"}
HOUR = datetime.timedelta(hours=1)
OUTAGES = [
    (unit, datetime.datetime.fromisoformat(start), hours)
    for unit, start, hours in (
        ("A", "2024-01-08 09:00", 2),
        ("B", "2024-01-19 23:00", 3),
        ("A", "2024-01-31 22:30", 9),
        ("B", "2024-02-20 06:00", 6),
    )
]


def serial(moment):
    return f"{(moment - datetime.datetime(1899, 12, 30)) / (24 * HOUR):.5f}"


def unix(moment):
    return int(moment.replace(tzinfo=datetime.UTC).timestamp())


def said(fit, text):
    return any(text in warning for warning in fit.warnings)


@pytest.fixture
def log(write):
    def log(header, row=None, more="", **options):
        rows = (f"{u},{row(s, s + h * HOUR)}\n" for u, s, h in OUTAGES) if row else ()
        return sj.fit_log(write(f"{header}\n{''.join(rows)}{more}", "t.csv"), **QUICK, **options)

    return log


FORMS = [
    ("start,end", lambda s, e: f"{s:%Y%m%d%H%M},{e:%Y%m%d%H%M%S}", {}),
    ("start,end", lambda s, e: f"{s:%Y%m%d %H%M},{e:%Y%m%dT%H%M%S}", {}),
    ("start,end", lambda s, e: f"{serial(s)},{serial(e)}", {}),
    ("start,end", lambda s, e: f"{unix(s)},{unix(e)}", {}),
    ("start_ms,end_ms", lambda s, e: f"{unix(s)}000,{unix(e)}000", {}),
    ("start,end", lambda s, e: f"{s},{e:%H:%M}", {}),
    ("start,durationSec", lambda s, e: f"{s},{(e - s).seconds}", {}),
    ("Date,Start time,End time", lambda s, e: f"{s:%F,%H:%M},{e:%H:%M}", {}),
    ("Date,From,To", lambda s, e: f"{s:%Y%m%d,%I:%M %p},{e:%I:%M %p}", {}),
    ("Date,Time down,Time up", lambda s, e: f"{s:%d.%m.%Y,%T},{e:%T}", {}),
    ("Date,Start time,End time", lambda s, e: f"{s:%Y%m%d,%H%M%S},{e:%H%M%S}", {}),
    ("Start date,Start time,End time", lambda s, e: f"{s:%F,%H:%M},{e:%H:%M}", {}),
    ("Date,Start time,Duration (h:mm)", lambda s, e: f"{s:%F,%H:%M},{str(e - s)[:-3]}", {}),
    ("d,a,b", lambda s, e: f"{s:%F,%H:%M},{e:%H:%M}", {"start": "d,a", "end": "d,b"}),
    ("d,a,b", lambda s, e: f"{s:%F,%H:%M},{e:%H:%M}", {"start": "a", "end": "b"}),
]


@pytest.mark.parametrize(("header", "row", "options"), FORMS)
def test_every_form_gives_the_figures_worked_by_hand(log, header, row, options):
    fit = log(f"unit,{header}", row, **WINDOW, **options)
    assert fit["total_time"].value == pytest.approx({"up": 2 * 60 * 24 - 20, "down": 20})
    assert not [warning for warning in fit.warnings if "in the long run" not in warning]


@pytest.mark.parametrize("form", [serial, unix])
def test_numbers_that_could_be_dates_are_doubted_until_something_settles_it(log, form):
    def row(start, end):
        return f"{form(start)},{form(end)}"

    assert said(log("unit,start,end", row), "--dates year-first")
    assert log("unit,start,end", row, dates="year-first")["mttr"].value == pytest.approx(5)
    assert log("unit,start date,end date", row)["mttr"].value == pytest.approx(5)


@pytest.mark.parametrize("form", ["%d%m%Y", "%m%d%Y", "%y%m%d", "%Y.%m"])
def test_dates_in_a_form_that_is_not_read_are_doubted(log, form):
    assert said(
        log("unit,start,duration", lambda s, e: f"{s:{form}},1e-3", since=0), "if they are dates"
    )


def test_hours_of_the_day_as_plain_numbers_are_doubted(log):
    fit = log("unit,Date,start,duration", lambda s, e: f"{s:%F,%H},1")
    assert said(fit, "'Date' is not used")


def test_a_date_is_never_taken_for_a_subtraction(log):
    with pytest.raises(sj.InputError, match="since is the date"):
        log("start,end", more="2100,2101\n2500,2503\n", since="2023-11-01")


@pytest.mark.parametrize(
    "end", ["9999-12-31", "2099-12-31 23:59", "1970-01-01", "1899-12-30", "open", "4712-12-31"]
)
def test_a_stand_in_for_the_end_means_still_open(log, end):
    fit = log("unit,start,end", lambda s, e: f"{s},{e}", f"A,2024-02-25,{end}\n")
    assert (fit["mttr"].value, fit["counts"].value["still_open"]) == (pytest.approx(5), 1)
    assert said(fit, ":6: ") or said(fit, "line 6")


def test_a_few_rows_that_end_before_they_start_are_left_out(log):
    slip = "A,2024-02-25,2024-02-24\n"
    fit = log("unit,start,end", lambda s, e: f"{s},{e}", slip, **WINDOW)
    assert fit["total_time"].value == pytest.approx({"up": 2860, "down": 20})
    assert said(fit, "left out: 1, as at line 6")
    with pytest.raises(sj.InputError, match="is before its start"):
        log("unit,start,end", lambda s, e: f"{s},{e}", 4 * slip)


def test_a_night_in_which_the_clocks_change(log):
    rows = "2024-03-30,23:00,04:00\n2024-04-10,23:00,04:00\n"
    fit = log("Date,Start time,End time", more=rows, timezone="Europe/Warsaw")
    assert fit["total_time"].value["down"] == pytest.approx(4 + 5)


def test_stays_across_midnight_and_one_that_runs_backwards(write):
    rows = "2024-01-01,20:00,02:00,run\n2024-01-02,02:00,03:00,fix\n2024-01-02,03:00,05:00,run\n"
    fit = sj.fit_process(write(f"Date,Start time,End time,mode\n{rows}", "t.csv"))
    assert fit["total_time"].value == pytest.approx({"run": 8, "fix": 1})
    table = {"start": [0, 4, 5, 9, 11], "end": [4, 5, 3, 11, 14], "mode": [*"ababa"]}
    fit = sj.fit_process(table)
    assert fit["total_time"].value == pytest.approx({"a": 7, "b": 3})
    assert said(fit, "end before they start")


FLEET = {
    "unit": [*"aabcd"],
    "site": [*"nnnns"],
    "cause": ["seal", "belt", "seal", "belt", "belt"],
    "grade": [*"xxxyy"],
    "start": [10, 50, 30, 0, 98],
    "duration": [2, 2, 2, 2, 2],
}


@pytest.mark.parametrize(
    ("where", "units", "failures", "warned"),
    [
        ({"cause": "seal"}, 4, 2, False),
        ({"cause": "!= belt", "site": "n"}, 3, 2, False),
        ({"site": "n"}, 3, 4, False),
        ({"unit": "a"}, 1, 2, False),
        ({"grade": "x"}, 2, 3, True),
    ],
)
def test_where_keeps_the_exposure_of_machines(where, units, failures, warned):
    fit = sj.fit_log(FLEET, since=0, until=100, where=where, **QUICK)
    assert fit["total_time"].value == {"up": 100 * units - 2 * failures, "down": 2 * failures}
    assert said(fit, "--fleet") == warned


def test_the_rows_left_out_still_set_the_window_unless_a_period_was_picked():
    assert sj.fit_log(FLEET, where={"cause": "seal"}, **QUICK)["mtbf"].value == (400 - 4) / 2
    fit = sj.fit_log(FLEET, where={"start": ">= 30"}, **QUICK)
    assert sum(fit["total_time"].value.values()) == 4 * 70
    own = FLEET | {"retired": [60, 60, 40, 20, 100]}
    fit = sj.fit_log(own, since=0, until="retired", where={"cause": "seal"}, **QUICK)
    assert sum(fit["total_time"].value.values()) == 220


@given(st.lists(st.tuples(st.sampled_from("abcde"), st.sampled_from("xy")), max_size=12))
def test_failure_rates_by_cause_share_one_exposure(rows):
    units, causes = zip(("a", "x"), ("b", "y"), *rows, strict=True)
    starts = [5 + 5 * n for n in range(len(units))]
    table = {"unit": units, "cause": causes, "start": starts, "duration": [1] * len(units)}
    fit = sj.fit_log(table, since=0, until=100, where={"cause": "x"}, **QUICK)
    assert fit["mtbf"].value == pytest.approx(100 * len(set(units)) / causes.count("x") - 1)


def mttf(table, **options):
    return sj.fit_life(table, family="exponential", **options)["mttf"].value


@pytest.mark.parametrize("flags", [("yes", "no"), (1, 0), (True, False), ("Y", "N")])
def test_yes_and_no_mean_what_the_header_says(flags):
    def table(header):
        return {"time": [10, 20, 30], header: [flags[0], flags[1], flags[1]]}

    for header in ("failed", "Failed? (Y/N)", "hasFailed", "not_censored", "pump failed", "event"):
        assert mttf(table(header)) == pytest.approx(60), header
    for header in ("in_service", "Still running?", "isActive", "not failed", "failure-free", "OK"):
        assert mttf(table(header)) == pytest.approx(30), header
    for header in ("removed", "flag", "failed in service", "status (0=failed)", "out of service"):
        with pytest.raises(sj.InputError, match=r"does not say which; give --failed"):
            mttf(table(header), status=header)
        assert mttf(table(header), status=header, failed=flags[0]) == pytest.approx(60)


def test_under_status_only_one_and_zero_have_a_custom():
    assert mttf({"time": [10, 20, 30], "status": [1, 0, 0]}) == pytest.approx(60)
    assert mttf([10, 20, 30], status=[True, False, False]) == pytest.approx(60)
    with pytest.raises(sj.InputError, match="--failed yes or --failed no"):
        mttf({"time": [10, 20, 30], "status": ["yes", "no", "no"]})


def test_picking_one_cause_of_lives_warns_of_the_lost_survivors():
    table = {"time": [10, 20, 30], "cause": ["seal", "belt", "seal"]}
    assert said(sj.fit_life(table, where={"cause": "seal"}), "--status 'cause' with --failed")


@pytest.mark.parametrize("form", [str, "{:%Y%m%d}".format, "{:%d.%m.%Y}".format, serial])
def test_ages_from_two_dates(form):
    new = [datetime.datetime(2020, month, 15) for month in (1, 2, 3, 4, 5)]
    seen = [day + 24 * age * HOUR for day, age in zip(new, (400, 900, 250, 50, -9), strict=True)]
    table = {"new date": list(map(form, new)), "seen": list(map(form, seen)), "status": [*"FSFSF"]}
    fit = sj.fit_life(table, installed="new date", time="seen", family="exponential")
    assert fit["mttf"].value == pytest.approx(24 * 1600 / 2)
    assert said(fit, "left out: 1")
    ages = {"installed": new, "time": seen, "status": [*"FSFSF"], "time_unit": "day"}
    assert mttf(None, **ages) == pytest.approx(800)


def test_intervals_and_entry_as_dates_and_readings_of_a_meter():
    table = {
        "installed": ["2020-01-01", "2020-01-11"],
        "entry": ["2020-01-06", "2020-01-06"],
        "lower": ["2020-01-21", "2020-01-31"],
        "upper": ["2020-01-21", ""],
    }
    assert mttf(table, time_unit="day") == pytest.approx(15 + 20)
    assert mttf({"a": [100, 500], "b": [130, 550]}, installed="a", time="b") == pytest.approx(40)
    with pytest.raises(sj.InputError, match="only one holds dates"):
        mttf(table | {"age": [3, 4]}, installed="installed", time="age")


@pytest.mark.parametrize("header", ["thousand hours", "Life (kh)", "Time (1000 cycles)"])
def test_lives_in_thousands(header):
    assert mttf({header: [1, 2, 6]}) == pytest.approx(3000)


@pytest.mark.parametrize("form", ["2023-{:02}", "2023{:02}", "{}/2023"])
def test_a_trend_by_month(form):
    months = {"month": [form.format(n) for n in (1, 2, 3, 4)], "x": [0, 31, 59, 90]}
    assert sj.trend(months, terms="1")["coefficients"].value == pytest.approx({"1": 1})
