"""Drive the live page in Chromium. The page's tests and its benchmark both use this file."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
FIND = """
const all = (root) => [...root.querySelectorAll("*")].flatMap(
  (each) => each.shadowRoot ? [each, ...all(each.shadowRoot)] : [each]);
const model = (test) => [...Bokeh.documents[0].all_models].find(test);
"""
# This script moves a slider, and returns the seconds until the page has drawn the given text.
FOLLOW = f"""async ([title, value, text]) => {{ {FIND}
  const note = all(document).find((each) => each.classList.contains("tables"));
  const slider = all(document).find((each) => each.ariaLabel === `${{title}}, slider`);
  const frame = () => new Promise(requestAnimationFrame), start = performance.now();
  slider.value = value;
  slider.dispatchEvent(new Event("input"));
  while (!all(note.shadowRoot).some((each) => each.textContent.includes(text))) await frame();
  await frame();
  return (performance.now() - start) / 1000;
}}"""


def chromium() -> str | None:
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def serving(*arguments: str) -> Iterator[str]:
    """Start `vminlab explore` with these arguments, and yield the address of its page."""
    command = [sys.executable, "-m", "vminlab", "explore", *arguments, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip() if server.stdout else ""
        finally:
            server.terminate()


@contextmanager
def laptop() -> Iterator[Any]:
    """Yield a blank browser page that has the size of a laptop's screen."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=QUIET)
        try:
            yield browser.new_page(viewport={"width": 1366, "height": 768})
        finally:
            browser.close()


def click_at(page: Any, D: float, VT: float) -> None:
    x, y = page.evaluate(
        f"""async ([D, VT]) => {{ {FIND}
          for (let frames = 0; frames < 10; frames++) await new Promise(requestAnimationFrame);
          const view = Bokeh.index.find_one(model((each) => each.name === "diagram"));
          const box = view.el.getBoundingClientRect(), frame = view.frame;
          return [box.x + frame.x_scale.compute(D), box.y + frame.y_scale.compute(VT)];
        }}""",
        [D, VT],
    )
    page.mouse.click(x, y)
