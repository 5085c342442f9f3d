"""Event trees, several top gates, substitutions and includes."""

import math

import pytest
from openpsa import TIME, define, model, needs_scram, probability, scram, scram_sequences, tag

import sojourn as sj

EVENTS = [define("basic-event", name, p) for name, p in zip("abc", (0.1, 0.2, 0.3), strict=True)]


def written(tmp_path, text, name="m.xml"):
    (path := tmp_path / name).parent.mkdir(exist_ok=True)
    path.write_text(text)
    return path


def study(*lines):
    """Definition i is on line i + 2."""
    return "\n".join(["<opsa-mef>", *lines, tag("model-data", *EVENTS), "</opsa-mef>"])


def start(name, tree, *parts):
    return define("initiating-event", name, *parts, **{"event-tree": tree})


def fork(event, **paths):
    inner = (tag("path", *parts, state=state) for state, parts in paths.items())
    return tag("fork", *inner, **{"functional-event": event})


def end(name):
    return tag("sequence", name=name)


def collect(part):
    return tag("collect-formula" if isinstance(part, str) else "collect-expression", part)


def ask(event, formula, works, fails):
    return fork(event, up=[collect(tag("not", formula)), works], down=[collect(formula), fails])


def tree(name, events, sequences, *initial, branches=()):
    defined = [define("functional-event", one) for one in events]
    defined += [one if "<" in one else define("sequence", one) for one in sequences]
    return define("event-tree", name, *defined, *branches, tag("initial-state", *initial))


@needs_scram
def test_links_rules_branches_and_house_events_as_in_scram(tmp_path):
    gate = tag("gate", name="pumps")
    switch = tag("set-house-event", tag("constant", value="true"), name="h")
    if_fire = tag("if", tag("test-initiating-event", name="fire"), tag("rule", name="cut"))
    link = define("sequence", "on", tag("event-tree", name="second"))
    rest = define("branch", "rest", if_fire, ask("G", gate, end("ok"), end("on")))
    first = ask("F", gate, tag("branch", name="rest"), end("on"))
    gates = define("gate", "pumps", tag("or", "a", tag("and", "h", "b")))
    path = written(
        tmp_path,
        study(
            start("fire", "first"),
            start("flood", "first"),
            define("rule", "cut", switch),
            tree("first", "FG", ["ok", link], first, branches=[rest]),
            tree(
                "second",
                "H",
                ["hurt", "lost"],
                ask("H", tag("or", "b", "c"), end("hurt"), end("lost")),
            ),
            define("fault-tree", "ft", gates, define("house-event", "h")),
        ),
    )
    found = sj.solve(path)["outcome_probability"].value
    assert found["fire: lost"] == pytest.approx(0.2 + 0.8 * 0.1 * 0.3)
    assert found["flood: lost"] == pytest.approx(0.1 * 0.44)
    theirs = {f"{one}: {two}": value for (one, two), value in scram_sequences(path).items()}
    assert found == pytest.approx(theirs, rel=1e-5)


def test_factors_add_up_over_paths_and_may_vary_with_the_time(tmp_path):
    law = f"<collect-expression>{tag('exponential', 1e-3, TIME)}</collect-expression>"
    late = fork("G", no=[collect(0.5), end("ok")], yes=[collect(0.5), collect("a"), end("bad")])
    first = fork(
        "F", one=[collect(0.3), end("ok")], two=[collect(0.7), late], three=[law, end("x1")]
    )
    rate = tag("collect-expression", tag("parameter", name="often"))
    text = study(
        start("go", "t1", rate),
        define("parameter", "often", 2.0, unit="years-1"),
        tree("t1", "FG", ["ok", "bad", "x1"], first),
    )
    result = sj.solve(written(tmp_path, text), times=[100])
    found = {key: value[0] * 8760 / 2 for key, value in result["outcome_frequency"].value.items()}
    assert found == pytest.approx({"ok": 0.65, "bad": 0.035, "x1": -math.expm1(-0.1)})


def test_an_event_without_a_probability_leaves_the_cut_sets(tmp_path):
    first = ask("F", tag("and", "a", "u"), end("ok"), end("bad"))
    text = study(define("basic-event", "u"), tree("t1", "F", ["ok", "bad"], first))
    result = sj.solve(written(tmp_path, text))
    assert list(result["cut_sets"].value) == ["ok: (no failure)", "bad: a & u"]


def test_paths_that_overlap_are_warned_of(tmp_path):
    first = fork("F", up=[end("ok")], down=[collect("a"), end("bad")])
    result = sj.solve(written(tmp_path, study(tree("t1", "F", ["ok", "bad"], first))))
    assert any("sum to 1.1" in warning for warning in result.warnings)


def linking(name, to):
    link = define("sequence", f"to-{to}", tag("event-tree", name=to))
    return tree(name, "", [link], end(f"to-{to}"))


@pytest.mark.parametrize(
    ("lines", "line", "words"),
    [
        ([linking("t1", "t2"), linking("t2", "t1")], 3, "in a cycle: 't1', 't2', 't1'"),
        ([linking("t1", "t3")], 2, "event tree 't3' is not defined"),
        ([start("go", "t9"), tree("t1", "", ["ok"], end("ok"))], 2, "'t9' is not defined"),
        ([tree("t1", "", ["ok"], end("no"))], 2, "sequence 'no' is not defined"),
        ([tree("t1", "", ["ok"], collect(3.0), end("ok"))], 2, "is a probability"),
        ([tree("t1", "", ["ok"], tag("set-gate", name="g"), end("ok"))], 2, "'set-gate' is not"),
        ([tree("t1", "", ["ok"], fork("F", up=[end("ok")]))], 2, "functional event 'F'"),
    ],
)
def test_bad_trees_get_their_line(tmp_path, lines, line, words):
    with pytest.raises(sj.InputError, match=words) as caught:
        sj.load(written(tmp_path, study(*lines)))
    assert caught.value.origin.line == line


def test_all_top_gates_in_one_run(tmp_path):
    gates = define("gate", "one", tag("or", "a", "b")), define("gate", "two", tag("and", "b", "c"))
    path = written(tmp_path, model(*gates, *EVENTS))
    result = sj.solve(path, measures=["failure_probability", "cut_sets", "cut_set_count"])
    assert result["failure_probability"].value == pytest.approx({"one": 0.28, "two": 0.06})
    assert result["cut_sets"].value == pytest.approx(
        {"one: b": 0.2, "one: a": 0.1, "two: b & c": 0.06}
    )
    assert result["cut_set_count"].value == {"one": 2, "two": 1}
    sj.write_report(path, page := tmp_path / "m.html")
    assert "Importance of two" in page.read_text()
    with pytest.raises(sj.MeasureError, match="choose one with --top"):
        sj.solve(path, measures="mttf")


def substitution(target, *source):
    hypothesis = tag("hypothesis", tag("and", *(tag("basic-event", name=x) for x in "ab")))
    return define("substitution", "s", hypothesis, *source, tag("target", target))


TOP = define("gate", "top", tag("atleast", "a", "b", "c", min=2))


@needs_scram
@pytest.mark.parametrize(
    ("target", "expected", "sets"),
    [
        (tag("constant", value="false"), 0.078, {"a & c", "b & c"}),
        (tag("basic-event", name="d"), 0.088, {"a & c", "b & c", "a & b & d"}),
    ],
)
def test_substitutions_without_a_source_are_constraints(tmp_path, target, expected, sets):
    events = [*EVENTS, define("basic-event", "d", 0.5)]
    text = model(TOP, *events).replace("</opsa-mef>", f"{substitution(target)}</opsa-mef>")
    path = written(tmp_path, text)
    assert probability(path) == pytest.approx(expected) == scram(path)
    assert sj.solve(path)["cut_sets"].value.keys() == sets


def test_a_substitution_with_a_source_is_refused(tmp_path):
    source = tag("source", tag("basic-event", name="a"))
    path = written(
        tmp_path, model(TOP, substitution(tag("basic-event", name="c"), source), *EVENTS)
    )
    with pytest.raises(sj.InputError, match=r"m.xml:3: .* no exact meaning"):
        sj.load(path)


def including(name):
    return model(TOP, tag("include", file=name))


def test_includes_within_the_folder(tmp_path):
    inner = tag("xi:include", href="../c.xml", xpointer="xpointer(/opsa-mef/*)")
    written(tmp_path, tag("opsa-mef", *EVENTS[:2], inner), "data/ab.xml")
    written(tmp_path, tag("opsa-mef", EVENTS[2]), "c.xml")
    assert probability(written(tmp_path, including("data/ab.xml"))) == pytest.approx(0.098)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("../outside.xml", "outside the model's folder;"),
        ("{}/outside.xml", "outside the model's folder;"),
        ("link.xml", "outside the model's folder, through a link"),
        ("up/outside.xml", "outside the model's folder, through a link"),
        ("file:///outside.xml", "outside the model's folder;"),
        ("m.xml", "already the model's own file"),
        ("none.xml", "no file 'none.xml'"),
        (".", "no file"),
    ],
)
def test_bad_includes_get_their_line(tmp_path, name, words):
    outside = written(tmp_path, tag("opsa-mef", *EVENTS), "outside.xml")
    path = written(tmp_path, including(name.format(tmp_path)), "model/m.xml")
    (path.parent / "link.xml").symlink_to(outside)
    (path.parent / "up").symlink_to(tmp_path)
    with pytest.raises(sj.InputError, match=f"m.xml:3: .*{words}"):
        sj.load(path)
