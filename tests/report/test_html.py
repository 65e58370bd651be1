import html
import json
import os
import re
import shutil
import subprocess
import tomllib
from dataclasses import replace

import pytest
import thermo

from vminlab import Case, __version__
from vminlab.report import html as report
from vminlab.report.document import Page, Series, Table, Verdict

pytestmark = pytest.mark.long

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), ""
)
BROWSER_FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
if hasattr(os, "geteuid") and os.geteuid() == 0:
    BROWSER_FLAGS.append("--no-sandbox")
MEASURE = """<script>onload = () => {
  document.body.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {
    const page = frame.contentDocument;
    return {
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      heading: page.querySelector("h1").textContent,
      images: [...page.images].map(image => image.naturalWidth),
      plots: [...page.querySelectorAll("img, svg")].map(plot => plot.getBoundingClientRect().right),
      parts: [...page.querySelectorAll("svg")].filter(part => part.getClientRects().length).length,
      width: page.documentElement.clientWidth,
      scripts: page.scripts.length,
      requests: frame.contentWindow.performance.getEntriesByType("resource").length,
      align: frame.contentWindow.getComputedStyle(page.querySelector("td:not([class])")).textAlign,
    };
  }));
}</script>"""


def page_text(result, folder):
    result.save(folder / "page.html")
    return (folder / "page.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def pages(diagram, hostile, tmp_path_factory):
    return [page_text(result, tmp_path_factory.mktemp("page")) for result in (diagram, hostile)]


def test_the_page_holds_all_that_a_colleague_needs(pages, diagram):
    for wanted in (
        f"{diagram.points['AB'].VT:.4f}",
        f"{diagram.worst_error:.1%}",
        "109-66-0",
        "469.70",
        "0.0123",
        f"vminlab {__version__}",
        f"thermo {thermo.__version__}",
        "data:image/svg+xml",
    ):
        assert wanted in pages[0]


def test_the_page_refers_to_nothing_outside_itself(pages):
    for page in pages:
        assert set(re.findall(r'(?:src|href)="(?!#)([^:"]*)', page)) == {"data"}
        assert not re.search(r"url\(|@import|https?:|<script", page)


def test_the_case_on_the_page_is_the_case(pages, case, hostile):
    texts = [html.unescape(re.search('(?s)<pre id="case">(.*?)</pre>', p)[1]) for p in pages]
    assert Case.from_dict(tomllib.loads(texts[0])) == case
    assert Case.from_dict(tomllib.loads(texts[1])).components == hostile.case.components


def test_a_users_text_stays_text(pages, hostile):
    for text in (pages[1], hostile._repr_html_()):
        assert text.count("=1+1 &lt;script&gt;alert(1)&lt;/script&gt; [red]$\\frac$ {{ 7*7 }}") > 1
        assert not re.search("<script|<img src=x|[\x00\x07\x1b]", text)


def test_a_notebook_gets_what_the_terminal_shows_and_then_one_plot(column):
    fragment = replace(column, warnings=("Take care.",))._repr_html_()
    assert f"{column.Q_reboiler / 1e3:.4g} kJ/mol" in fragment
    assert f">{100 * column.x_top[0]:.4g}<" in fragment
    assert "Profile" not in fragment
    assert fragment.count("<img") == 1
    assert fragment.index("Warning: Take care.") < fragment.index("<table") < fragment.index("<img")
    assert "<body" not in fragment


def test_the_answer_stands_above_the_warnings_and_the_tables(diagram, tmp_path):
    warned = replace(diagram, warnings=("Take care.",))
    for text in map(html.unescape, (warned._repr_html_(), page_text(warned, tmp_path))):
        assert (
            text.index(diagram.verdict.text[:30]) < text.index("Take care.") < text.index("<table")
        )


def test_the_verdict_comes_first_and_a_wide_table_goes_into_panels(diagram, tmp_path, monkeypatch):
    wide = Table("Wide", [Series(f"c{k}", [k], format=".6f") for k in range(40)])
    monkeypatch.setattr(report, "page_of", lambda _: Page("Title", [wide, Verdict("It holds.")]))
    page = page_text(diagram, tmp_path)
    assert page.index("It holds.") < page.index("<img") < page.index("Wide")
    assert page.count(">c0<") > 3
    assert all(page.count(f">{k}.000000<") == 1 for k in range(1, 40))


@pytest.mark.skipif(not BROWSER, reason="there is no Chromium")
def test_a_browser_shows_the_page_whole_on_a_phone_and_on_a_desk(pages, tmp_path):
    frames = [
        f'<iframe width="{width}" srcdoc="{html.escape(page)}"></iframe>'
        for page in pages
        for width in (340, 1200)
    ]
    harness = tmp_path / "frames.html"
    harness.write_text(f'<meta charset="utf-8">{MEASURE}<body>{"".join(frames)}', encoding="utf-8")
    command = [BROWSER, *BROWSER_FLAGS, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    dom = subprocess.run([*command, harness.as_uri()], capture_output=True, timeout=120).stdout
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", dom.decode())[1]))
    assert len(seen) == len(frames)
    for view in seen:
        assert (view["overflow"], view["scripts"], view["requests"]) == (0, 0, 0)
        assert view["images"] and min(view["images"]) > 0
        assert max(view["plots"]) <= view["width"]
        assert (view["parts"] >= 2) == (view["width"] < 500)  # a phone gets the panels one by one
        assert view["align"] == "right"
    assert seen[-1]["heading"].startswith("=1+1 <script>alert(1)</script>")
