"""Reports of every kind, opened in headless Chromium."""

from pathlib import Path

import pytest

import sojourn as sj

EXAMPLES = Path(__file__).parents[2] / "examples"
KINDS = [
    "bridge",
    "cooling-fault-tree",
    "four-state",
    "bulk-terminal",
    "level-crossing",
    "rts79",
    "elblag",
]
NAMES = ["<script>alert(1)</script>", "\"a\" & 'b'", "$x^$", "泵 насос مضخة", "=1+1", "W" * 90]
# Whatever reaches past the side of the page, or, if it is text in a picture, past its picture.
CUT_OFF = """() => [...document.body.querySelectorAll('*')].filter(element => {
    const picture = element.ownerSVGElement, box = element.getBoundingClientRect();
    if (!box.width || (picture && element.tagName != 'text')) return false;
    if (!picture) return box.left < -1 || box.right > document.documentElement.clientWidth + 1
        || (element.clientWidth && element.scrollWidth > element.clientWidth + 1);
    const frame = picture.getBoundingClientRect();
    return box.left < frame.left - 1 || box.right > frame.right + 1
        || box.top < frame.top - 1 || box.bottom > frame.bottom + 1;
}).map(element => element.outerHTML.slice(0, 120))"""


def awkward():
    parts = [sj.Component(name, life=sj.Exponential(mean=100)) for name in NAMES]
    return sj.System(sj.series(parts[0], sj.parallel(*parts[1:], name="</svg>")), name=NAMES[0])


def plant():
    work = {"repair": sj.Exponential(mean=9), "crew": NAMES[0], "price": 1e6, "repair_cost": 50}
    parts = [sj.Component(n, life=sj.Exponential(mean=900), capacity=30, **work) for n in NAMES]
    costs = sj.Costs(lost_production=2, discount=0.05)
    return sj.System(sj.parallel(*parts), demand=170, crews={NAMES[0]: 2}, costs=costs)


@pytest.mark.parametrize("name", [*KINDS, "open-psa", "awkward names", "plant"])
def test_a_report_opens_cleanly_at_every_width(name, browser, tmp_path):
    if name == "open-psa":
        sj.write_openpsa(sj.load(EXAMPLES / "cooling-fault-tree.yaml"), tmp_path / "tree.xml")
        model = sj.load(tmp_path / "tree.xml")
    elif name == "plant":
        model = plant()
    else:
        model = sj.load(EXAMPLES / f"{name}.yaml") if name in KINDS else awkward()
    path = tmp_path / "report.html"
    sj.write_report(model, path, method="exact" if name == "plant" else "auto")
    page, heard, requests = browser.new_page(offline=True), [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: heard.append(str(what)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    for media, width in (
        ("screen", 320),
        ("screen", 375),
        ("screen", 600),
        ("screen", 1280),
        ("print", 680),
    ):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(CUT_OFF) == [], (media, width)
    assert heard == [] and requests == [path.as_uri()]
    assert page.locator("script").count() == 0 and page.locator("svg:visible").count() >= 2
    ids = page.evaluate("[...document.querySelectorAll('[id]')].map(element => element.id)")
    assert len(ids) == len(set(ids))
    if name == "awkward names":
        assert page.inner_text("h1") == page.title() == NAMES[0]
        assert all(one in page.inner_text("#inputs") for one in NAMES)
        assert all(one in page.text_content("#causes .charts") for one in NAMES[:-1])
    page.close()
