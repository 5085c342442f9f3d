"""Reading and writing Galileo files."""

import math
import random

import pytest
from dynamic_trees import random_tree
from hypothesis import given, settings
from hypothesis import strategies as st

import sojourn as sj

PUMPS = """
toplevel "Plant"; // two pumps and one spare
"Plant" or "A side" "B side" "power";
"A side" wsp "a" "s";
/* a comment
   of two lines */ "B side" wsp b s;
"power" fdep "grid" a b;
"a" lambda=0.001 dorm=0;
"b" lambda = 2e-3;
"s" lambda=0.001 dorm=0.25;
"grid" lambda=0 dorm=0;
"""


def unreliability(model, time=1.0):
    return sj.solve(model, measures="unreliability", times=[time])["unreliability"].value[0]


def test_a_file_is_a_model_for_every_command(write, run, tmp_path):
    path = write(PUMPS, "pumps.DFT")
    assert unreliability(path, 1000) == pytest.approx(0.7516637688397433, rel=1e-9)
    for output in ("pumps.yaml", "again.dft"):
        assert run("export", path, "-o", tmp_path / output)[0] == 0
        assert unreliability(tmp_path / output, 1000) == pytest.approx(0.7516637688397433, rel=1e-9)
    assert run("sweep", path, "--vary", "s.dormancy=0.25,1", "-m", "mttf")[0] == 0
    assert run("draw", path, "-o", tmp_path / "tree.svg")[0] == 0
    assert all(word in (tmp_path / "tree.svg").read_text() for word in ("SPARE", "FDEP"))


Q = 1 - math.exp(-1)
ERLANG = 1 - 2 * math.exp(-1)


@pytest.mark.parametrize(
    ("body", "truth", "warning"),
    [
        ("T 2of2 a b; a prob=0.5; b lambda=1 phases=2;", 0.5 * ERLANG, None),
        ("T vot1 a b; a lambda=1; b lambda=0;", Q, None),
        ("T pand a b; a lambda=1; b lambda=1;", Q * Q / 2, None),
        ("T pand<= a b; a lambda=1; b lambda=1;", Q * Q / 2, None),
        ("T and a D; D fdep s a; a lambda=0; s lambda=1;", Q, "dropped as an input"),
        ("T por a b; a lambda=1; b lambda=1;", (1 - math.exp(-2)) / 2, None),
        ("T and a b; S seq a b; a lambda=1; b lambda=1;", ERLANG, None),
        ("T and a b; S mutex a b; a lambda=1; b lambda=1;", 0, None),
        ("T and a b S; S seq a b; a lambda=1; b lambda=1;", ERLANG, "dropped as an input"),
        ("T csp a b; a lambda=1; b lambda=1;", Q * Q, "DFTCalc would take 0"),
        ("T hsp a b; a lambda=1; b lambda=1 dorm=0;", ERLANG, "not the word hsp"),
        ("T and G b; G wsp a b; a lambda=1; b lambda=1 dorm=0;", Q * Q, "active from time 0"),
        (
            "T and a b; D pdep=0.5 s a b; s lambda=1; a lambda=0; b lambda=0;",
            Q / 2,
            "all its dependents",
        ),
        (
            "T pand a b; D fdep s a b; s lambda=1; a lambda=0; b lambda=0;",
            Q,
            "their order can change",
        ),
        ("T pand a s; D fdep s a; s lambda=1; a lambda=0;", 0, None),
        ("T or a; a lambda=1; b lambda=1;", Q, "nothing uses the component 'b'"),
    ],
)
def test_each_word_means_what_the_manual_says(write, body, truth, warning):
    result = sj.solve(write(f"toplevel T; {body}", "t.dft"), measures="unreliability", times=[1])
    assert result["unreliability"].value[0] == pytest.approx(truth, rel=1e-9, abs=1e-15)
    assert [warning in one for one in result.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("G lambda=1 res=0.3;", "'res' is not read"),
        ("G lambda=1 repair=2;", "'repair' is not read"),
        ("G lambda=1 lambda=2;", "twice"),
        ("G lambda=-1;", "of 0 or more"),
        ("G lambda=nan;", "must be a number"),
        ("G prob=1.5;", "from 0 to 1"),
        ("G lambda=1 prob=0.1;", "either lambda or prob"),
        ("G lambda=1 phases=1.5;", "whole number"),
        ("G pand-excl a b;", "is not read"),
        ("G 2of3 a b;", "needs 3 inputs"),
        ("G vot3 a b;", "from 1 to 2"),
        ("G or a nobody;", "not defined"),
        ("G or a G;", "in a circle"),
        ("G or;", "at least one input"),
        ("a lambda=2;", "already defined, at line 3"),
        ("G or a b", "semicolon"),
        ("G or a b\tH lambda=1;", "semicolon missing"),
        ('G or "a b;', "quote is not closed"),
        ("/* G or a b;", "comment is not closed"),
        ("param x;", "param is not read"),
        ("toplevel a;", "one toplevel"),
        ("G wsp M N; M or a b; N and a b;", "overlaps"),
        ("G wsp a c; c lambda=1 dorm=3;", "from 0 to 1"),
        ("G or a b; D fdep a G;", "components or units"),
    ],
)
def test_what_is_not_honoured_is_refused_at_its_line(write, statement, cause):
    text = f"toplevel T;\nT and G;\na lambda=1 dorm=1; b lambda=1 dorm=1;\n{statement}\n"
    with pytest.raises(sj.InputError, match=cause) as caught:
        sj.solve(write(text, "t.dft"))
    assert "t.dft:4:" in str(caught.value)


def test_a_tree_may_be_of_any_depth(write):
    gates = "".join(f"g{at} or g{at + 1} e;\n" for at in range(1500))
    text = f"toplevel T; T pand g0 x;\n{gates}g1500 or e; e lambda=1; x lambda=1;"
    assert unreliability(write(text, "deep.dft")) == pytest.approx(Q * Q / 2)


WORDS = ["toplevel", "or", "pand", "por", "wsp", "seq", "mutex", "fdep", "pdep=0.5", "2of3", "vot1"]
WORDS += ["a", "b", "s", "grid", '"A side"', '"B side"', "Plant", "power", '""', "a.1", "é"]
WORDS += [";", "=", '"', "/*", "//", "\n", "prob=1", "lambda=1e400", "phases=2", "dorm=0.5"]


@settings(max_examples=120)
@given(st.integers(0, 2**32))
def test_a_damaged_file_is_solved_or_refused_with_its_name(tmp_path_factory, seed):
    luck, words = random.Random(seed), PUMPS.replace(";", " ;").split(" ")
    for _ in range(luck.randint(1, 3)):
        at = luck.randrange(len(words))
        words[at : at + luck.randint(0, 1)] = luck.choices(WORDS, k=luck.randint(0, 1))
    if luck.random() < 0.5:
        words += ["X", *luck.choices(WORDS[1:11]), *luck.choices(WORDS[11:19], k=3), ";"]
    path = tmp_path_factory.getbasetemp() / "damaged.dft"
    path.write_text(" ".join(words), encoding="utf-8")
    try:
        assert 0 <= unreliability(path) <= 1
    except sj.InputError as error:
        assert "damaged.dft" in str(error)


def test_written_trees_are_read_back_the_same_or_refused(tmp_path):
    path, written = tmp_path / "tree.dft", 0
    for seed in range(30):
        system = random_tree(seed, repaired=False, plain=True).system()
        try:
            sj.write_galileo(system, path)
        except sj.InputError as error:
            assert "cannot express how" in str(error)
            continue
        written += 1
        assert unreliability(path) == pytest.approx(unreliability(system), rel=1e-9, abs=1e-15), (
            seed
        )
    assert written > 22


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"life": sj.Weibull(shape=2, scale=1)}, "not exponential"),
        ({"life": sj.Exponential(rate=1), "repair": sj.Fixed(1)}, "repair"),
    ],
)
def test_a_model_that_the_format_cannot_hold_is_not_written(tmp_path, keys, cause):
    with pytest.raises(sj.InputError, match=cause):
        sj.write_galileo(sj.System(sj.Component("a", **keys)), tmp_path / "a.dft")
    assert not list(tmp_path.iterdir())


def test_a_spare_that_many_gates_share_is_gone_through_once(write):
    gates = "".join(f"g{n} csp p{n} s; p{n} lambda=1;\n" for n in range(3))
    model = sj.load(write(f"toplevel T; T or g0 g1 g2;\n{gates}s lambda=1 dorm=0.5;", "a.dft"))
    assert [one.dormancy for one in model.components if one.name == "s"] == [0.5]
    assert sum("not the word csp" in one for one in model._remarks) == 1
