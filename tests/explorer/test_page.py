import asyncio
import http.client
import json
import re
import shlex
import shutil
import socket
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from urllib.parse import urlsplit

import psutil
import pytest
from browser import FIND, chromium, click_at, laptop, serving
from playwright.sync_api import expect
from pytest import approx

import vminlab
from vminlab import Case
from vminlab.explorer.command import command_for
from vminlab.explorer.latest import Latest

pytestmark = pytest.mark.long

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
    "components": ["butane", "pentane", "hexane"], "basis": "mass", "feed": [30, 30, 40],
    "feed_rate": "12 t/h", "feed_temperature": "80 °C", "pressure": "6 barg",
    "specs": ["x_top:hexane=1 wt%", "reflux=20 t/h"], "units": {"duty": "MW"},
}  # fmt: skip
WALL = KEYS | {
    "components": ["pentane", "hexane", "heptane"], "stages": 50, "feed_stage": 25,
    "wall": {"first": 10, "last": 38}, "side_draws": ["side:23"],
}  # fmt: skip
PURITIES = ["x:top:pentane=0.97", "x:side:hexane=0.97", "x:bottom:heptane=0.97"]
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
    page.get_by_text("worst error").wait_for()
    yield page
    page.close()
    assert faults == []


def box(page, label):
    return page.get_by_role("textbox", name=label).first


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
    row = page.locator(".points tr", has_text=name).first
    return [float(cell) for cell in row.locator("td").all_inner_texts()[3:6]]


def printed(page, where):
    """The arguments of a view's command, as cmd.exe would part them: only double quotes count."""
    line = page.locator(f".{where} pre").inner_text()
    return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)][1:]


@needs_browser
def test_the_figures_follow_a_slider_and_a_click_as_the_api_gives_them(
    page, cli, tmp_path, monkeypatch
):
    assert page.locator(".title p").inner_text().startswith(HOSTILE)
    assert page.locator("img, mjx-container").count() == 0
    for _ in range(5):
        page.get_by_role("slider", name="liquid fraction").press("ArrowLeft")
    page.get_by_label("α of the shortcut").select_option("feed-flash")
    page.get_by_text("--alpha-method feed-flash").wait_for()
    diagram = vminlab.compare(CASE.replace(q=0.75), alpha_method="feed-flash")
    for name, point in diagram.points.items():
        expected = [point.D, point.VT, point.VT_ideal]
        assert figures(page, f"P_{name}") == approx(expected, abs=5.1e-4)
    assert page.get_by_text(diagram.verdict.text.splitlines()[0]).is_visible()

    click_at(page, 0.5, 1.1)
    words = page.get_by_text("the reboiler takes").inner_text().replace(",", "").split()
    assert (float(words[3]), float(words[7])) == approx((0.5, 1.1), abs=0.01)
    # With a component of the user's own, each command reads the file that the page saves.
    monkeypatch.chdir(tmp_path)
    shutil.copy(download(page, "Save the case"), "case.toml")
    shutil.copy(download(page, "Save this column"), "column.toml")
    again = cli(*printed(page, "command"), "--json").json
    assert again["points"]["AB"]["VT_ideal"] == approx(diagram.points["AB"].VT_ideal)
    column = cli(*printed(page, "column"), "--json").json
    assert float(words[14]) == approx(column["Q_reboiler"] / 1e3, rel=1e-3)
    assert "&lt;img src=x" in download(page, "Save the report").read_text(encoding="utf-8")


@needs_browser
def test_a_state_with_no_answer_shows_nothing_stale_and_is_saved_whole(page):
    opened(page, PLANT)
    expect(box(page, "pressure")).to_have_value("6")
    expect(box(page, "liquid fraction")).to_have_value(
        f"{vminlab.compare(Case.from_dict(PLANT)).q:.6g}"
    )
    click_at(page, 0.4, 1.5)
    page.get_by_text("the reboiler takes").wait_for()
    page.get_by_label("α of the shortcut").select_option("geometric-mean")
    enter(page, "pressure", "90")
    page.get_by_text("no two-phase region at 90 barg").wait_for()
    expect(page.locator(".points tr, .column tr, .command pre")).to_have_count(0)
    saved = tomllib.loads(download(page, "Save the case").read_text(encoding="utf-8"))
    view = saved.pop("view")
    assert saved == {"format": 1} | PLANT | {"pressure": "90 barg"}
    assert (view["alpha_method"], view["point"]) == ("geometric-mean", approx([0.4, 1.5], abs=0.02))
    assert "no two-phase region" in download(page, "Save the report").read_text(encoding="utf-8")
    enter(page, "pressure", "3")
    page.reload()
    page.get_by_text("the reboiler takes").wait_for()
    assert "3 barg" in printed(page, "command") and "geometric-mean" in printed(page, "command")


@needs_browser
def test_a_save_straight_after_a_change_of_feed_has_that_feed(page):
    press(page, "Dividing wall")
    page.get_by_text("above the least for this shell").wait_for()
    old = page.locator(".wall-answer p").all_inner_texts()
    page.evaluate(
        f"""() => {{ {FIND}
          const slider = all(document).find((each) => each.ariaLabel === "pentane [mol%], slider");
          slider.value = 60;
          slider.dispatchEvent(new Event("input"));
          window.save = all(document).find((each) => each.textContent === "Save the case");
        }}"""
    )
    with page.expect_download() as saved:
        page.evaluate("save.click()")
    assert Case.load(saved.value.path()).feed == approx((0.6, 0.2, 0.2))
    expect(box(page, "hexane [mol%]")).to_have_value("20")
    assert page.locator(".wall-answer p").all_inner_texts() != old
    assert Case.load(download(page, "Save this column")).feed == approx((0.6, 0.2, 0.2))


@needs_browser
def test_the_wall_shows_its_design_follows_its_splits_and_returns_to_the_least_heat(page):
    press(page, "Dividing wall")
    page.get_by_text("0.0% above the least for this shell").wait_for()
    design = vminlab.design(CASE)
    assert f"{design.saving:.1f}% less heat" in page.get_by_text("A dividing-wall").inner_text()
    assert "Design for the products" in download(page, "Save the report").read_text(
        encoding="utf-8"
    )
    enter(page, "liquid split", f"{design.column.liquid_split + 0.04:.3f}")
    page.get_by_text(" 0.0% above the least for this shell").wait_for(state="detached")
    moved = Case.load(download(page, "Save this column"))
    assert moved.wall == design.case.wall and moved.specs[3].value > design.case.specs[3].value
    assert page.get_by_text(
        f"takes {vminlab.solve_column(moved).Q_reboiler / 1e3:.4g} kJ/mol"
    ).is_visible()
    assert Case.load(download(page, "Save the case")).view.liquid_split == moved.specs[3].value
    press(page, "Go to the least heat")
    page.get_by_text(" 0.0% above the least for this shell").wait_for()


@needs_browser
def test_a_wall_of_the_users_own_keeps_every_spec_and_has_no_map_that_does_not_hold(page):
    shown = f"name => {{ {FIND} return model((each) => each.name === name).visible }}"
    opened(page, WALL | {"specs": [*PURITIES, "x:side:pentane=0.015"], "view": {"tab": "wall"}})
    page.get_by_text("the one that you do not move follows").wait_for()
    page.get_by_text("The reboiler takes").wait_for()
    enter(page, "liquid split", f"{float(box(page, 'liquid split').input_value()) + 0.01:.3f}")
    moved = Case.load(download(page, "Save this column"))
    assert [spec.kind for spec in moved.specs] == ["x"] * 4 + ["liquid_split"]
    assert len(Case.load(download(page, "Save the case")).specs) == 4
    flows = ["D=0.33", "flow:side=0.33", "reflux_ratio=5", "liquid_split=0.4", "vapour_split=0.6"]
    opened(page, WALL | {"specs": flows, "view": {"tab": "wall"}})
    page.get_by_text("reflux_ratio=5").first.wait_for()
    assert (page.evaluate(shown, "map"), page.evaluate(shown, "curves")) == (False, True)


@needs_browser
def test_the_mixture_can_be_typed_and_the_page_suits_a_narrow_window_and_a_screen_reader(page, cli):
    opened(page, PLANT)
    expect(box(page, "pressure")).to_have_value("6")
    enter(page, "components", "butane, pentane, heptane")
    page.get_by_text("specs did not suit this mixture").wait_for()
    enter(page, "amounts", "20, 30.5, 49.5")
    page.get_by_text("20,30.5,49.5").wait_for()
    expect(box(page, "heptane [wt%]")).to_have_value("49.5")
    again = cli(*printed(page, "command"), "--json").json["points"]["BC"]
    assert figures(page, "P_BC") == approx([again[k] for k in ("D", "VT", "VT_ideal")], abs=5.1e-4)
    enter(page, "stages", "6")
    assert "--" not in page.get_by_text("stages = 6").first.inner_text()
    unnamed = f"""() => {{ {FIND} return all(document).filter((each) =>
      each.matches("input,select,textarea") && !each.ariaLabel && !each.labels.length).length }}"""
    assert page.evaluate(unnamed) == 0
    page.set_viewport_size({"width": 400, "height": 800})
    page.wait_for_function("document.documentElement.scrollWidth <= 400")
    form, tabs = box(page, "feed rate").bounding_box(), page.get_by_text("Case file").bounding_box()
    assert tabs["y"] > form["y"]


@needs_browser
def test_the_options_are_ranked_and_the_chosen_one_is_drawn(page):
    opened(page, PLANT | {"cuts": ["pentane/hexane"], "specs": None, "view": {"tab": "options"}})
    page.get_by_text("--option 1").wait_for()
    names = page.get_by_label("the option to draw").locator("option").all_inner_texts()
    assert page.locator(".options tbody").first.locator("tr").count() == len(names) > 1
    page.get_by_label("the option to draw").select_option(names[1])
    page.get_by_text("--option 2").wait_for()
    assert page.locator(".flowsheet img").is_visible()
    assert vminlab.solve_column(Case.load(download(page, "Save this option"))).annual_cost > 0


@needs_browser
def test_a_stopped_server_is_noticed(window):
    page = window.new_page()
    with serving("pentane", "hexane", "--feed", "1,1", "--pressure", "1 bar") as served:
        page.goto(served)
        page.get_by_text("worst error").wait_for()
    page.get_by_role("alert").get_by_text("has stopped").wait_for()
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


def test_a_drag_solves_the_first_and_the_last_state_alone():
    started, shown = [], []

    async def draw(change):
        change()

    def work(number):
        def solve(progress):
            started.append(number)
            while number == 0:  # it ends only by being dropped
                progress(0, 1)
                time.sleep(0.01)
            return number

        return solve

    async def drag():
        latest, waiting = (
            Latest(SimpleNamespace(show=shown.append, clear=lambda *_: None), draw),
            [],
        )
        for number in range(20):
            latest.follow(number, work(number))
            waiting.append(asyncio.ensure_future(latest.settled()))
            await asyncio.sleep(0.002)
        await asyncio.gather(*waiting)

    with ThreadPoolExecutor(1) as apart:  # the browser's driver has this thread's event loop
        apart.submit(asyncio.run, drag()).result()
    assert (started, shown) == ([0, 19], [19])


def test_the_command_on_the_page_gives_the_same_column(cli):
    case = Case.from_dict({
        "components": ["propane", "2-methylpentane", "2,2,4-trimethylpentane"], "feed": [1, 2, 3],
        "basis": "mass", "feed_rate": "9 t/h", "pressure": "90 psig", "pressure_drop": "2 psi",
        "feed_temperature": "150 F", "model": "SRK", "stages": 20, "murphree": 0.8,
        "specs": ["x_top:2-methylpentane=1 wt%", "Q_reboiler=3 MMBtu/h"],
    })  # fmt: skip
    line = command_for("column", case, "unused.toml")[1]
    assert line.isascii() and not set(line) & set("'%")
    found = cli(*shlex.split(line)[1:], "--json").json
    assert found["reflux_ratio"] == approx(vminlab.solve_column(case).reflux_ratio, rel=1e-7)


def test_a_port_that_is_taken_and_a_missing_extra_get_advice(cli, monkeypatch):
    flags = "explore", "pentane", "hexane", "--feed", "1,1", "--pressure", "1 bar", "--no-browser"
    with socket.create_server(("127.0.0.1", 0)) as own:
        run = cli(*flags, "--port", own.getsockname()[1])
    assert run.status == 2 and "Cannot listen on port" in run.err
    monkeypatch.setattr("vminlab.explorer.find_spec", lambda name: None)
    assert 'pip install ".[explore]"' in cli(*flags).err
