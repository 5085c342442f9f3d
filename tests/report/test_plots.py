import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import sojourn as sj
from sojourn.report.plots.panels import save_plot

EXAMPLES = Path(__file__).parents[2] / "examples"
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def ax():
    return Figure().add_subplot()


def pumps(count=2, rate=1e-3):
    return sj.System(sj.parallel(sj.Component("pump", count=count, life=sj.Exponential(rate=rate))))


def curve(name, value, error, **more):
    measure = sj.Measure(value, error, over=("time",), **more)
    return sj.Result("system", {name: measure}, times=tuple(range(len(value))))


def test_the_line_holds_the_values_in_order_of_time(ax):
    times = [2000, 0, 1000]
    assert sj.solve(pumps(1), times=times).plot(ax, measures="reliability") is ax
    assert ax.lines[0].get_xydata() == pytest.approx(np.c_[[0, 1000, 2000], np.exp([0, -1, -2])])
    assert (ax.get_xlabel(), ax.get_yscale()) == ("time (hours)", "linear")


def test_small_probabilities_get_a_log_axis_that_shows_them_all(ax):
    sj.solve(pumps(3, 1e-8), times=[1, 100, 10_000]).plot(ax)
    assert (ax.get_ylabel(), ax.get_xscale(), ax.get_yscale()) == ("unreliability", "log", "log")
    assert ax.get_ylim()[0] < 1e-24 and ax.get_ylim()[1] > 1e-12


def test_a_simulated_curve_has_its_band(ax):
    value = np.linspace(0.2, 0.8, 50)
    curve("reliability", value, value * 0 + 0.1, sampled=True).plot(ax)
    heights = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == pytest.approx((0.1, 0.9))


def test_a_long_curve_keeps_its_peak(ax):
    value = np.full(200_000, 0.1)
    value[123_457] = 0.9
    curve("unavailability", value, 0 * value).plot(ax)
    assert (
        len(ax.lines[0].get_xdata()) < 1100 and [123_457, 0.9] in ax.lines[0].get_xydata().tolist()
    )


@pytest.mark.parametrize("value", [[0.0, 0.0], [np.inf, 1.0], [np.nan, np.nan], [1e-320, 1e-310]])
def test_odd_values_are_drawn_without_a_warning(value, tmp_path):
    save_plot(curve("hazard", value, [0, 0]), tmp_path / "a.svg")
    assert "hazard" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_without_axes_every_chart_gets_a_panel():
    from matplotlib import pyplot

    figure = sj.solve(sj.load(EXAMPLES / "elblag.yaml"), measures=["force", "energy"]).plot().figure
    assert [len(ax.get_legend().get_texts()) for ax in figure.axes] == [6, 6]
    pyplot.close(figure)


def test_wrong_measures_are_refused(ax):
    result = sj.solve(pumps())
    with pytest.raises(sj.InputError, match="no 'mtbf' to plot"):
        result.plot(ax, measures="mtbf")
    with pytest.raises(sj.InputError, match="same axis"):
        result.plot(ax, measures=["mttf", "hazard"])


def test_a_sweep_has_a_line_for_each_other_value_and_its_target(ax):
    vary = {"rate": [1e-3, 2e-3], "count": [1, 2, 3]}
    sj.sweep(pumps, vary, target="mttf >= 1200").plot(ax)
    assert ax.lines[0].get_ydata() == pytest.approx([1000, 1500, 5500 / 3])
    assert list(ax.lines[-1].get_ydata()) == [1200, 1200] and ax.get_xlabel() == "count"
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend == ["rate=0.001", "rate=0.002", "target"]


def test_names_stay_text_in_every_format(tmp_path):
    names = ["<script>", "$x^$", "_hidden", "泵 \U00013000"]
    moves = [sj.Transition(names[0], name, rate=1) for name in names[1:]]
    model = sj.States(name="$^$", up=names, initial=names[0], transitions=moves)
    result = sj.solve(model, measures=["state_probability", "steady_state_probability"])
    for name, start in (("a.png", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")):
        save_plot(result, tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)
    texts = [element.text for element in ET.parse(tmp_path / "a.svg").iter()]
    assert all(texts.count(name) == 2 for name in names) and "$^$" in texts


@pytest.mark.parametrize(
    "command",
    [
        ["solve", EXAMPLES / "radar.yaml", "-m", "mttf"],
        ["sweep", EXAMPLES / "rts79.yaml", "--vary", "peak=2800,2900", "-m", "lole"],
        ["fit", "life", EXAMPLES / "bearing-lives.csv", "--family", "exponential"],
    ],
)
@pytest.mark.filterwarnings("default")
def test_the_plot_flag(command, run, tmp_path):
    assert run(*command, "--plot", tmp_path / "a.svg")[0] == 0
    assert ET.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
