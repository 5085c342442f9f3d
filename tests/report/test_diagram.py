import os
import subprocess
import sys
import xml.etree.ElementTree as ET
from itertools import combinations, pairwise
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sojourn as sj
from sojourn.report.diagram.drawings import drawings
from sojourn.report.diagram.picture import AMBER, BLUE, Outline, Text

EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES = ["<script>", "\"a\" & 'b'", "$x^$", "泵 насос", "\\N \\l"]


def part(name, **more):
    return sj.Component(name, **({"probability": 0.1} | more))


def marks(model, kind, room=860, sheets=40):
    found = drawings(model, room, sheets)
    flat = (mark for one in found for sheet in one.sheets for mark in sheet.flattened())
    return [(x, y, mark) for x, y, mark in flat if isinstance(mark, kind)]


def words(model, **more):
    return [text.words.replace("\xa0", " ") for _, _, text in marks(model, Text, **more)]


def chain(names):
    moves = [sj.Transition(a, b, rate=1) for a, b in pairwise(names)]
    return sj.States(up=names[:-1], down=names[-1:], initial=names[0], transitions=moves)


SHAPES = st.recursive(
    st.none(), lambda inner: st.tuples(st.integers(0, 3), st.lists(inner, min_size=1, max_size=4)),
    max_leaves=14,
)  # fmt: skip


def built(shape, parts):
    if shape is None:
        parts.append(part(f"c{len(parts)}", probability=1 / (2 + len(parts))))
        return parts[-1]
    members = [built(inner, parts) for inner in shape[1]]
    if shape[0] == 2:
        return sj.k_of_n(members, k=1)
    return (
        sj.consecutive(members, fails_at=1)
        if shape[0] == 3
        else (sj.series, sj.parallel)[shape[0]](*members)
    )


@given(SHAPES, st.sampled_from(["structure", "fault_tree"]), st.sampled_from([370, 860]))
def test_each_component_is_drawn_once_inside_its_sheet_and_clear_of_the_others(shape, key, room):
    parts = []
    model = sj.System(**{key: built(shape, parts)})
    drawn = words(model, room=room)
    assert all(drawn.count(one.name) == 1 for one in parts)
    for sheet in drawings(model, room, 40)[0].sheets:
        outlines = [(x, y, o) for x, y, o in sheet.flattened() if isinstance(o, Outline)]
        boxes = [
            (x, y, x + o.points[2][0], y + o.points[2][1]) for x, y, o in outlines if o.fill == BLUE
        ]
        for left, top, right, bottom in boxes:
            assert (
                min(left, top) >= 0
                and right <= sheet.width + 1e-6
                and bottom <= sheet.height + 1e-6
            )
        for a, b in combinations(boxes, 2):
            assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]


def test_counts_copies_and_members_that_are_alike_are_folded():
    assert "× 100,000" in words(sj.System(sj.series(part("cell", count=100_000))))
    line = sj.series(part("a"), part("b"), name="line")
    assert "line × 50" in words(sj.System(sj.parallel(sj.copies(line, n=50))))
    stages = [sj.parallel(part(f"a{n}"), part(f"b{n}"), name=f"s{n}") for n in range(250)]
    assert "s0 … s249 × 250" in " ".join(words(sj.System(sj.series(*stages))))


def test_a_fold_of_unequal_events_shows_no_probability():
    events = [part(f"e{n}", probability=n / 100) for n in range(40)]
    assert not any("p =" in text for text in words(sj.System(fault_tree=sj.any_of(*events))))


def test_only_what_is_really_one_item_is_marked_as_repeated():
    def repeated(top):
        return sum(mark.fill == AMBER for _, _, mark in marks(sj.System(top), Outline))

    a, b, pair = part("a"), part("b"), part("pair", count=2)
    assert repeated(sj.series(sj.parallel(a, b), a)) == 2
    assert repeated(sj.series(sj.copies(a, n=1), a)) == 0
    assert repeated(sj.series(pair.unit(1), pair.unit(2))) == 0
    assert repeated(sj.series(pair.unit(1), pair.unit(1))) == 2


def test_a_vote_in_a_fault_tree_counts_failures():
    assert "≥3" in words(sj.System(fault_tree=sj.k_of_n(part("a", count=4), k=2)))


@pytest.mark.parametrize("key", ["structure", "fault_tree"])
def test_a_very_deep_structure_is_cut_short_and_says_so(key):
    top = part("first")
    for n in range(3000):
        top = (sj.series, sj.parallel)[n % 2](top, part(f"c{n}"))
    (drawing,) = drawings(sj.System(**{key: top}), 860, 10)
    assert len(drawing.sheets) <= 10 and "too large" in drawing.notes[-1]


def test_a_large_state_graph_is_folded():
    assert "1,993 states" in words(chain([f"s{n}" for n in range(2000)]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["structure", "fault_tree", "states"])
def test_names_stay_text(kind, tmp_path):
    model = chain(NAMES) if kind == "states" else sj.System(**{kind: sj.series(*map(part, NAMES))})
    sj.draw(model, tmp_path / "a.svg")
    root = ET.parse(tmp_path / "a.svg").getroot()
    assert {element.tag.rpartition("}")[2] for element in root} == {"rect", "path", "text"}
    assert set(NAMES) <= {element.text for element in root}
    for name, start in (("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")):
        sj.draw(model, tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)


def test_the_command_needs_no_program_on_the_path_and_is_quiet(tmp_path):
    command = [sys.executable, "-m", "sojourn", "draw", EXAMPLES / "bridge.yaml"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"PATH": ""}, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "wrote bridge.svg\n")
    assert ">out<" in (tmp_path / "bridge.svg").read_text(encoding="utf-8")


def test_refusals_leave_the_output_alone(run, write):
    old = write("old", "a.svg")
    code, _, error = run("draw", EXAMPLES / "elblag.yaml", "-o", old)
    assert code == 2 and "has no diagram" in error and old.read_text() == "old"
    code, _, error = run("draw", EXAMPLES / "radar.yaml", "-o", old.with_suffix(".jpg"))
    assert code == 2 and ".svg, .png or .pdf" in error
    with pytest.raises(sj.InputError, match="takes a model"):
        sj.draw(42, old)
