"""The live page in a real browser."""

import http.client
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import tomllib
from urllib.parse import urlsplit

import nbformat
import psutil
import pytest
from browser import FIND, chromium, click_at, laptop, serving
from playwright.sync_api import expect
from pytest import approx

import vminlab
from vminlab import Case

pytestmark = pytest.mark.long
expect.set_options(timeout=60_000)

HOSTILE = "<img src=x onerror=alert(1)> $$x$$"
KEYS = {
    "title": HOSTILE,
    "components": ["pentane", "hexane", {"name": HOSTILE, "Tb": "100 C", "SG": 0.7}],
    "feed": [1, 1, 1],
    "pressure": "745 kPa",
    "q": 0.8,
}
CASE = Case.from_dict(KEYS)
PLANT = {
    "components": ["butane", "pentane", "hexane"],
    "basis": "mass",
    "feed": [30, 30, 40],
    "feed_rate": "12 t/h",
    "feed_temperature": "80 °C",
    "pressure": "6 barg",
    "specs": ["x_top:hexane=1 wt%", "reflux=20 t/h"],
    "units": {"duty": "MW"},
}
WALL = KEYS | {
    "components": ["pentane", "hexane", "heptane"],
    "stages": 50,
    "feed_stage": 25,
    "wall": {"first": 10, "last": 38},
    "side_draws": ["side:23"],
}
PURITIES = ["x:top:pentane=0.97", "x:side:hexane=0.97", "x:bottom:heptane=0.97"]
FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
needs_browser = pytest.mark.skipif(not chromium(), reason="Chromium is not installed")


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    path = tmp_path_factory.mktemp("explore") / "case.json"
    path.write_text(json.dumps(KEYS))
    with serving(str(path)) as served:
        yield served


@pytest.fixture(scope="module")
def window():
    with laptop() as page:
        yield page.context.browser


@pytest.fixture
def page(address, window):
    faults, page = [], window.new_page(viewport={"width": 1366, "height": 900})
    page.on(
        "request", lambda r: r.url.startswith((address, "blob:", "data:")) or faults.append(r.url)
    )
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    page.on("pageerror", lambda error: faults.append(error))
    page.set_default_timeout(90_000)
    page.goto(address)
    page.locator(".tables tr").first.wait_for()
    yield page
    page.close()
    assert faults == []


def box(page, label):
    return page.get_by_role("textbox", name=label, exact=True)


def enter(page, label, text):
    box(page, label).fill(text)
    box(page, label).press("Tab")


def press(page, label):
    page.get_by_role("button", name=label, exact=True).locator("visible=true").click()


def download(page, label):
    with page.expect_download() as saved:
        press(page, label)
    return saved.value.path()


def opened(page, keys):
    file = {"name": "mine.json", "mimeType": "text/plain", "buffer": json.dumps(keys).encode()}
    page.get_by_label("Open a case").set_input_files(file)


def figures(page, name):
    row = page.locator(".tables tr", has_text=name).first
    return [float(cell) for cell in row.locator("td").all_inner_texts()[3:6]]


def printed(page, where):
    """The arguments of a view's command, as cmd.exe would part them: only double quotes count."""
    line = page.locator(f".{where} pre").inner_text()
    return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)][1:]


def has(page, where, text):
    expect(page.locator(f".{where} .vminlab")).to_contain_text(text)


def slide(page, label, value):
    page.get_by_role("slider", name=label).fill(str(value))


@needs_browser
def test_the_figures_follow_a_slider_and_a_click_as_the_api_gives_them(
    page, cli, tmp_path, monkeypatch
):
    assert page.locator(".title p").inner_text().startswith(HOSTILE)
    assert page.locator("img, mjx-container").count() == 0
    for _ in range(5):
        page.get_by_role("slider", name="q, slider").press("ArrowLeft")
    page.get_by_label("α of the shortcut").select_option("feed-flash")
    has(page, "tables", "--alpha-method feed-flash")
    diagram = vminlab.compare(CASE.replace(q=0.75), alpha_method="feed-flash")
    for name, point in diagram.points.items():
        expected = [point.D, point.VT, point.VT_ideal]
        assert figures(page, f"P_{name}") == approx(expected, abs=5.1e-4)

    click_at(page, 0.5, 1.2)
    has(page, "details", "vminlab column")
    D, VT, _, heat = map(
        float, re.findall(r"\d[\d.]*", page.locator(".details p").first.inner_text())[:4]
    )
    assert (D, VT) == approx((0.5, 1.2), abs=0.01)
    # With a component of the user's own, each command reads the file that the page saves.
    monkeypatch.chdir(tmp_path)
    shutil.copy(download(page, "Save the case"), "case.toml")
    shutil.copy(download(page, "Save this column"), "column.toml")
    again = cli(*printed(page, "tables"), "--json").json
    assert again["points"]["AB"]["VT_ideal"] == approx(diagram.points["AB"].VT_ideal)
    column = cli(*printed(page, "details"), "--json").json
    assert heat == approx(column["Q_reboiler"] / 1e3, rel=1e-3)
    assert "&lt;img src=x" in download(page, "Save the report").read_text(encoding="utf-8")


@needs_browser
def test_a_state_with_no_answer_shows_nothing_stale_and_is_saved_whole(page):
    opened(page, PLANT)
    expect(box(page, "pressure")).to_have_value("6 barg")
    has(page, "tables", "6 barg")
    click_at(page, 0.4, 1.5)
    has(page, "details", "vminlab column")
    page.get_by_label("α of the shortcut").select_option("geometric-mean")
    enter(page, "pressure", "90 barg")
    has(page, "summary", "90 barg")
    expect(page.locator(".tables tr, .details tr, pre")).to_have_count(0)
    saved = Case.load(download(page, "Save the case"))
    assert saved == Case.from_dict(PLANT | {"pressure": "90 barg"})
    assert saved.view.alpha_method == "geometric-mean"
    assert saved.view.point == approx((0.4, 1.5), abs=0.02)
    assert "90 barg" in download(page, "Save the report").read_text(encoding="utf-8")
    enter(page, "pressure", "3 barg")
    has(page, "tables", "3 barg")
    page.reload()
    has(page, "details", "vminlab column")
    assert {"3 barg", "geometric-mean"} <= set(printed(page, "tables"))


@needs_browser
def test_text_with_a_typo_survives_a_change_of_tab_a_reload_and_a_save(page):
    press(page, "Case file")
    editor = page.locator("textarea")
    typed = "stages = 4o\nepsilon = 0.01\n" + editor.input_value().replace("745", "800")
    editor.fill(typed)
    press(page, "Diagram")
    has(page, "summary", "line 1")
    expect(page.locator(".tables tr")).to_have_count(0)
    saved = download(page, "Save the case")
    page.reload()
    press(page, "Case file")
    expect(editor).to_have_value(typed)
    opened(page, PLANT)
    expect(box(page, "pressure")).to_have_value("6 barg")
    page.get_by_label("Open a case").set_input_files(saved)
    press(page, "Case file")
    expect(editor).to_have_value(typed)
    editor.fill(typed.replace("4o", "40"))
    expect(box(page, "stages")).to_have_value("40")
    expect(box(page, "pressure")).to_have_value("800 kPa")


@needs_browser
def test_a_box_shows_what_was_typed_and_keeps_following_the_case(page):
    box(page, "q").press("x")
    box(page, "q").press("Backspace")
    slide(page, "q, slider", 0.5)
    expect(box(page, "q")).to_have_value("0.5")
    enter(page, "q", "80")
    has(page, "summary", "80")
    enter(page, "stages", "30")
    assert tomllib.loads(download(page, "Save the case").read_text("utf-8"))["q"] == 80
    expect(box(page, "q")).to_have_value("80")
    enter(page, "q", "0.8")
    has(page, "tables", "vminlab diagram")
    assert Case.load(download(page, "Save the case")) == CASE.replace(stages=30)
    press(page, "Undo")
    expect(box(page, "q")).to_have_value("80")


@needs_browser
def test_a_second_tab_with_the_same_address_does_not_change_the_first(page, window):
    enter(page, "q", "0.3")
    expect(page.get_by_role("slider", name="q, slider")).to_have_value("0.3")
    other = window.new_page()
    other.goto(page.url)
    expect(box(other, "q")).to_have_value("0.3")
    enter(other, "q", "0.6")
    expect(other.get_by_role("slider", name="q, slider")).to_have_value("0.6")
    other.close()
    page.reload()
    expect(box(page, "q")).to_have_value("0.3")


@needs_browser
def test_a_save_straight_after_a_change_of_feed_has_that_feed(page):
    press(page, "Dividing wall")
    has(page, "details", "vminlab design")
    slide(page, "pentane, slider", 60)
    assert Case.load(download(page, "Save the case")).feed == approx((0.6, 0.2, 0.2))
    assert Case.load(download(page, "Save this design")).feed == approx((0.6, 0.2, 0.2))


@needs_browser
def test_a_design_becomes_the_case_and_then_follows_its_splits_and_its_stages(page):
    def heat_is_that_of_the_saved_case():
        column = vminlab.solve_column(Case.load(download(page, "Save the case")))
        has(page, "summary", f"{column.Q_reboiler / 1e3:.4g} kJ/mol")
        return column

    press(page, "Dividing wall")
    press(page, "Use this design as the case")
    has(page, "summary", "The reboiler")
    first = heat_is_that_of_the_saved_case()
    assert first.case.wall == vminlab.design(CASE).case.wall
    slide(page, "liquid split", round(first.liquid_split + 0.04, 3))
    assert heat_is_that_of_the_saved_case().Q_reboiler > first.Q_reboiler
    press(page, "Go to the least heat")
    least = heat_is_that_of_the_saved_case()
    assert least.Q_reboiler <= first.Q_reboiler * (1 + 1e-6)
    enter(page, "stages", str(first.stages + 5))
    assert heat_is_that_of_the_saved_case().Q_reboiler < least.Q_reboiler
    expect(page.locator(".details img")).to_have_count(2)
    enter(page, "pressure", "900 bar")
    has(page, "summary", "900 bar")
    assert Case.load(download(page, "Save the case")).wall == first.case.wall


@needs_browser
def test_a_wall_of_the_users_own_keeps_every_spec(page):
    opened(page, WALL | {"specs": [*PURITIES, "x:side:pentane=0.015"], "view": {"tab": "wall"}})
    liquid = page.get_by_role("slider", name="liquid split")
    expect(page.get_by_role("slider", name="vapour split")).to_be_disabled()
    slide(page, "liquid split", round(float(liquid.input_value()) + 0.01, 3))
    moved = Case.load(download(page, "Save the case"))
    assert [spec.kind for spec in moved.specs] == ["x"] * 4 + ["liquid_split"]


@needs_browser
def test_the_mixture_can_be_typed_and_the_page_suits_a_narrow_window_and_a_screen_reader(page, cli):
    opened(page, PLANT | {"specs": None})
    expect(box(page, "pressure")).to_have_value("6 barg")
    enter(page, "components", "butane, pentane, heptane")
    enter(page, "feed", "20, 30.5, 49.5")
    has(page, "tables", "20,30.5,49.5")
    expect(page.get_by_role("slider", name="heptane")).to_have_value("49.5")
    again = cli(*printed(page, "tables"), "--json").json["points"]["BC"]
    assert figures(page, "P_BC") == approx([again[k] for k in ("D", "VT", "VT_ideal")], abs=5.1e-4)
    unnamed = f"""() => {{ {FIND} return all(document).filter((each) =>
      each.matches("input,select,textarea") && !each.ariaLabel && !each.labels.length).length }}"""
    assert page.evaluate(unnamed) == 0
    page.set_viewport_size({"width": 400, "height": 800})
    page.wait_for_function("document.documentElement.scrollWidth <= 400")
    form, tabs = box(page, "feed rate").bounding_box(), page.get_by_text("Case file").bounding_box()
    assert tabs["y"] > form["y"]


@needs_browser
def test_the_options_are_ranked_and_a_report_is_of_the_tab_in_which_it_was_asked_for(page):
    keys = PLANT | {"cuts": ["pentane/hexane"], "specs": None}
    ranking = vminlab.options(Case.from_dict(keys))
    opened(page, keys | {"view": {"tab": "options"}})
    expect(box(page, "pressure")).to_have_value("6 barg")
    with page.expect_download() as report:
        press(page, "Save the report")
        press(page, "Diagram")
    assert ranking.options[1].name in report.value.path().read_text(encoding="utf-8")
    press(page, "Options")
    page.get_by_label("the option to show").select_option(ranking.options[1].name)
    has(page, "summary", "--option 2")
    expect(page.locator(".details img")).to_be_visible()
    column = vminlab.solve_column(Case.load(download(page, "Save this option")))
    assert column.annual_cost == approx(ranking.options[1].annual_cost, rel=1e-3)


@pytest.mark.skipif(not FIREFOX, reason="Firefox is not installed")
def test_the_page_and_a_report_work_in_firefox(address, tmp_path):
    from marionette_driver import Wait
    from marionette_driver.marionette import Marionette

    vminlab.compare(CASE).save(tmp_path / "report.html")
    firefox = Marionette(bin=FIREFOX, headless=True, port=free_port(), gecko_log=os.devnull)

    def evaluate(script):
        return firefox.execute_script(FIND + script, sandbox=None)

    def wait_for_row(q):
        VT = f"{vminlab.compare(CASE.replace(q=q)).points['AB'].VT:.3f}"
        script = f'return all(document).some((e) => e.matches("td") && e.textContent === "{VT}")'
        Wait(firefox, timeout=60).until(lambda _: evaluate(script))

    try:
        firefox.start_session()
        firefox.navigate(address)
        wait_for_row(0.8)
        slider = evaluate('return all(document).find((each) => each.ariaLabel === "q, slider")')
        slider.send_keys("\ue012")  # the left arrow
        wait_for_row(0.79)
        firefox.navigate((tmp_path / "report.html").as_uri())
        wait_for_row(0.8)
        assert evaluate("return [...document.images].every((each) => each.naturalWidth > 0)")
    finally:
        firefox.cleanup()


@needs_browser
def test_the_page_follows_an_edit_in_jupyter(window, tmp_path):
    cell = nbformat.v4.new_code_cell(
        f"import vminlab\nvminlab.explore(vminlab.Case.from_dict({KEYS}))"
    )
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), tmp_path / "live.ipynb")
    port = free_port()
    token = os.urandom(16).hex()
    command = [sys.executable, "-m", "notebook", "--no-browser", "--allow-root", f"--port={port}"]
    command += ["--LabApp.extension_manager=readonly", "--ServerApp.log_level=ERROR"]
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")
    environment = os.environ | dict.fromkeys(folders, str(tmp_path)) | {"JUPYTER_TOKEN": token}
    page = window.new_page(viewport={"width": 1366, "height": 900})
    page.route(lambda url: urlsplit(url).port != port, lambda route: route.abort())
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as server:
        try:
            wait_for_port(port)
            page.goto(f"http://127.0.0.1:{port}/notebooks/live.ipynb?token={token}")
            page.get_by_role("button", name="ipykernel").wait_for(timeout=90_000)
            page.locator('.jp-Notebook-ExecutionIndicator[data-status="idle"]').wait_for()
            page.locator(".cm-content").first.click()
            page.keyboard.press("Shift+Enter")
            has(page, "tables", "vminlab diagram")
            enter(page, "q", "0.5")
            has(page, "tables", f"{vminlab.compare(CASE.replace(q=0.5)).points['AB'].VT:.3f}")
        finally:
            page.close()
            server.terminate()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for_port(port):
    for _ in range(600):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    pytest.fail("the server did not start")


@needs_browser
def test_a_stopped_server_is_noticed(window):
    page = window.new_page()
    with serving("pentane", "hexane", "--feed", "1,1", "--pressure", "1 bar") as served:
        page.goto(served)
        has(page, "tables", "vminlab diagram")
    page.get_by_role("alert").wait_for()
    page.close()


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "elsewhere.test"}, 403),
        ({"Origin": "http://elsewhere.test"}, 403),
        ({"Origin": "null", "Upgrade": "websocket", "Connection": "Upgrade"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "iframe"}, 403),
    ],
)
def test_other_hosts_and_origins_are_refused(address, headers, status):
    connection = http.client.HTTPConnection(urlsplit(address).netloc)
    connection.request("GET", "/ws" if "Upgrade" in headers else "/", headers=headers)
    assert connection.getresponse().status == status


def test_it_listens_on_the_loopback_address_alone(address):
    sockets = [each for child in psutil.Process().children() for each in child.net_connections()]
    listening = {
        s.laddr.ip
        for s in sockets
        if s.status == "LISTEN" and s.laddr.port == urlsplit(address).port
    }
    assert listening == {"127.0.0.1"}


def test_a_port_that_is_taken_and_a_missing_extra_get_advice(cli, monkeypatch):
    flags = "explore", "pentane", "hexane", "--feed", "1,1", "--pressure", "1 bar", "--no-browser"
    with socket.create_server(("127.0.0.1", 0)) as own:
        run = cli(*flags, "--port", own.getsockname()[1])
    assert run.status == 2 and "--port" in run.err
    monkeypatch.setattr("vminlab.explorer.find_spec", lambda name: None)
    assert 'pip install ".[explore]"' in cli(*flags).err
