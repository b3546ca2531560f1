"""The page of `rmc trace --html`, in headless Chromium. `make browser-test` runs this."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.keys import Keys

import rmc
from places import SAMPLES

PROGRAM = """include "std"
input a
output s
macro twice(x, s) {
  add(x, s)
  add(x, s)
}
b += 2
while a > 0 {
  twice(b, s) // </script><img src=x onerror="document.title='ran'"> 𝔘 <!--
  a -= 1
}
"""
_QUIET = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
)


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or shutil.which("chromium-browser") or ""
    for flag in [*_QUIET.split(), *["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)]:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, Service(shutil.which("chromedriver"))) as driver:
        yield driver


class Page:
    def __init__(self, browser, path):
        self.browser = browser
        browser.set_window_size(1400, 800)
        browser.get(path.as_uri())

    def texts(self, selector):
        return [found.get_attribute("textContent") for found in self.browser.find_elements("css selector", selector)]

    def table(self, name):
        cells = self.texts(f"#{name} td")
        return dict(zip(cells[::2], cells[1::2], strict=True))

    def press(self, keys):
        self.browser.find_element("tag name", "body").send_keys(keys)

    def click(self, name):
        self.browser.find_element("id", name).click()

    @property
    def step(self):
        return int(self.texts("#step")[0])


@pytest.fixture
def opened(browser, cli, saved, tmp_path):
    def open_page(text, *arguments):
        cli("trace", saved("p.rm", text), *arguments, "--html", "p.html")
        return Page(browser, tmp_path / "p.html")

    yield open_page
    assert browser.get_log("browser") == []


def test_stepping_through_a_compiled_run(opened):
    page = opened(PROGRAM, 3, "--unit", "univ3")
    assert (page.step, page.table("names")) == (0, {"a": "3", "s": "0", "b": "0"})
    page.press(Keys.DOWN * 3)  # the input, b += 2, and the test
    before_call = page.step
    assert page.texts("#source .current mark") == ["a > 0"]
    page.click("into")
    assert page.texts("#source .caller mark") + page.texts("#source .current mark") == ["twice(b, s)", "add(x, s)"]
    assert "decr" in page.texts("#plain .current")[0]
    assert page.texts("#compiled .current")[0].startswith("f.g1; f.g2^")
    page.press(Keys.DOWN)  # the rest of the first add
    assert page.table("names") == {"a": "3", "s": "2", "b": "2"}
    page.click("back-over")
    assert page.step == before_call
    page.click("over")
    assert page.table("names") == {"a": "3", "s": "4", "b": "2"}
    stopped = rmc.run(rmc.parse(PROGRAM), 3, unit="univ3", max_steps=page.step)
    assert page.table("registers") == {name: str(number) for name, number in stopped.registers.items()}
    assert page.texts("#state sup") == [str(number) for number in stopped.registers.values() if number > 1]
    after_call = page.step
    page.press(Keys.LEFT + Keys.RIGHT)
    assert page.step == after_call
    page.press(Keys.END)
    assert (page.step, page.texts("#result")) == (rmc.run(rmc.parse(PROGRAM), 3, unit="univ3").steps, ["T 12"])


def test_a_long_loop_is_folded_and_shaded(opened):
    page = opened(PROGRAM, "10^20", "--unit", "univ3")
    page.press(Keys.DOWN * 3)
    for _ in range(20):
        if page.step < 10**20:
            page.press("l")
    assert page.texts("#what")[0].startswith("loop × 9999")
    assert page.table("names")["s"] == str(4 * 10**20)
    shaded = page.browser.find_elements("css selector", "#source .line[style*=heat]")
    assert (
        max(shaded, key=lambda line: float(line.get_attribute("data-gutter").split("%")[0]))
        .text.strip()
        .startswith("twice")
    )


def test_the_program_s_text_stays_text(opened):
    page = opened(PROGRAM, 1)
    assert page.texts("#source .line") == PROGRAM.splitlines()
    assert (page.texts("img"), page.browser.title) == ([], "rmc trace p.rm")


def test_a_narrow_page_does_not_scroll_sideways_and_a_long_run_says_that_it_is_cut(opened):
    page = opened((SAMPLES / "add.rm").read_text(), "10^20", 1, "--unroll")
    page.browser.set_window_size(390, 800)
    page.press(Keys.END)
    assert page.browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")
    assert "cut short" in page.texts("#notes")[0]
