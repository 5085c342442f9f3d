"""Model files: what they may say, and how they are refused."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sojourn as sj
from sojourn import limits
from sojourn.files.examples import folder
from sojourn.files.load import read_model

HEAD = "sojourn: 1\nkind: system\n"
PUMP = HEAD + "components:\n  pump: {count: 2, life: {exponential: {rate: 1}}}\n"
STATES = "sojourn: 1\nkind: states\nstates: {up: [a], down: [b]}\ninitial: a\ntransitions:\n"


def with_life(life):
    return f"{HEAD}components:\n  u:\n    life: {life}\nstructure: u\n"


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("2/year", 2 / 8760),
        ("2 per year", 2 / 8760),
        ("50 FIT", 5e-8),
        ("1 / (2 days)", 1 / 48),
        ("3 / 2 weeks", 3 / 336),
        ("1 / mtbf", 1 / 0.5),
        ("2^-3^1 * -(-4)", 0.5),
        ("-2**2 + 5", 1),
        ("10% * twice", 1.2),
        ("max(1, exp(1), sqrt(2))", math.e),
        ("1e-3/min", 0.06),
        ("010", 10),
    ],
)
def test_expressions_and_units(write, text, rate):
    parameters = "parameters: {twice: 2 * n, n: 6, mtbf: 30 min}\n"
    model = sj.load(write(with_life(f"{{exponential: {{rate: '{text}'}}}}") + parameters))
    assert model.components[0].life.rate == pytest.approx(rate, rel=1e-14)


def test_the_time_unit_and_overridden_parameters(write):
    text = with_life("{exponential: {rate: lam}}") + "time_unit: days\nparameters: {lam: 1}\n"
    model = sj.load(
        write(text + "times: {from: 12 h, to: 1 week, points: 2}"), parameters={"lam": "1/h"}
    )
    assert (model.time_unit, model.times, model.parameters) == ("day", (0.5, 7), {"lam": 24})
    with pytest.raises(sj.InputError, match="unknown parameter 'lamb'; did you mean 'lam'"):
        sj.load(write(text), parameters={"lamb": 2})


def test_json_anchors_merges_and_odd_names(write):
    text = """
        {"sojourn": 1, "kind": "system", "structure": {"parallel": ["no", 1.10, a:b, no.1]},
         "components": {"no": &base {"probability": 0.5}, 1.10: *base,
                        a:b: {<<: *base, count: 2}}}
        """
    assert sj.solve(sj.load(write(text)))["failure_probability"].value == 0.5**4


def test_states_from_tables(write):
    write("State;Class\na;Up\nb;down\n", "states.csv")
    write("from,to,Rate (per day)\na,b,24\n", "daily.csv")
    write("from,to,rate\na,b,lam * t\n", "varying.csv")
    text = "sojourn: 1\nkind: states\nparameters: {lam: 2}\nstates: states.csv\ninitial: a\n"
    text += "transitions: "
    for table, mttf in (("daily.csv", 1), ("varying.csv", math.sqrt(math.pi) / 2)):
        assert sj.solve(sj.load(write(text + table)))["mttf"].value == pytest.approx(mttf)
    write("from,to,rate\na,b,1\nb,c,1\n", "wrong.csv")
    with pytest.raises(sj.InputError, match=r"wrong\.csv:3: unknown state 'c'"):
        sj.load(write(text + "wrong.csv"))


def test_what_is_unused_gets_a_warning(write):
    text = (
        PUMP
        + "  fan: {probability: 0.1}\nblocks: {idle: fan}\nparameters: {x: 1}\nstructure: pump.2"
    )
    warnings = [
        warning.partition("yaml:")[2] for warning in sj.solve(sj.load(write(text))).warnings
    ]
    assert warnings == [
        "6: nothing uses the block 'idle'",
        "7: nothing uses the parameter 'x'",
        "4: nothing uses 1 of the units of 'pump': left out of the model",
        "5: nothing uses the component 'fan': left out of the model",
    ]


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))
REFUSED = [
    ("", 1, "empty"),
    ("kind: system", 1, "starts with its format"),
    ("sojourn: 2\nkind: system", 1, "format '2'.*upgrade"),
    ("sojourn: 1\nkind: sytem", 2, "did you mean 'system'"),
    (PUMP + "structur: pump", 5, "unknown key 'structur'; did you mean 'structure'"),
    (PUMP + "  pump: {probability: 1}", 5, "'pump' is repeated; it is on line 4"),
    (PUMP + "structure: pump", 5, "stands for 2; say how they combine"),
    (PUMP + "structure: pump.3", 5, "run from 1 to 2"),
    (PUMP + "structure:\n  series:\n  - pump\n  - pmup", 8, "did you mean 'pump'"),
    (PUMP + "structure: {paralel: [pump]}", 5, "did you mean 'parallel'"),
    (PUMP + "structure: {any: [pump]}", 5, "fault-tree gate"),
    (PUMP + "structure:\n  k_of_n:\n    of: [pump]\n    k: 3", 8, "only 2 members"),
    (PUMP + "structure:\n  standby:\n    of: [pump]\n    needed: 3", 8, "only 2 members"),
    (PUMP + "structure:\n  load_sharing:\n    of: [pump]\n    wear: {2: 1}", 8, "no entry for 1"),
    (
        PUMP + "structure:\n  series:\n  - standby: {of: pump}\n"
        "  - load_sharing: {of: pump, wear: {1: 2, 2: 1}}",
        8,
        "line 7",
    ),
    (PUMP + "structure: a\nblocks:\n  a: {series: [b]}\n  b: a", 8, "circle: 'a', 'b', 'a'"),
    (PUMP + "structure: {series: pump}\nrepair:\n  order: fifo", 7, "first_failed, priority"),
    (PUMP + "structure: {series: pump}\ntimes: [1, -2]", 6, "negative"),
    (PUMP + "structure: {network: {source: a, sink: c, links: [[a, b, pump.1]]}}", 5, "sink 'c'"),
    (PUMP + "structure: {series: {copies: {n: 1e6, of: pump}}}", 5, "past 1,000,000 units"),
    (PUMP + "parameters: {a: b, b: a}", 5, "circle: a, b, a"),
    (PUMP + "\tstructure: pump", 5, "not valid YAML"),
    (PUMP + "structure: !!python/object/apply:os.getpid []", 5, "tag"),
    (PUMP + "structure: &loop [*loop]", 5, "no anchor that is complete"),
    (PUMP + "structure: " + "[" * 5000, 5, "nested over 200 deep"),
    (PUMP + "structure: pump.1\n---\nsojourn: 1", 7, "second document"),
    (HEAD + BOMB, 20, "aliases expand"),
    (PUMP + "fault_tree: {or: [pump]}", 5, "write any in a fault tree"),
    (PUMP + "  fan: {reliability: 0.99}", 5, "probability that it has FAILED"),
    (PUMP + "  fan: {mtbf: 100}", 5, "life: {exponential: {mean"),
    (PUMP + "structure: pump.1\ntimes: [1,000, 10,000]", 6, "000 is read on its own"),
    (with_life("8 h"), 5, "such as {fixed: 8 h}"),
    (with_life("{exponential: 1e-3}"), 5, "keys from rate, mean"),
    (with_life("{lognormal: {mu: 1000, sigma: 200}}"), 5, "mean of the logarithm"),
    (with_life("{weibul: {}}"), 5, "did you mean 'weibull'"),
    (with_life("\n      weibull:\n      shape: 2"), 7, "indented too little"),
    (with_life("\n      weibull:\n        shape: 2\n        scale: 0"), 8, "scale must be above 0"),
    (with_life("{weibull: {shape: 2 days, scale: 1}}"), 5, "should be a pure number"),
    (with_life("{weibull: {shape: 1,5, scale: 1}}"), 5, "decimal point"),
    (with_life("{exponential: {rate: 8 h}}"), 5, "should be a rate.*is a time"),
    (with_life("{exponential: {rate: -1}}"), 5, "cannot be negative"),
    (with_life("{exponential: {rate: 2 * t}}"), 5, "only in a transition's rate"),
    (with_life("{fixed: 3 yeers}"), 5, "did you mean 'year'"),
    (with_life("{fixed: 1 h + 2/h}"), 5, "different units"),
    (with_life("{fixed: 9^9^9}"), 5, "too large"),
    (with_life("{fixed: " + "(" * 99 + "1" + ")" * 99 + "}"), 5, "nests more than"),
    (with_life("{fixed: -1}"), 5, "below 0"),
    (STATES + "- {from: a, to: b, rate: -2}", 6, "cannot be negative"),
    (STATES + "- {from: a, to: bb, rate: 2}", 6, "did you mean 'b'"),
    (STATES + "- {from: a, to: b}", 6, "exactly one of rate and after"),
    (STATES + "- {from: a, to: b, probability: 0.9, after: {fixed: 1}}", 6, r"sum to 0\.9, not 1"),
    (STATES.replace("initial: a", "initial: {a: 0.5}") + "  []", 4, r"sum to 0\.5, not 1"),
    (STATES.replace("[b]", "[b, a]") + "  []", 3, "'a' is listed twice"),
]


@pytest.mark.parametrize(("text", "line", "message"), REFUSED, ids=[case[2] for case in REFUSED])
def test_bad_files_name_the_line_and_the_cause(tmp_path, text, line, message):
    (path := tmp_path / "model.yaml").write_text(text)
    with pytest.raises(sj.InputError, match=rf"model\.yaml:{line}: .*{message}"):
        sj.solve(sj.load(path))


def test_a_file_past_the_limit_or_missing(tmp_path):
    with pytest.raises(sj.InputError, match="cannot read the file: no such file"):
        sj.load(tmp_path / "none.yaml")
    with (tmp_path / "huge.yaml").open("wb") as file:
        file.truncate(limits.MODEL_FILE_BYTES + 1)
    with pytest.raises(sj.InputError, match="over the limit of 32 MB"):
        sj.load(tmp_path / "huge.yaml")


def test_a_chain_of_blocks_may_be_long(write):
    blocks = "".join(f"  b{i}: {{series: [b{i + 1}]}}\n" for i in range(3000))
    model = sj.load(write(f"{PUMP}structure: b0\nblocks:\n{blocks}  b3000: {{series: pump}}"))
    assert sj.solve(model, measures="mttf")["mttf"].value == pytest.approx(0.5)


TOKENS = [
    *"0123456789.e+-*/^(),% tx",
    "**",
    " h",
    "year",
    " FIT",
    "exp(",
    "max(",
    "mod(",
    "1e308",
    "é",
]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(TOKENS), max_size=12).map("".join))
def test_any_expression_is_a_number_or_a_clear_error(text):
    source = f"{STATES}- {{from: a, to: b, rate: '{text}'}}\nparameters: {{x: 2}}"
    try:
        rate = read_model(source, folder() / "fuzz.yaml", {}, []).transitions[0].rate
    except sj.InputError as error:
        assert error.origin.line == 6
    else:
        assert callable(rate) or 0 <= rate < math.inf


SOURCES = [path.read_text(encoding="utf-8") for path in sorted(folder().glob("*.yaml"))]
SPLICES = [
    "",
    "[]",
    "{}",
    "~",
    "-1",
    "0",
    "1e400",
    "x",
    "*a",
    "&a ",
    ": ",
    "\n",
    "[",
    "}",
    "\0",
    "? ",
    "'",
]


@settings(max_examples=400)
@given(
    st.sampled_from(SOURCES),
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(SPLICES)),
        min_size=1,
        max_size=3,
    ),
)
def test_any_damaged_file_is_a_model_or_a_clear_error(text, edits):
    for place, length, splice in edits:
        at = int(place * len(text))
        text = text[:at] + splice + text[at + length :]
    try:
        assert read_model(text, folder() / "fuzz.yaml", {}, []).kind
    except sj.InputError as error:
        assert error.origin is not None
