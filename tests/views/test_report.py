"""The report, in a real browser with no network."""

import shutil
from pathlib import Path

import moia_rs as moia
import pytest
from playwright.sync_api import expect, sync_playwright
from support import cli

HOSTILE = "</script><img src=x onerror=alert(1)>{{data}}"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        path = shutil.which("chromium") or shutil.which("chromium-browser")
        yield playwright.chromium.launch(executable_path=path)


@pytest.mark.parametrize("count", [2, 3, 6])
def test_brushing_filters_the_table(browser, count):
    names = [HOSTILE, *"bcdef"][:count]

    def function(x):
        if x[0] > 0.9:
            raise moia.EvaluationError(HOSTILE)
        return dict(zip(names, x / x.sum(), strict=True), note=HOSTILE)

    problem = moia.Problem(function, [(0.01, 1)] * count, dict.fromkeys(names, "min"), name=HOSTILE)
    result = moia.run(problem, "mosaic", evaluations=200, population=40, seed=1, store="a.db")
    cli("report", "a.db")
    page, trouble = browser.new_page(offline=True), []
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on(
        "request", lambda request: request.url.endswith("a.html") or trouble.append(request.url)
    )
    page.goto(Path("a.html").absolute().as_uri())

    rows = page.locator("#solutions tbody tr")
    expect(rows).to_have_count(len(result))
    expect(page.locator("h1")).to_have_text(HOSTILE)
    expect(page.locator("#front .xtitle")).to_have_text(f"{HOSTILE} (min)")
    expect(page.locator("#failures td").nth(1)).to_have_text(HOSTILE)
    expect(page.locator("img")).to_have_count(0)

    point = page.locator("#front .point").nth(5).bounding_box()
    page.mouse.move(point["x"] + 4, point["y"] + 4)
    expect(page.locator("#front .hovertext")).to_contain_text("x1:")

    area = page.locator("#front .nsewdrag").bounding_box()
    page.mouse.move(area["x"] + 2, area["y"] + 2)
    page.mouse.down()
    page.mouse.move(area["x"] + area["width"] / 2, area["y"] + area["height"] - 2, steps=5)
    page.mouse.up()
    middle = page.evaluate("front.layout.xaxis.range.reduce((a, b) => a + b) / 2")
    expect(rows).not_to_have_count(len(result))
    assert abs(rows.count() - (result.F[:, 0] < middle).sum()) <= 1

    page.click("#reset")
    page.locator("#solutions th button").nth(1).click()
    expect(rows.first.locator("td").first).to_have_text(str(result.ids[-1]))
    assert trouble == []
