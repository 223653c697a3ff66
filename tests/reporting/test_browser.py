"""The page as Chromium renders it, on a laptop and on a phone."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from sbbd.phrasing import details, summary
from sbbd.reporting.page import notebook_html, write_report

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
LAPTOP, PHONE = 1200, 375

# The page has no script, so a host page holds it in frames and reads them.
PROBE = """<pre id="found"></pre><script>
onload = () => {
  const found = {};
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, all = query => [...page.querySelectorAll(query)];
    found[frame.name] = {
      title: page.title,
      text: page.body.innerText,
      tags: all("*").map(element => element.localName),
      handlers: all("[onerror]").length,
      addresses: all("[src], [srcset], [href]").map(e => (e.src || e.srcset || e.href).slice(0, 5)),
      images: all("img").filter(image => image.offsetWidth)
        .map(image => ({alt: image.alt, width: image.naturalWidth})),
      design: all("#design tbody th").map(cell => cell.innerText),
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    };
  }
  document.getElementById("found").textContent = JSON.stringify(found);
};
</script>"""

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on PATH")


@pytest.fixture(scope="module")
def rendered(odd_names, long_names, hourly_targets, tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    pages = {"cell": f"<!DOCTYPE html>{notebook_html(odd_names)}"}
    for name, result in {"odd": odd_names, "long": long_names, "day": hourly_targets}.items():
        write_report(result, folder / "report.html")
        pages[name] = (folder / "report.html").read_text("utf-8")
    frames = "".join(
        f'<iframe name="{name} {width}" width="{width}" srcdoc="{html.escape(page)}"></iframe>'
        for name, page in pages.items()
        for width in (LAPTOP, PHONE)
    )
    host = folder / "host.html"
    host.write_text(f'<!DOCTYPE html><meta charset="utf-8">{PROBE}{frames}', "utf-8")
    command = [
        CHROMIUM,
        *FLAGS,
        f"--user-data-dir={folder / 'profile'}",
        "--dump-dom",
        host.as_uri(),
    ]
    dom = subprocess.run(
        command, capture_output=True, encoding="utf-8", check=True, timeout=120
    ).stdout
    found = json.loads(html.unescape(re.search('<pre id="found">(.*?)</pre>', dom, re.S)[1]))
    return lambda name, width=LAPTOP: found[f"{name} {width}"]


def test_markup_in_a_stage_name_stays_text(rendered, odd_names):
    page = rendered("odd")
    stages = [name.removesuffix(".servers") for name in odd_names.decisions]
    assert page["design"] == [*(f"Servers at {name}" for name in stages), "Total cost"]
    assert page["title"] == f"Capacity report: {odd_names.study['file']}"
    assert summary.headline(odd_names, details.words(odd_names)) in page["text"]
    assert f"Warnings\n{odd_names.warnings[0]}" in page["text"]
    assert "script" not in page["tags"] and page["handlers"] == 0
    bounds, design_map = page["images"]
    assert f"The best cost ends at {odd_names.cost:g}." in bounds["alt"]
    assert all(name in design_map["alt"] for name in odd_names.decisions)


def test_markup_stays_text_in_a_notebook_cell(rendered, odd_names):
    cell = rendered("cell")
    assert summary.headline(odd_names, details.words(odd_names)) in cell["text"]
    assert cell["title"] == "" and not {"script", "img", "style"} & set(cell["tags"])


@pytest.mark.parametrize("name", ["odd", "long", "day"])
def test_the_page_needs_nothing_else_and_fits_the_screen(name, rendered):
    laptop, phone = rendered(name), rendered(name, PHONE)
    assert set(laptop["addresses"]) == {"data:"}
    assert laptop["overflow"] == phone["overflow"] == 0
    for wide, narrow in zip(laptop["images"], phone["images"], strict=True):
        assert 0 < narrow["width"] < PHONE < wide["width"]


def test_a_staffing_page_shows_the_day(rendered):
    page = rendered("day")
    assert "from 00:00 to 24:00" in page["images"][0]["alt"]
    assert page["text"].count("23:00\N{EN DASH}24:00") == 1
    assert "08:00\N{EN DASH}19:00" in page["text"]
    assert "80% of calls answered within 20 s, in each of 24 periods" in page["text"]
