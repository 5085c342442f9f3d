"""No column or row that matters is lost in silence."""

import numpy as np
import pytest

import sojourn as sj
from sojourn.files.tables import read_table

LIVES = [(100, "F", 1), (250, "F", 1), (400, "F", 2), (520, "F", 1), (600, "S", 30)]
MEAN = (100 + 250 + 800 + 520 + 18000) / 5


@pytest.fixture
def life(write):
    return lambda text, **more: sj.fit_life(write(text, "t.csv"), family="exponential", **more)


@pytest.fixture
def log(write):
    families = {"life_family": "exponential", "repair_family": "exponential"}
    return lambda text, **more: sj.fit_log(write(text, "t.csv"), **families, **more)


def lives(header, row="{0},{1},{2}"):
    return "\n".join([header, *(row.format(*one, int(one[1] == "S")) for one in LIVES)])


def warned(result, text):
    return any(text in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("text", "mean"),
    [("100\n200\n600\n", 300), ("100,F\n200,F\n600,S\n", 450), ("600+\n100\n200\n", 450)],
)
def test_a_table_with_no_header_keeps_its_first_row(life, text, mean):
    fit = life(text)
    assert fit["mttf"].value == pytest.approx(mean)
    assert warned(fit, "t.csv:1: there is no header row")


def test_a_series_with_no_header_keeps_its_first_reading(write):
    result = sj.trend(write("2024-01-01,5\n2024-01-02,6\n2024-01-03,7\n", "t.csv"), terms="1")
    assert result["observed"].value.tolist() == [5, 6, 7]


def test_a_column_under_no_header_is_reported(life):
    assert warned(life("Bearing test,\n100,F\n200,S\n"), "column 2 has no header")


@pytest.mark.parametrize(
    "text",
    [
        lives("Number in State,State F or S,State End Time", "{2},{1},{0}"),
        lives("Hours,Removed for,Units"),
        lives("Time Cycles,Is censored,Freq", "{0},{3},{2}"),
        lives("Age,Result,Qty of units"),
    ],
)
def test_statuses_and_counts_are_found_by_header_or_content(life, text):
    fit = life(text)
    assert fit["mttf"].value == pytest.approx(MEAN)
    assert not fit.warnings


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (lives("time,status,Stück"), "--count 'Stück'"),
        (lives("time,code,count", "{0},{3},{2}"), "--status one of 'code'"),
        (lives("time,status,verdict", "{0},F,{1}"), "--status 'verdict'"),
        (lives("time,Censor,count", "{0},{3},{2}"), "--failed 1"),
        (lives("Start,End time,status", "50,{0},{1}"), "--lower 'Start' or --entry"),
        ("n,time\n1,5\n2,6\n3,9\n4,7\n", "only numbers the rows"),
    ],
)
def test_a_doubtful_column_gets_a_warning_with_its_flag(life, text, advice):
    assert warned(life(text), advice)


def test_a_last_inspection_makes_an_interval_that_ends_at_the_time(life):
    fit = life("Last Inspected,State F or S,State End Time\n0,F,50\n50,F,90\n70,F,70\n90,S,200\n")
    same = sj.fit_life(lower=[0, 50, 70, 200], upper=[50, 90, 70, None], family="exponential")
    assert fit["mttf"].value == pytest.approx(same["mttf"].value)


def test_marks_of_survival_keep_the_unit_and_must_agree_with_the_status(life):
    assert life("age (days)\n1\n2\n3+\n>4\n", time_unit="hour")["mttf"].value == pytest.approx(120)
    with pytest.raises(sj.InputError, match=r"csv:3: .* marked as still running"):
        life("time,status\n1,F\n3+,F\n")


@pytest.mark.parametrize(
    "text",
    [
        "Installed,Failed\n2020-01-01,2021-03-04\n2020-02-01,\n",
        "Failures,Suspensions\n100,600\n250,\n",
        "Failed,Censored\n100,600\n250,\n",
        "Time,Failures,Suspensions\n100,2,0\n250,1,7\n",
    ],
)
def test_other_layouts_are_told_the_one_wanted(life, text):
    with pytest.raises(sj.InputError, match="`time,status`"):
        life(text)


OUTAGES = """
P1;03.01.2023;08:00;03.01.2023;14:00
P2;15.04.2023;22:00;16.04.2023;02:00
p 2;20.08.2023;10:00;20.08.2023;12:00
P1;21.09.2023;23:00;22.09.2023;03:00
"""


@pytest.mark.parametrize(
    ("header", "flags"),
    [
        ("Failure date;Failure time;Restored date;Restored time", {}),
        ("StartDate;StartTime;EndDate;EndTime", {"start": "StartDate"}),
        ("a;b;c;e", {"start": "a,b", "end": "c, e"}),
    ],
)
def test_dates_join_their_times_and_names_ignore_case_and_spaces(log, header, flags):
    fit = log(f"Asset;{header}{OUTAGES}", **flags)
    assert (fit["mttr"].value, fit["counts"].value["units"]) == (pytest.approx(4), 2)
    assert warned(fit, "'p 2' as 'P2'")
    assert not warned(fit, "time of day")


def test_dates_without_their_times_are_too_coarse_for_short_repairs(log):
    fit = log(f"Asset;a;b;c;e{OUTAGES}", start="a", end="c")
    for advice in ("--start 'a,b'", "--end 'c,e'", "no time of day"):
        assert warned(fit, advice)


def test_a_time_beside_a_date_may_be_a_duration(log):
    text = "Date,Time\n2023-01-01,02:00:00\n2023-02-01,04:00:00\n2023-04-01,03:00:00\n"
    assert log(text, start="Date", duration="Time")["mttr"].value == pytest.approx(3)


def test_a_log_warns_of_counts_planned_work_and_names_that_are_nearly_alike(log):
    fit = log("unit,start,end,qty,kind\nP-1,45001,45002,1,PM\nP01,45005,45007,3,leak\n")
    for advice in ("'qty' is not used", "'kind!=PM'", "'P-1' and 'P01'", "--time-unit day"):
        assert warned(fit, advice)


def test_modes_ignore_case_and_spaces_and_take_a_date_with_a_time(write):
    modes = ["Stand by", "run", "standby", "RUN", "Standby"]
    rows = "".join(f"2024-01-01,{2 * n}:00,{mode}\n" for n, mode in enumerate(modes))
    fit = sj.fit_process(write(f"Date,Time,mode\n{rows}", "t.csv"), down="STANDBY")
    assert fit["total_time"].value == pytest.approx({"Stand by": 4, "run": 4})


def test_a_trend_warns_of_columns_that_could_name_units_or_mark_repairs():
    table = {"t": range(6), "x": [1, 2, 3, 1, 2, 4], "rig": [*"aaabbb"], "repaired": [*"000100"]}
    result = sj.trend(table, terms="1")
    assert warned(result, "--unit one of 'rig'")
    assert warned(result, "--repairs")


@pytest.mark.parametrize(("last", "doubted"), [("S,5", False), (",5", True), ("all,5", True)])
def test_a_last_row_is_a_possible_total_only_if_all_its_cells_could_be(write, last, doubted):
    remarks = []
    text = f"status,count\nF,1\nS,1\nF,1\nF,1\nF,1\n{last}\n"
    read_table(write(text, "t.csv"), remarks=remarks).numbers("count")
    assert bool(remarks) == doubted


def test_a_code_fence_is_not_a_unit_that_never_failed(log):
    fit = log("```csv\nunit,start,end\nP1,1,2\nＰ１,5,7\n```\n")
    assert fit["counts"].value["units"] == 1


@pytest.mark.parametrize("header", ["Failure mode", "Mode", "Root cause", "Fault code"])
def test_modes_that_are_pooled_are_warned_of(header, life, log):
    advice, kinds = f"--mode '{header}'", ["seal", "bearing"] * 4
    outages = [f"A,{100 * n + n * n},{100 * n + n * n + n + 1},{k}" for n, k in enumerate(kinds, 1)]
    ages = [f"{50 * n},F,{kind}" for n, kind in enumerate(kinds, 1)]
    for fit, head, rows in ((log, "unit,start,end", outages), (life, "time,status", ages)):
        text = "\n".join([f"{head},{header}", *rows])
        assert warned(fit(text), advice)
        assert not warned(fit(text, mode=header), advice)
        assert not warned(fit(text.replace("bearing", "Seal")), advice)
        assert not warned(fit(text.replace(header, "Operating mode")), "--mode")
    assert not warned(life(f"time,status,{header}\n5,F,seal\n7,F,seal\n9,S,none"), advice)


IN_SERVICE = """Pump,Commissioned,Retired,Reported,Start,Duration (h)
A,2015-01-01,2021-06-01,2020-03-02,2020-03-01 08:00,5
A,2015-01-01,2021-06-01,2021-02-03,2021-02-01 09:00,7
B,2022-01-01,,2022-05-02,2022-05-01 10:00,4
B,2022-01-01,,2023-07-04,2023-07-01 11:00,9
"""


def test_unused_dates_of_entering_and_leaving_service(log, write):
    fit = log(IN_SERVICE, since="2020-01-01", until="2024-01-01")
    assert warned(fit, "'Commissioned' is not used; if it says when each unit entered service")
    assert warned(fit, "'Retired' is not used; if it says when each unit left service")
    assert not warned(fit, "'Reported'")
    inside = IN_SERVICE.replace("2022-01-01", "2019-01-01").replace("2021-06-01", "2024-06-01")
    assert not warned(log(inside, since="2020-01-01", until="2024-01-01"), "service")
    path = write(IN_SERVICE, "r.csv")
    assert warned(sj.fit_recurrence(path, time="Start", until="2024-01-01"), "left service")


def register(records_from, extra=""):
    """Units installed over fifteen years, less those that failed before the records began."""
    rng, day = np.random.default_rng(0), np.datetime64("2008-01-01")
    born = day + rng.integers(0, 5500, 200)
    failure = born + 1 + rng.exponential(3000, 200).astype(int)
    ends = np.minimum(failure, np.datetime64("2025-01-01"))
    kept = failure > np.datetime64(records_from)
    rows = zip(born[kept], ends[kept], np.where(ends == failure, "F", "S")[kept], strict=True)
    lines = [f"{a},{b},{c}" + f",{records_from}" * bool(extra) for a, b, c in rows]
    days = (ends - np.maximum(born, np.datetime64(records_from)))[kept].astype(int).sum()
    mean = 24 * days / (ends == failure)[kept].sum()
    return "\n".join([f"Installed,Removed,Status{extra}", *lines]), mean


def test_a_register_that_lacks_its_early_failures(life):
    assert not life(register("2008-01-01")[0]).warnings
    text, mean = register("2018-01-01")
    assert warned(life(text), "no unit failed before 2018-")
    fit = life(text, entry="2018-01-01")
    assert fit["mttf"].value == pytest.approx(mean) and not fit.warnings
    with pytest.raises(sj.InputError, match="is not after 2020-01-01, when the records began"):
        life(text, entry="2020-01-01")
    with pytest.raises(sj.InputError, match="--installed"):
        life(lives("time,status,count"), entry="2020-01-01")
    dated = register("2018-01-01", ",Records from")[0]
    assert warned(life(dated, time="Removed"), "give --entry 'Records from'")


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({"age": "> 150"}, "each unit still counts as watched from new"),
        ({"cause": "seal"}, "leaves out 1 unit and the time that they ran"),
        ({"site": "north"}, None),
    ],
)
def test_picking_rows_of_recurrent_failures(write, where, words):
    text = "unit,age,cause,site\nA,100,seal,north\nA,300,motor,north\nA,450,seal,north\n"
    text += "B,200,seal,north\nB,400,seal,north\nC,350,motor,south"
    fit = sj.fit_recurrence(write(text, "r.csv"), until=500, where=where)
    assert warned(fit, words) if words else not warned(fit, "the condition on")
