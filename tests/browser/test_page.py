"""The page of `rmc trace --html`, in headless Chromium. `make browser-test` runs this."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

import rmc
from places import ROOT, SAMPLES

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

    def line(self, pane, number):
        return self.browser.find_elements("css selector", f"#{pane} .line")[number - 1]

    def targets(self, pane):
        return [jump.get_attribute("data-to") for jump in self.browser.find_elements("css selector", f"#{pane} .jump")]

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


def test_unpairing_and_packing_are_one_move_each_and_can_be_stepped_into(opened):
    text = (ROOT / "benchmarks/textbook/binomial.rm").read_text()
    parts = {row.part: row.steps for row in rmc.run(rmc.parse(text), 5, 2, unit="univ3", profile=True).profile.rows}
    page = opened(text, 5, 2, "--unit", "univ3")
    page.press(Keys.RIGHT * 2)
    assert page.texts("#what") == [f"unpairing ({parts['unpairing']} steps)"]
    assert page.step == parts["input"] + parts["unpairing"]
    page.press("i")
    assert (page.step, page.texts("#what")) == (parts["input"] + 5, ["M3 r0:pred (5 steps)"])
    page.press(Keys.RIGHT)
    assert page.texts("#remark")[0].startswith("move 2 of")
    page.click("inside")
    assert page.step == parts["input"] + parts["unpairing"]
    page.press("i" + Keys.LEFT)
    assert page.step == parts["input"]
    next(line for line in page.browser.find_elements("css selector", "#plain .line") if "packing" in line.text).click()
    assert page.texts("#what")[0].startswith("packing (")
    assert page.texts("#source .current")[0].startswith("c := 1")  # the line that it is for


def test_a_jump_shows_its_target(opened):
    page = opened((SAMPLES / "mul.rm").read_text(), 2, 2, "--unit", "univ3")
    assert page.targets("source") == ["end", "5", "4", "3", "5"]
    ActionChains(page.browser).move_to_element(page.line("source", 4).find_element("class name", "jump")).perform()
    assert page.texts(".target") == [page.texts("#source .line")[4]]
    plain = [(n, text.split()[0]) for n, text in enumerate(page.texts("#plain .line"), 1) if "#" in text.split()[0]]
    landings = [n - int(jump[2:]) if jump[0] == "\\" else n + int(jump[1:]) for n, jump in plain]
    lines = len(page.texts("#plain .line"))
    assert page.targets("plain") == ["end" if n == lines + 1 else str(n) for n in landings]
    assert page.targets("compiled")[: len(landings)] == [str(n + 1) for n in landings]


def test_a_click_on_a_line_runs_to_it(opened):
    page = opened(PROGRAM, 2)
    for left in ("1", "0"):
        page.line("source", 11).click()
        assert (page.texts("#source .current mark"), page.table("names")["a"]) == (["a -= 1"], left)
    step = page.step
    page.line("source", 8).click()
    assert (page.step, page.texts("#remark")) == (step, ["No later move on this page comes to line 8."])
    ActionChains(page.browser).key_down(Keys.SHIFT).click(page.line("source", 8)).key_up(Keys.SHIFT).perform()
    assert page.step == 2


def test_play_and_pause(opened):
    page = opened("r2.incr^5", 0)
    page.browser.execute_script("document.getElementById('speed').value = 30")
    page.click("play")
    WebDriverWait(page.browser, 60).until(lambda _: page.texts("#play") == ["▶ play"])
    assert page.step == 5
    page = opened("r2.incr^5000", 0)
    page.press(" ")
    WebDriverWait(page.browser, 60).until(lambda _: page.step)
    page.press(" ")
    assert (page.texts("#play"), page.browser.execute_script("return timer")) == (["▶ play"], None)


def test_a_tape_is_cells_with_a_head(opened):
    page = opened((SAMPLES / "champion.turing").read_text(), "--max-steps", 20)
    page.press(Keys.END)
    left, right = str(rmc.run(rmc.load(SAMPLES / "champion.turing"), max_steps=20)).split()[-1].split("^")
    cells = page.browser.find_elements("css selector", ".cell")
    head = cells.index(page.browser.find_element("css selector", ".cell.head"))
    symbols = "".join(page.texts(".cell"))
    assert (symbols[:head].lstrip("0"), symbols[head:].rstrip("0")) == (left, right.rstrip("0"))
    assert page.texts("#result") == ["stopped at step 20"]
