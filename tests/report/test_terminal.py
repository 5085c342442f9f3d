import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import sojourn as sj
from sojourn.report.layout import Table
from sojourn.report.terminal import render, result_text
from sojourn.report.wording import width

EXAMPLES = Path(__file__).parents[2] / "examples"


def pumps(count=2, rate=1e-3, name="pump"):
    life, repair = sj.Exponential(rate=rate), sj.Exponential(rate=1)
    return sj.System(sj.parallel(sj.Component(name, count=count, life=life, repair=repair)))


@pytest.mark.parametrize("name", ["radar", "four-state", "elblag", "level-crossing", "rts79"])
def test_an_example_fits_the_screen_and_names_every_measure_and_method(name):
    result = sj.solve(sj.load(EXAMPLES / f"{name}.yaml"))
    text = result_text(result)
    assert max(map(width, text.splitlines())) <= 80 and len(text.splitlines()) < 60
    assert "\x1b" not in text
    for key, measure in result.items():
        assert key in text and measure.method in " ".join(text.split())


def test_curves_stand_side_by_side_with_their_worst_error():
    lines = result_text(sj.solve(pumps(), times=[10, 100])).splitlines()
    at = next(place for place, line in enumerate(lines) if line.startswith("time (hours)"))
    assert lines[at].split()[2:] == [
        "reliability",
        "unreliability",
        "availability",
        "unavailability",
    ]
    assert lines[at + 2].split()[3:] == ["0.999999002", "9.98003e-07"]
    assert lines[at + 3].startswith("worst error")


def test_a_probability_too_near_one_for_a_float_is_shown_by_its_complement():
    text = result_text(sj.solve(pumps(4, 1e-5), times=[1000]))
    assert "1 - 1e-20" in next(line for line in text.splitlines() if "steady_avail" in line)


def test_long_curves_and_mappings_are_thinned_and_say_so():
    text = result_text(sj.solve(pumps(), measures="unavailability", times=np.arange(1001)))
    assert "11 of 1,001 points" in text and "--format csv" in text and "\n1000 " in text
    parts = [sj.Component(f"c{n}", probability=n / 1000) for n in range(1, 101)]
    text = result_text(sj.solve(sj.System(sj.series(*parts)), measures="criticality"))
    assert text.splitlines()[1].startswith("c100 ") and "20 largest of 100" in text


def test_a_simulated_point_has_its_own_error():
    measure = sj.Measure([0.25, 0.5], [0.01, 0.02], "simulation", over=("time",), sampled=True)
    text = result_text(sj.Result("system", {"unreliability": measure}, times=(1, 2), seed=7))
    assert "0.5 ± 0.02" in text and "95% half-width" in text and "seed 7" in text


def test_warnings_are_left_to_the_command_unless_asked_for():
    result = sj.Result("system", {"mttf": sj.Measure(1.0, 0.0)}, warnings=("careful",))
    assert "careful" not in result_text(result)
    assert "warning: careful" in result_text(result, warnings=True)


def test_names_cannot_drive_the_terminal_and_wide_ones_line_up():
    text = render([Table("a\x1b]0;b", ["name", "n"], [["泵\x07", "1.5"], ["x", "100"]], "\x9b")])
    assert text.splitlines() == [
        "a\\x1b]0;b",
        "name    n",
        "泵\\x07    1.5",
        "x       100",
        "\\x9b",
    ]


def test_colour_is_only_on_request_and_honours_no_color(monkeypatch):
    table = Table("title", ["a"], [["1"]])
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert "\x1b[1mtitle" in render([table], colour=True)
    monkeypatch.setenv("NO_COLOR", "1")
    assert render([table], colour=True) == render([table])


def test_printing_imports_nothing_heavy():
    code = (
        "import sys, sojourn.report.terminal;"
        "print({'rich', 'matplotlib', 'jinja2', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
