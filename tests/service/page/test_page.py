"""The page in real Chromium, with a recording as its microphone.

With SAYDIAL_SCREENSHOTS set to a folder, pictures of it are left there.
"""

import json
import os
import shlex
import shutil
import subprocess
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import pytest
import soxr

from engine.warm_up import SAMPLE_PATH
from tests.support.needs import need
from tests.support.servers import running, value_of
from tests.support.sounds import SAMPLE_VALUE, encode, join, quiet, sample, say, take
from tests.support.voices import spoken

FLAGS = [
    "--use-fake-device-for-media-stream",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
]


@pytest.fixture
def browse(tmp_path):
    browser_path = shutil.which("chromium") or shutil.which("chromium-browser")
    need(browser_path and find_spec("playwright"), "needs Chromium and playwright")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)

    @contextmanager
    def opened(server, microphone=None, **context_options):
        flags = [*FLAGS, "--deny-permission-prompts"]
        if microphone is not None:
            path = tmp_path / "microphone.wav"
            path.write_bytes(encode(soxr.resample(microphone, 8000, 48_000), rate=48_000))
            flags[-1:] = [
                "--use-fake-ui-for-media-stream",
                f"--use-file-for-fake-audio-capture={path}",
            ]
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=browser_path, args=flags)
            page = browser.new_context(**context_options).new_page()
            urls, errors = [], []
            page.on("request", lambda request: urls.append(request.url))
            page.on("pageerror", lambda error: errors.append(error))
            page.goto(server.url)
            yield page, expect
            browser.close()
        assert errors == []
        assert all(url.startswith(server.url) for url in urls)

    return opened


def screenshot(page, name):
    if folder := os.environ.get("SAYDIAL_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)


def upload(page, selector, name, content):
    page.set_input_files(
        selector, {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    )


def test_holding_the_space_bar_shows_digits_and_then_candidates(browse, server):
    options = {"viewport": {"width": 980, "height": 800}, "device_scale_factor": 1.5}
    with browse(server, join(quiet(1), sample(), quiet(20)), **options) as (page, expect):
        for _ in range(5):
            page.keyboard.press("Tab")
        expect(page.locator("#talk")).to_be_focused()
        page.keyboard.down("Space")
        expect(page.locator("#answer.waiting")).to_have_text(SAMPLE_VALUE)
        page.keyboard.up("Space")
        expect(page.locator("#status")).to_contain_text("confidence")
        expect(page.locator("#answer")).to_have_text(SAMPLE_VALUE)
        expect(page.locator("#candidates tbody tr")).to_have_count(5)
        assert "four one five" in page.get_attribute("#picture", "aria-label")
        screenshot(page, "page")


def test_guided_enrolment(browse, server):
    """The microphone says the word over and over, so each hold is timed by its level."""
    with browse(server, join(quiet(1.5), take("9", 0), quiet(1))) as (page, expect):

        def say_it(button):
            level = f"+document.querySelector('{button}').style.getPropertyValue('--level')"
            page.hover(button)
            page.mouse.down()
            for condition in ("< 0.1", "> 0.3", "< 0.1"):
                expect(page.locator(button)).to_have_text("Listening…")
                while not page.evaluate(f"{level} {condition}"):
                    page.wait_for_timeout(10)
            page.mouse.up()

        page.fill("#teach-speaker", "page user")
        page.fill("#teach-text", "<b>Бабушка</b>")
        say_it("#teach")
        expect(page.locator("#teach-note")).to_contain_text("once more")
        say_it("#teach")
        expect(page.locator("#teach-note")).to_contain_text("is ready")
        page.click("#teach-try")
        expect(page.locator("#talk")).to_be_focused()
        say_it("#talk")
        expect(page.locator("#answer:not(.waiting)")).to_have_text("<b>Бабушка</b>")
        screenshot(page, "enrolment")
        page.get_by_label("Delete <b>Бабушка</b>").click()
        expect(page.locator("#words li")).to_have_count(0)


def test_a_directory_on_a_phone(browse, server, speech):
    options = {"viewport": {"width": 360, "height": 700}, "color_scheme": "dark"}
    with browse(server, **options) as (page, expect):
        table = b"Last name,First name,Extension\nConnelly,Ann,12\nConnell,Bo,13\nDonnelly,Cy,14\n"
        upload(page, "#directory-file", "staff.csv", table)
        expect(page.locator("#directory-note")).to_contain_text("Stored 3 entries")
        upload(page, "#file", "name.wav", (speech / "audio/an4/cen1-fclc-b.wav").read_bytes())
        expect(page.locator(".entry").first).to_have_text("Connelly · Ann · 12")
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        screenshot(page, "phone")


def test_a_key_a_refused_microphone_and_a_dropped_file(browse, tmp_path):
    with running(tmp_path, api_key="sesame") as server, browse(server) as (page, expect):
        for key, is_asked in (("wrong", True), ("sesame", False)):
            page.fill("#key", key)
            page.keyboard.press("Enter")
            expect(page.locator("#key-form")).to_be_visible(visible=is_asked)
        page.click("#talk")
        expect(page.locator("#status")).to_contain_text("did not allow the microphone")
        upload(page, "#file", "notes.txt", b"hello")
        expect(page.locator("#status")).to_contain_text("not audio")
        page.evaluate(
            """async () => {
              const dataTransfer = new DataTransfer();
              const response = await fetch("page/sample.wav");
              dataTransfer.items.add(new File([await response.blob()], "a.wav"));
              dispatchEvent(new DragEvent("drop", { dataTransfer }));
            }"""
        )
        expect(page.locator("#answer")).to_have_text(SAMPLE_VALUE)


WIDTHS = pytest.mark.parametrize("width", [1100, 360])


def tab_to(page, selector, key="Tab"):
    for _ in range(90):
        if page.evaluate("wanted => document.activeElement.matches(wanted)", selector):
            return
        page.keyboard.press(key)
    pytest.fail(f"the keyboard cannot reach {selector}")


def press(page, selector, key="Tab"):
    tab_to(page, selector, key)
    page.keyboard.press("Enter")


@WIDTHS
def test_designing_a_prompt_by_keyboard_alone(browse, server, width):
    options = {
        "viewport": {"width": width, "height": 800},
        "permissions": ["clipboard-read", "clipboard-write"],
    }
    with browse(server, **options) as (page, expect):
        press(page, "#design summary")
        tab_to(page, "#source")
        page.keyboard.type("sales\nsails | help\nZorblax")
        press(page, "#store")
        expect(page.locator("#design-note")).to_contain_text("Line 2")
        selected = "s => s.value.slice(s.selectionStart, s.selectionEnd)"
        assert page.locator("#source").evaluate(selected) == "sails | help"
        page.keyboard.type("sails")
        press(page, "#store")
        expect(page.locator("#warnings")).to_contain_text("'sales' and 'sails' sound nearly alike")
        tab_to(page, "#guesses input", "Shift+Tab")
        page.keyboard.type("F AO R W AH N F AY V T UW S IH K S Z IH R OW N AY N\n")
        expect(page.locator("#guesses")).to_contain_text("zorblax, as corrected")
        press(page, "#sample", "Shift+Tab")
        expect(page.locator("#answer")).to_have_text("Zorblax")
        press(page, "#raw summary")
        assert json.loads(page.inner_text("#json"))["candidates"][0]["grammar"] == "draft"
        press(page, "#copy")
        expect(page.locator("#copy-note")).to_contain_text("Copied")
        command = page.evaluate("navigator.clipboard.readText()")
        assert page.evaluate("document.documentElement.scrollWidth") == width
        screenshot(page, f"design-{width}")
    need(shutil.which("curl"), "needs curl")
    reply = subprocess.check_output(f"{command} --noproxy '*'", shell=True, cwd=SAMPLE_PATH.parent)
    assert value_of(json.loads(reply)) == "Zorblax"


@WIDTHS
def test_a_hands_free_call_by_keyboard_alone(browse, server, width):
    microphone = join(quiet(1), sample(), quiet(120))
    with browse(server, microphone, viewport={"width": width, "height": 800}) as (page, expect):
        tab_to(page, "#length")
        page.keyboard.type("7")
        press(page, "#call summary")
        press(page, "#dial")
        expect(page.locator("#turns li").last).to_have_text(
            f"{SAMPLE_VALUE}the answer was whole (complete)"
        )
        for key in (1, 12):
            press(page, f"#keypad :nth-child({key})")
        expect(page.locator("#turns li").first).to_have_text("no match# was pressed (terminator)")
        for key in (4, 1, 5, 2, 6, 11, 9):
            press(page, f"#keypad :nth-child({key})", "Tab" if key in (5, 6, 11) else "Shift+Tab")
        expect(page.locator("#status")).to_have_text("Keyed.")
        expect(page.locator("#picture")).to_be_hidden()
        expect(page.locator("#playback")).to_be_hidden()
        if width < 600:
            expect(page.locator("#echo")).to_be_in_viewport()
            expect(page.locator("#echo")).to_have_text(SAMPLE_VALUE)
        press(page, "#dial", "Shift+Tab")
        expect(page.locator("#call-note")).to_have_text("The call has ended.")
        press(page, "#turns li:last-child button")
        expect(page.locator("#playback button")).to_have_count(1 + len(SAMPLE_VALUE))
        page.evaluate(
            """() => { AudioBufferSourceNode.prototype.start = function (_, from, seconds) {
              const all = this.buffer.getChannelData(0);
              const part = all.slice(8000 * from, 8000 * (from + seconds));
              window.played = { seconds, peak: Math.max(...part) };
            } }"""
        )
        press(page, "[aria-label='Play five']", "Shift+Tab")
        played = page.evaluate("played")
        assert 0.1 < played["seconds"] < 0.9 and played["peak"] > 0.05
        assert page.evaluate("document.documentElement.scrollWidth") == width
        screenshot(page, f"call-{width}")


def test_several_grammars_their_options_and_slots(browse, server):
    with browse(server) as (page, expect):
        page.select_option("#grammar", "grammar/date")
        page.click("#more summary")
        expect(page.get_by_label("Pattern")).to_be_disabled()
        upload(page, "#file", "it's.wav", encode(spoken("June ninth, nineteen sixty four", "rms")))
        expect(page.locator(".entry").first).to_contain_text("iso: 1964-06-09")
        assert 'file=@"it\'s.wav"' in shlex.split(page.text_content("#curl"))
        page.locator("#also").get_by_label("Digits", exact=True).check()
        page.get_by_label("Pattern").fill(r"4\d{6}")
        page.click("#sample")
        expect(page.locator(".entry").first).to_have_text("from digits")
        page.get_by_label("Least confidence").fill("1")
        page.click("#sample")
        expect(page.locator("#answer")).to_have_text("no match")
        screenshot(page, "options")


def test_a_stored_grammar_is_loaded_into_the_editor_and_its_slots_are_laid_out(browse, server):
    tag = '{!{ out.size = "<b>"; out.to = {city: "Oslo"} }!}'
    source = f"#ABNF 1.0; language en; tag-format <semantics/1.0>; root $a;\n$a = large {tag};"
    assert server.http.put("/v1/grammars/sizes", content=source).is_success
    with browse(server) as (page, expect):
        expect(page.locator("#large")).to_have_text("No large model")
        page.select_option("#grammar", "grammar/sizes")
        expect(page.locator("#source")).to_have_value(source)
        expect(page.locator("#grammar-name")).to_have_value("sizes")
        expect(page.locator("#status")).to_contain_text("say something from “sizes”")
        upload(page, "#file", "large.wav", encode(spoken("large", "rms")))
        expect(page.locator("#answer")).to_have_text("large")
        expect(page.locator("#slots div")).to_have_text(["size<b>", "to.cityOslo"])
        expect(page.locator("#status")).to_contain_text("(quick)")
        screenshot(page, "slots")


@WIDTHS
def test_sixteen_digits_keep_to_one_line(browse, server, width):
    digits = "4152609415260941"
    with browse(server, viewport={"width": width, "height": 800}) as (page, expect):
        upload(page, "#file", "card.wav", encode(join(say(digits), quiet(0.3))))
        expect(page.locator("#answer")).to_have_text(digits)
        lines = """element => {
          const range = new Range();
          range.selectNodeContents(element);
          return range.getClientRects().length;
        }"""
        for selector in ("#answer", "#candidates button"):
            assert page.locator(selector).first.evaluate(lines) == 1
        screenshot(page, f"card-{width}")


def test_the_large_model_is_shown_and_can_be_asked_for(browse, tmp_path, large_model_dir):
    options = {"viewport": {"width": 980, "height": 800}, "device_scale_factor": 1.5}
    with (
        running(tmp_path, large_model_dir=large_model_dir) as server,
        browse(server, **options) as (page, expect),
    ):
        expect(page.locator("#large")).to_have_text("Large model: ready")
        page.click("#sample")
        expect(page.locator("#status")).to_contain_text("(quick)")
        screenshot(page, "readme")
        page.click("#more summary")
        page.get_by_label("Large model hears").select_option("careful")
        page.click("#sample")
        expect(page.locator("#status")).to_contain_text("by the large model (careful)")
