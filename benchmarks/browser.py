"""How long the app takes in Chromium, on the same machine as its server: ``python -m benchmarks.browser``."""

import statistics
import time
from collections.abc import Callable

from playwright.sync_api import Page

from sltb_core.samples import SAMPLES
from sltb_core.simulate.data import simulate_linear

from .driving import chromium, served, settle
from .shared import show

_DRAWN = "() => document.querySelector('.js-plotly-plot')?._fullData?.[0].y[0]"
_RESULT = "() => document.querySelector('[data-testid=stTable] td') && document.querySelector('.errorbar')"


def _go(page: Page, name: str) -> None:
    page.get_by_test_id("stSidebar").get_by_text(name, exact=True).click()
    page.wait_for_function(f"() => document.title.startsWith('{name}')")
    settle(page)


def _until(page: Page, action: Callable[[], object], condition: str) -> float:
    began = time.perf_counter()
    action()
    page.wait_for_function(condition)
    taken = time.perf_counter() - began
    settle(page)
    return taken


def slider(page: Page) -> float:
    """From releasing the slider to the density's being redrawn."""
    _go(page, "Tune")
    times = []
    for step in range(9):
        box, before = page.get_by_test_id("stSlider").first.bounding_box(), page.evaluate(_DRAWN)
        assert box is not None
        page.mouse.move(box["x"] + box["width"] * (0.35 + 0.04 * step), box["y"] + box["height"] - 20)
        page.mouse.down()
        times.append(_until(page, page.mouse.up, f"() => ({_DRAWN})() !== {before!r}"))
    return statistics.median(times)


def example(page: Page, position: int) -> float:
    """From the click on Home to the Fit page's table and first figure."""
    _go(page, "Home")
    button = page.get_by_role("button", name="Open").nth(position)
    button.hover()
    return _until(page, lambda: button.dispatch_event("click"), _RESULT)


def large(page: Page) -> list[list[object]]:
    _go(page, "Data")
    data = simulate_linear(100_000).to_csv(index=False).encode()

    def upload() -> None:
        page.locator("input[type=file]").set_input_files({"name": "large.csv", "mimeType": "text/csv", "buffer": data})

    rows: list[list[object]] = [
        ["100,000 rows: upload", f"{_until(page, upload, '() => /100,000 rows/.test(document.body.innerText)'):.1f}"]
    ]
    _go(page, "Model")
    for name in ("x1", "x2"):
        page.get_by_role("combobox", name="Predictors").first.click()
        page.get_by_role("option", name=name, exact=True).click()
        page.keyboard.press("Escape")
        settle(page)
    page.get_by_role("button", name="Confirm these bounds").click()
    settle(page)
    rows.append(["100,000 rows: Fit", f"{_until(page, page.get_by_role('button', name='Fit it').click, _RESULT):.1f}"])
    for name in ("Residuals", "Compare", "Effects", "Export"):
        began = time.perf_counter()
        _go(page, name)
        rows.append([f"100,000 rows: {name}, complete", f"{time.perf_counter() - began - 0.4:.1f}"])
    return rows


def main() -> None:
    with served() as address, chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 900})
        times: list[list[float]] = []
        for _ in range(4):  # each round is a new session, so nothing is already fitted
            page.goto(address)
            settle(page)
            times.append([example(page, position) for position in range(len(SAMPLES))])
        rows: list[list[object]] = [["First example after a cold start", f"{times[0][0]:.2f}"]]
        for sample, taken in zip(SAMPLES.values(), zip(*times[1:], strict=True), strict=True):
            rows.append([f"Example: {sample.title}", f"{statistics.median(taken):.2f}"])
        rows.append(["A slider on Tune", f"{slider(page):.2f}"])
        show("In the browser", ["Action", "Seconds"], rows + large(page))


if __name__ == "__main__":
    main()
