import asyncio
import http.client
import json
import shlex
import socket
import time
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

HOSTILE = "<img src=x onerror=alert(1)> $$x$$"
KEYS = {
    "title": HOSTILE,
    "components": ["pentane", "hexane", {"name": HOSTILE, "Tb": "100 C", "SG": 0.7}],
    "feed": [1, 1, 1],
    "pressure": "745 kPa",
    "q": 0.8,
}
CASE = Case.from_dict(KEYS)
needs_browser = pytest.mark.skipif(not chromium(), reason="Chromium is not installed")


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    path = tmp_path_factory.mktemp("explore") / "case.json"
    path.write_text(json.dumps(KEYS))
    with serving(str(path)) as served:
        yield served


@pytest.fixture
def page(address):
    faults = []
    with laptop() as page:
        page.on(
            "request",
            lambda r: r.url.startswith((address, "blob:", "data:")) or faults.append(r.url),
        )
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("pageerror", faults.append)
        page.goto(address)
        page.get_by_text("worst error").wait_for()
        yield page
    assert faults == []


def slider(page, title):
    return page.locator(".bk-input-group", has_text=title).get_by_role("slider")


def figures(page, name):
    row = page.locator(".points tr", has_text=name).first
    return [float(cell) for cell in row.locator("td").all_inner_texts()[2:6]]


@needs_browser
def test_the_figures_follow_a_slider_and_a_click_as_the_api_gives_them(page):
    assert page.locator(".title p").inner_text().startswith(HOSTILE)
    assert page.locator("img, mjx-container").count() == 0
    for _ in range(5):
        slider(page, "liquid fraction").press("ArrowLeft")
    page.get_by_text("--q 0.75").wait_for()
    diagram = vminlab.compare(CASE.replace(q=0.75))
    for name, point in diagram.points.items():
        expected = [point.D, point.VT, point.D_ideal, point.VT_ideal]
        assert figures(page, f"P_{name}") == approx(expected, abs=5.1e-5)
    assert page.get_by_text(diagram.verdict.text).is_visible()

    click_at(page, 0.5, 1.1)
    words = page.get_by_text("the reboiler takes").inner_text().replace(",", "").split()
    D, VT, stages = float(words[3]), float(words[7]), int(words[9])
    assert (D, VT) == approx((0.5, 1.1), abs=0.01)
    column = vminlab.solve_column(diagram.case.replace(specs=[f"D={D}", f"VT={VT}"], stages=stages))
    assert float(words[14]) == approx(column.Q_reboiler / 1e3, rel=1e-3)

    with page.expect_download() as saved:
        page.get_by_text("Save the case").click()
    assert Case.load(saved.value.path()) == diagram.case
    with page.expect_download() as saved:
        page.get_by_text("Save the report").click()
    assert "&lt;img src=x" in saved.value.path().read_text(encoding="utf-8")


@needs_browser
def test_a_state_with_no_answer_shows_its_reason_and_the_page_goes_on(page):
    move = f"value => {{ {FIND} model((each) => each.title === 'pressure [kPa]').value = value }}"
    click_at(page, 0.55, 1.1)
    page.get_by_text("the reboiler takes").wait_for()
    page.evaluate(move, 9000)
    page.get_by_text("no two-phase region").wait_for()
    expect(page.locator(".points tr, .column tr")).to_have_count(0)
    page.evaluate(move, 300)
    page.locator(".command").get_by_text("--pressure '300 kPa'").wait_for()
    expected = vminlab.compare(CASE.replace(pressure="300 kPa")).points["AB"].VT
    assert figures(page, "P_AB")[1] == approx(expected, abs=5.1e-5)


@needs_browser
def test_the_cases_own_stages_can_be_dropped():
    flags = "pentane", "hexane", "--feed", "1,1", "--pressure", "1 bar", "--stages", "30"
    with serving(*flags) as served, laptop() as page:
        page.goto(served)
        page.locator(".command").get_by_text("--stages 30").wait_for()
        page.get_by_role("checkbox").first.uncheck()
        page.get_by_text("worst error").wait_for()
        expect(page.locator(".command")).not_to_contain_text("--stages")


@needs_browser
def test_the_wall_follows_its_splits(page):
    page.get_by_text("Dividing wall").click()
    page.get_by_text("+0.0% against the first splits").wait_for(timeout=90_000)
    first = vminlab.design(CASE).case
    slider(page, "liquid split").press("PageUp")
    page.get_by_text("+0.0% against the first splits").wait_for(state="detached")
    with page.expect_download() as saved:
        page.get_by_text("Save the case").click()
    moved = Case.load(saved.value.path())
    assert moved.wall == first.wall and moved.specs[3].value > first.specs[3].value
    heat = vminlab.solve_column(moved).Q_reboiler
    assert page.get_by_text(f"takes {heat / 1e3:.4g} kJ/mol").is_visible()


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
        latest = Latest(shown.append, lambda reason, is_error: None, draw)
        await asyncio.gather(*(latest.ask(work(number)) for number in range(20)))

    asyncio.run(drag())
    assert (started, shown) == ([0, 19], [19])


def test_the_command_on_the_page_gives_the_same_column(cli):
    case = Case.from_dict({
        "components": ["propane", "2-methylpentane", "2,2,4-trimethylpentane"], "feed": [1, 2, 3],
        "basis": "mass", "feed_rate": "9 t/h", "pressure": "90 psig", "pressure_drop": "2 psi",
        "feed_temperature": "150 F", "model": "SRK", "stages": 20, "murphree": 0.8,
        "specs": ["x_top:2-methylpentane=1 wt%", "Q_reboiler=3 MMBtu/h"],
    })  # fmt: skip
    found = cli(*shlex.split(command_for("column", case))[1:], "--json").json
    assert found["reflux_ratio"] == approx(vminlab.solve_column(case).reflux_ratio, rel=1e-7)


def test_a_port_that_is_taken_and_a_missing_extra_get_advice(cli, monkeypatch):
    flags = "explore", "pentane", "hexane", "--feed", "1,1", "--pressure", "1 bar", "--no-browser"
    with socket.create_server(("127.0.0.1", 0)) as own:
        run = cli(*flags, "--port", own.getsockname()[1])
    assert run.status == 2 and "Cannot listen on port" in run.err
    monkeypatch.setattr("vminlab.explorer.find_spec", lambda name: None)
    assert 'pip install "vminlab[explore]"' in cli(*flags).err
