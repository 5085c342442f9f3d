import shutil

import pytest
from openpsa import needs_scram, probability, scram
from pytest import approx

import sojourn as sj

a, b, c, d, e = (sj.Component(name, probability=0.1 * i) for i, name in enumerate("abcde", 1))
RATE, REPAIR = sj.Exponential(rate=1e-4), sj.Exponential(rate=3e-3)
WEAR = sj.Weibull(shape=2, scale=9000)
BRIDGE = [(1, 2, a), (1, 3, b), (2, 3, c), (2, 4, d), (3, 4, e), (4, 5, sj.series(a, b))]


def pair(beta=None, *, time_unit="hour", crews=None, **fields):
    pump = sj.Component("pump", count=2, **fields)
    causes = [sj.CommonCause([pump], beta=beta)] if beta else []
    return sj.System(sj.parallel(pump), common_cause=causes, time_unit=time_unit, crews=crews)


SYSTEMS = {
    "one part": sj.System(a),
    "shared": sj.System(sj.parallel(sj.series(a, b), sj.series(a, c), sj.series(d, d))),
    "voting": sj.System(sj.series(sj.k_of_n(a, b, c, d, k=3), sj.k_of_n(d, e, k=1))),
    "voting twice": sj.System(sj.k_of_n(a, a, b, c, k=3)),
    "copies": sj.System(sj.k_of_n(sj.copies(sj.series(a, b), n=3), k=2)),
    "line": sj.System(sj.consecutive(a, b, c, d, e, fails_at=2)),
    "ring": sj.System(sj.consecutive(a, b, c, d, e, works_at=3, circular=True)),
    "bridge": sj.System(sj.network(BRIDGE, source=1, sink=4)),
    "one way": sj.System(sj.network(BRIDGE, source=1, sink=4, directed=True)),
    "negation": sj.System(fault_tree=sj.all_of(sj.xor(a, b, c), sj.not_(sj.any_of(a, d)))),
    "names": sj.System(
        sj.parallel([sj.Component(x, probability=0.5) for x in ("p 1", "P-1", "1", "<é&\x01>")]),
        name="a <b>",
    ),
    "cause": pair(0.1, probability=0.2),
    "days": pair(life=RATE, repair=REPAIR, time_unit="day"),
    "worn": pair(0.1, life=WEAR),
    "shifted": pair(0.1, life=sj.Weibull(shape=2, scale=300, location=4600), time_unit="day"),
    "seldom covered": pair(life=sj.Exponential(rate=0.01), tested_every=9, test_coverage=0.99),
    "staggered": pair(life=RATE, repair=REPAIR, tested_every=700, staggered=True),
    "covered": pair(0.1, life=RATE, tested_every=700, test_coverage=0.8, overhaul_every=2000),
}
TIME = 4750


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize("reader", ["sojourn", pytest.param("scram", marks=needs_scram)])
def test_what_is_written_has_the_same_probability(name, fixed, reader, tmp_path):
    system, path = SYSTEMS[name], tmp_path / "out.xml"
    sj.write_openpsa(system, path, mission_time=TIME if fixed else None)
    hours = 1 if fixed else TIME * (24 if system.time_unit == "day" else 1)
    exact = probability(system, times=[TIME])
    if reader == "scram":
        assert scram(path, time=hours) == approx(exact, rel=6e-6)
    else:
        assert probability(sj.load(path, parameters={"mission_time": hours})) == approx(exact, 1e-8)


def test_names_in_any_script_come_back(tmp_path):
    names = ["насос 1", "клапан", "泵", "阀", "مضخة", "पंप", "ፓምፕ", "ቫልቭ", "🔥", "P-1", "p 1", "a&b"]
    parts = [sj.Component(x, probability=0.01 * i) for i, x in enumerate(names, 1)]
    system, path = sj.System(sj.series(parts), name="Станция №2"), tmp_path / "out.xml"
    sj.write_openpsa(system, path)
    again = sj.load(path)
    assert {x.name: x.probability for x in again.components} == {
        x.name: x.probability for x in parts
    }
    assert (again.name, again._remarks) == (system.name, ())
    assert 'name="насос-1"' in path.read_text(encoding="utf-8")
    if shutil.which("scram"):
        assert scram(path) == approx(probability(system), rel=6e-6)


def test_any_life_can_be_written_at_one_time(tmp_path):
    life = sj.Lognormal(mean=900, sd=500)
    with pytest.raises(sj.InputError, match="give a mission time"):
        sj.write_openpsa(pair(life=life), tmp_path / "out.xml")
    sj.write_openpsa(pair(life=life, tested_every=700), tmp_path / "out.xml", mission_time=1000)
    assert probability(sj.load(tmp_path / "out.xml")) == approx(life.cdf(300) ** 2)


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (pair(life=RATE, repair=REPAIR, crews=1), "crews"),
        (pair(life=WEAR, repair=REPAIR), "not exponential"),
        (pair(0.1, life=RATE, repair=REPAIR), "common cause"),
        (pair(0.1, life=RATE, tested_every=100, staggered=True), "tested at other times"),
        (sj.System(sj.standby(sj.Component("pump", life=RATE, count=2))), "standby"),
        (sj.System(sj.Component("pump", life=RATE, repair=REPAIR), when_down="stop"), "when_down"),
    ],
)
def test_what_xml_cannot_hold_is_refused(system, message, tmp_path):
    with pytest.raises(sj.InputError, match=f"no exact form for .*{message}"):
        sj.write_openpsa(system, tmp_path / "out.xml", mission_time=100)
    assert not list(tmp_path.iterdir())
