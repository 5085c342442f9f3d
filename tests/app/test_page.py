"""`sojourn open` in headless Chromium, used as an engineer would. The tests share a server."""

import hashlib
import http.client
import json
import re
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import sojourn as sj
from sojourn.cli import open as command

pytest.importorskip("nicegui", reason="NiceGUI is not installed")
expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect
expect.set_options(timeout=60_000)

EXAMPLES = Path(__file__).parents[2] / "examples"
AWKWARD = ["<img src=x onerror=alert(1)>", "</script>`${alert(1)}`", "{{ 7*7 }} \"a\" & 'b' 泵"]


class Server:
    def __init__(self, folder):
        self.folder = folder
        self.start()

    def start(self, *model):
        words = [sys.executable, "-m", "sojourn", "open", "--no-browser", *model]
        self.errors = self.folder.parent / f"errors{len(model)}.txt"
        with self.errors.open("w") as errors:
            self.process = subprocess.Popen(
                words, cwd=self.folder, stdout=subprocess.PIPE, stderr=errors, text=True
            )
        self.address = self.process.stdout.readline().split()[-1]
        self.parts = urlsplit(self.address)

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def ask(self, path, method="GET", **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.parts.port, timeout=60)
        connection.request(
            method, path, headers={k.replace("_", "-"): v for k, v in headers.items()}
        )
        reply = connection.getresponse()
        body = b"" if reply.status == 101 else reply.read()
        connection.close()
        return reply.status, body


class User:
    def __init__(self, page, server):
        self.page, self.server, self.folder = page, server, server.folder
        self.heard, self.asked = [], []
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: self.heard.append(str(what)))
        page.on("request", lambda request: self.asked.append(request.url))
        page.on("websocket", lambda socket: self.asked.append(socket.url.replace("ws", "http", 1)))
        page.set_default_timeout(60_000)
        page.goto(server.address)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def click(self, *names):
        for name in names:
            self.button(name).last.click()

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def fill(self, label, text):
        self.field(label).fill(text)
        self.field(label).press("Enter")
        expect(self.page.locator("[data-typed=true]")).to_have_count(0)

    def block(self, name):
        return self.page.locator(".canvas").get_by_role("button", name=name, exact=True)

    def added(self, name):
        """A new block asks for its name."""
        expect(self.field("Name")).to_have_value(name)
        expect(self.field("Name")).to_be_focused()

    def start(self, card):
        if not self.page.locator(".start .card").count():
            self.click("Open")
        self.page.locator(".card").get_by_text(card, exact=True).click()
        expect(self.page.locator(".bench")).to_be_visible()

    def upload(self, name, content):
        if not self.page.locator(".start .card").count():
            self.click("Open")
        file = {"name": name, "mimeType": "text/plain", "buffer": content}
        self.page.locator("input[type=file]").set_input_files(file)

    def sees(self, measure, value):
        """The figure is not stale, and has this value to the digits that it shows."""
        tile = self.page.locator(f".summary:not(.stale) [data-measure={measure}]")
        deadline, shown = time.monotonic() + 60, None
        while shown != pytest.approx(value, rel=1e-5):
            assert time.monotonic() < deadline, (measure, shown, value)
            shown = float(tile.get_attribute("title").split()[2])
            self.page.wait_for_timeout(20)

    def saved(self):
        expect(self.page.locator(".bar .state")).to_have_text("saved")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("open") / "work").mkdir()
    server = Server(folder)
    yield server
    server.kill()


@pytest.fixture(scope="module")
def shared(server, browser):
    permissions = ["clipboard-read", "clipboard-write"]
    context = browser.new_context(viewport={"width": 1366, "height": 700}, permissions=permissions)
    yield User(context.new_page(), server)
    context.close()


@pytest.fixture
def user(shared):
    shared.heard.clear()
    yield shared
    assert shared.heard == [] and shared.server.errors.read_text() == ""
    own = f"http://{shared.server.parts.netloc}/"
    assert [
        url for url in shared.asked if not url.removeprefix("blob:").startswith((own, "data:"))
    ] == []


def down(mtbf, mttr):
    return mttr / (mtbf + mttr)


def test_from_nothing_to_a_plant_of_three_stages_and_its_report(user, run):
    user.start("New block diagram")
    for stage, (name, mtbf) in enumerate(
        [("inlet", "8 years"), ("pump", "3000"), ("fan", "2000 h")]
    ):
        user.click("Add a stage" if stage else "Add the first block")
        user.added("block_1")
        user.fill("Name", name)
        user.fill("MTBF", mtbf)
    user.click("Add in parallel")
    user.added("fan_2")
    user.block("pump").click()
    user.click("Make k-of-n")
    pump = down(3000, 24)
    up = (1 - down(70080, 24)) * (1 - 3 * pump**2 + 2 * pump**3) * (1 - down(2000, 24) ** 2)
    user.sees("steady_unavailability", 1 - up)
    expect(user.block("inlet")).to_have_text(f"{100 * 24 / 70080 * up / (1 - up):.0f}%")
    expect(user.page.locator(".charts canvas").first).to_be_visible()

    user.click("Save")
    user.fill("File name", "plant")
    user.saved()
    path = user.folder / "plant.yaml"
    code, printed, _ = run("solve", path, "--format", "json")
    solved = json.loads(printed)["measures"]
    for name in ("steady_availability", "steady_unavailability", "failure_frequency", "mttf"):
        user.sees(name, solved[name]["value"])
    with user.page.expect_download() as download:
        user.click("Report")
    report = download.value.path().read_text(encoding="utf-8")
    assert code == 0 and download.value.suggested_filename == "plant.html"
    assert hashlib.sha256(path.read_bytes()).hexdigest() in report and "fan_2" in report


def test_a_fault_tree_by_keyboard_alone(user):
    user.start("New fault tree")
    keys = user.page.keyboard
    user.button("Add the first event").press("Enter")
    user.added("event_1")
    for key in ("a", "Enter", "Escape"):
        keys.press(key)
    expect(user.block("a")).to_be_focused()
    keys.press("p")
    user.added("a_2")
    for key in ("Tab", "Tab", "0", ".", "5", "Enter", "Escape"):
        keys.press(key)
    user.sees("failure_probability", 0.005)
    keys.press("ArrowLeft")
    expect(user.block("a")).to_have_attribute("aria-pressed", "true")
    keys.press("Delete")
    user.sees("failure_probability", 0.5)
    keys.press("Control+z")
    user.sees("failure_probability", 0.005)
    keys.press("Control+y")
    user.sees("failure_probability", 0.5)


def test_the_three_views_stay_in_step(user):
    user.start("New block diagram")
    user.tab("Components")
    expect(user.page.get_by_text("Paste rows here")).to_be_visible()
    rows = f"Tag\tQuantity\tNeeded\tMTBF (days)\tMTTR (h)\n{AWKWARD[0]}\t2\t1\t3\t8\nb\t\t\t9\t24"
    user.page.evaluate("rows => navigator.clipboard.writeText(rows)", rows)
    user.page.keyboard.press("Control+v")
    user.sees("steady_availability", 0.99 * 0.9)
    cell = user.page.locator('[row-id="1"] [col-id=mttr]')
    cell.click()
    user.page.keyboard.type("216\n", delay=30)
    user.sees("steady_availability", 0.99 * 0.5)
    expect(cell).to_have_text("216 h")

    user.tab("YAML")
    user.page.locator(".cm-content").press("Control+End")
    user.page.keyboard.insert_text("demnd: 5")
    expect(user.page.locator(".error-line")).to_contain_text(re.compile("demnd: 5.*mean 'demand'"))
    expect(user.page.locator(".summary.stale")).to_be_visible()
    expect(user.page.get_by_text("Out of date")).to_be_visible()
    user.page.keyboard.press("Control+z")
    expect(user.page.locator(".cm-content")).not_to_contain_text("demnd")
    user.sees("steady_availability", 0.99 * 0.5)
    user.click("Undo")
    user.sees("steady_availability", 0.99 * 0.9)
    user.tab("Diagram")
    user.block("b").click()
    expect(user.field("MTTR")).to_have_value(re.compile("^24"))
    user.field("MTTR").fill("soon")
    user.field("MTTR").press("Enter")
    expect(user.page.locator(".inspector .problem")).to_contain_text("Not changed")
    user.sees("steady_availability", 0.99 * 0.9)


def test_sliders_pinning_and_the_buttons(user):
    user.start("third-pump")
    model = EXAMPLES / "third-pump.yaml"

    def delivered(pumps):
        found = sj.solve(sj.load(model, parameters={"pumps": pumps}))
        return found["production_availability"].value

    user.sees("production_availability", delivered(2))
    user.click("Pin to compare")
    user.field("pumps slider").press("ArrowRight")
    user.sees("production_availability", delivered(3))
    expect(user.page.locator("[data-measure=production_availability] .better")).to_contain_text("▲")
    expect(user.page.locator("[data-measure=cost] .pinned")).to_contain_text("pinned")
    user.click("Back to pinned", "Optimize", "Find the best")
    best = sj.optimize(model, {"pumps": "1..7"}, minimize="cost").best.values["pumps"]
    expect(user.page.locator(".verdict")).to_contain_text(f"at pumps={best}")
    user.click("Use this design")
    user.sees("production_availability", delivered(best))

    user.start("cooling-fault-tree")
    user.block("operator").click()
    user.click("Add a slider for Probability")
    expect(user.field("operator_probability")).to_have_value("0.1")
    user.click("Uncertainty")
    user.page.locator(".dialog").get_by_label("operator_probability").fill("1.3")
    user.click("Work out the range")
    expect(user.page.locator(".verdict")).to_contain_text("90% range")
    user.click("Close", "Verify")
    expect(user.page.locator(".verdict")).to_contain_text("simulation", timeout=300_000)
    user.click("Close")


def test_a_slow_calculation_is_cancelled_by_the_next_edit(user):
    law = "life: {weibull: {shape: 2, scale: %d}}, repair: {lognormal: {mean: 9, sd: 5}}"
    parts = "".join(f"  c{n}: {{{law % (900 + n)}}}\n" for n in range(300))
    line = ", ".join(f"c{n}" for n in range(300))
    (user.folder / "slow.yaml").write_text(
        f"sojourn: 1\nkind: system\ncomponents:\n  a: {{probability: 0.25}}\n{parts}"
        f"blocks: {{rest: {{series: [{line}]}}}}\n"
        "structure: {parallel: [a, rest]}\ntimes: [1e5]\n"
    )
    user.start("slow.yaml")
    expect(user.page.get_by_role("progressbar")).to_be_visible()
    user.block("c3").click()
    user.page.locator(".trail").get_by_role("button", name="rest").click()
    expect(user.field("Name")).to_have_value("rest")
    expect(user.page.get_by_role("progressbar")).to_be_visible()
    user.click("Remove")
    user.sees("failure_probability", 0.25)
    expect(user.page.get_by_role("progressbar")).to_be_hidden()


def test_uploads_and_names_that_stay_text(user, tmp_path):
    quoted = ['"' + name.replace('"', '""') + '"' for name in AWKWARD]
    rows = "".join(f"{name},90,10\n" for name in quoted)
    user.upload("<b>list.csv", f"Tag,MTBF (h),MTTR (h),<i>x</i>\n{rows}".encode())
    user.sees("steady_availability", 0.9**3)
    expect(user.page.locator(".file")).to_have_text("<b>list.yaml")
    expect(user.page.locator(".notes")).to_contain_text("<i>x</i>")
    expect(user.page.locator(".headline")).to_contain_text(AWKWARD[0])
    user.page.reload()
    for name in AWKWARD:
        user.block(name).click()
        expect(user.field("Name")).to_have_value(name)
    user.page.locator(".charts canvas").first.hover()
    assert user.page.locator("#app img, #app b, #app script").count() == 0

    sj.write_openpsa(EXAMPLES / "cooling-fault-tree.yaml", tree := tmp_path / "tree.xml")
    user.upload("tree.xml", tree.read_bytes())
    user.sees("failure_probability", sj.solve(tree)["failure_probability"].value)
    expect(user.button("Add a cause")).to_be_visible()
    user.upload("order.dft", b'toplevel "T"; "T" pand "a" "b"; "a" lambda=1; "b" lambda=3;')
    user.block("b").click()
    expect(user.page.locator(".trail")).to_contain_text("T")
    user.click("Whole model")
    user.fill("Times", "50")
    user.sees("unreliability", 0.25)
    user.upload("junk.csv", b"a,b\n1,2\n")
    expect(user.page.locator(".notes")).to_contain_text("Not opened: junk.csv")
    user.start("four-state")
    user.sees("mttf", sj.solve(EXAMPLES / "four-state.yaml")["mttf"].value)
    expect(user.page.locator(".canvas svg")).to_be_visible()
    expect(user.page.get_by_role("tab", name="Components")).to_be_hidden()


def test_no_one_else_is_let_in(server):
    root, port = server.parts.path, server.parts.port
    socket = "_nicegui_ws/socket.io/?EIO=4&transport="
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec_WebSocket_Version": "13"}
    upgrade["Sec_WebSocket_Key"] = "AAAAAAAAAAAAAAAAAAAAAA=="
    for path, method, more, status in [
        ("", "GET", {}, 200),
        (f"{socket}polling", "GET", {}, 200),
        (f"{socket}websocket", "GET", upgrade, 101),
        ("upload?name=a.csv", "POST", {}, 200),
    ]:
        own = f"http://127.0.0.1:{port}"
        assert server.ask(root + path, method, Origin=own, **more)[0] == status
        for start, headers in [
            ("/", {}),
            (f"{root[:-2]}/", {}),
            (f"/x/..{root}", {}),
            (root, {"Host": f"site.invalid:{port}"}),
            (root, {"Origin": "http://site.invalid"}),
            (root, {"Origin": f"http://127.0.0.1:{port + 1}"}),
            (root, {"Origin": "null"}),
        ]:
            refused, body = server.ask(start + path, method, **headers, **more)
            assert refused == 403 and root.encode() not in body, (start, path, headers)
    _, body = server.ask(f"{root}upload?name=a.yaml", "POST", Content_Length=str(33 << 20))
    assert b"over the limit of 32 MB" in body
    for table in (Path("/proc/net/tcp"), Path("/proc/net/tcp6")):  # Linux lists who listens where.
        rows = [row.split() for row in table.read_text().splitlines()] if table.exists() else []
        listening = {row[1] for row in rows if row[1].endswith(f":{port:04X}") and row[3] == "0A"}
        assert listening <= {f"0100007F:{port:04X}"}


def test_the_address_that_the_browser_is_given_works_once():
    from starlette.testclient import TestClient

    from sojourn.app.guard import Guard

    guard = Guard(None, 8765, "token")
    client = TestClient(guard, "http://127.0.0.1:8765", follow_redirects=False)
    first, second = (client.get(path) for path in [f"/{guard.ticket}/"] * 2)
    assert (first.headers["location"], second.status_code) == ("/token/", 403)


def test_the_page_follows_its_file(user):
    path, notes = user.folder / "followed.yaml", user.page.locator(".notes")
    text = "sojourn: 1\nkind: system\ncomponents: {a: {probability: 0.1}}\nstructure: a\n"
    path.write_text(text, "utf-8")
    user.start(path.name)
    user.sees("failure_probability", 0.1)
    path.write_text(text.replace("0.1", "0.25"), "utf-8")
    expect(notes).to_contain_text("loaded again")
    user.sees("failure_probability", 0.25)
    user.saved()
    user.click("Undo")
    user.sees("failure_probability", 0.1)
    path.write_text(text.replace("0.1", "0.5"), "utf-8")
    user.page.reload()
    expect(notes).to_contain_text("Your edits are still here")
    user.click("Load the file")
    user.sees("failure_probability", 0.5)
    user.saved()


def test_nothing_is_lost_to_a_changed_file_or_a_killed_server(user):
    path, text = user.folder / "cooling.yaml", (EXAMPLES / "cooling.yaml").read_text("utf-8")
    path.write_text(text, "utf-8")
    user.start("cooling.yaml")
    user.block("valve").click()
    user.fill("MTTR", "11 h")
    journal, deadline = user.folder / ".cooling.yaml.unsaved", time.monotonic() + 60
    while not journal.exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    assert all(url.startswith((user.server.address, "blob:", "data:")) for url in user.asked)
    user.page.goto("about:blank")
    user.server.kill()
    path.write_text(text + "# theirs\n", "utf-8")
    user.server.start("cooling.yaml")
    user.asked.clear()
    user.page.goto(user.server.address)
    expect(user.page.locator(".notes")).to_contain_text("recovered")
    user.click("Save")
    expect(user.page.locator(".dialog")).to_contain_text("has changed on the disk")
    assert path.read_text("utf-8").endswith("# theirs\n")
    user.click("Overwrite")
    user.saved()
    assert path.read_text("utf-8") == text.replace("mean: 8 h", "mean: 11 h")


def test_without_the_extra_it_says_how_to_install_it(run, monkeypatch):
    monkeypatch.setattr(command, "find_spec", lambda name: None)
    code, _, said = run("open")
    assert code == 2 and 'pip install ".[app]"' in said
