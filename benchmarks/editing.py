"""How soon the page of `sojourn open` follows an edit, timed within headless Chromium."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import plants
from measure import process

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
FLAGS += ["--no-first-run", "--disable-component-update", "--disable-sync"]
# Seconds from Enter in a field to the frames that show the new block, and then the new answer.
EDIT = """async ([hours, waits]) => {
    const field = document.getElementById("field-mttr");
    const answer = () => document.querySelector(".summary:not(.stale) .figures")?.innerHTML;
    const before = document.querySelector(".figures")?.innerHTML;
    const until = async (done) => {
        do await new Promise(requestAnimationFrame); while (!done());
        return (performance.now() - start) / 1000;
    };
    field.value = hours + " h";
    field.dispatchEvent(new Event("input"));
    const start = performance.now();
    field.dispatchEvent(new KeyboardEvent("keydown", {key: "Enter"}));
    const picture = () => document.querySelector(".picture").textContent;
    const drawn = await until(() => picture().includes(`MTTR ${hours} h`));
    return [drawn, waits ? await until(() => answer() && answer() != before) : null];
}"""


def small() -> str:
    law = "life: {{exponential: {{mean: {}}}}}, repair: {{exponential: {{mean: 24}}}}".format
    return (
        f"sojourn: 1\nkind: system\ncomponents:\n  stage0: {{{law(70000)}}}\n"
        f"  pump: {{count: 3, {law(3000)}}}\n  fan: {{count: 2, {law(2000)}}}\n"
        "structure: {series: [stage0, {k_of_n: {k: 2, of: [pump]}}, {parallel: [fan]}]}\n"
    )


def large() -> str:
    count, crews = plants.SIZES[-1]
    parts, stages = [], []
    for one in plants.stages(count):
        life = f"{{weibull: {{shape: {one.life.shape:.3f}, scale: {one.life.scale:.0f}}}}}"
        repair = f"{{lognormal: {{mean: {one.repair.mean:.0f}, sd: 10}}}}"
        parts.append(
            f"  {one.name}:\n    count: {one.count}\n    life: {life}\n    repair: {repair}\n"
        )
        stages.append(f"    - k_of_n: {{k: {max(one.count - 1, 1)}, of: [{one.name}]}}\n")
    return (
        f"sojourn: 1\nkind: system\ncomponents:\n{''.join(parts)}structure:\n  series:\n"
        f"{''.join(stages)}repair: {{crews: {crews}}}\ntimes: [720, 8760, 175200]\n"
    )


def edits(browser: Any, path: Path, patient: bool) -> tuple[float, float]:
    """Medians. Unless we are `patient`, each edit but the last cancels the one before."""
    command = [sys.executable, "-m", "sojourn", "open", path, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(server.stdout.readline().split()[-1])
            page.locator(".region.unit").first.click()
            page.locator(".headline").wait_for(timeout=600_000)
            times = []
            for hours in range(101, 108):
                page.wait_for_timeout(1000)
                times.append(page.evaluate(EDIT, [hours, patient or hours == 107]))
            page.close()
        finally:
            server.terminate()
    drawn, answered = (statistics.median(filter(None, side)) for side in zip(*times, strict=True))
    return drawn, answered


def table() -> bool:
    if not (chromium := shutil.which("chromium")):
        print("The page is skipped: chromium is not on PATH.", file=sys.stderr)
        return True
    from playwright.sync_api import sync_playwright

    print(
        "\n| Model | Redrawn | Answered | `sojourn solve` | Times as fast |\n|---|---|---|---|---|"
    )
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser, sound = playwright.chromium.launch(executable_path=chromium, args=FLAGS), True
        for title, text in (("Three stages, exact", small()), ("500 stages, simulated", large())):
            path = Path(folder, f"{len(os.listdir(folder))}.yaml")
            path.write_text(text, encoding="utf-8")
            drawn, answered = edits(browser, path, patient="exact" in title)
            run = process([sys.executable, "-m", "sojourn", "solve", path])
            sound &= not run.failure
            cells = (
                f"{drawn:.2g} s | {answered:.2g} s | {run.whole:.2g} s | {run.whole / answered:.2g}"
            )
            print(f"| {title} | {cells} |", flush=True)
    return sound
