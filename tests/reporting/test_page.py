import html
import os
import re
import subprocess
import sys
from dataclasses import replace

import pytest

import sbbd
from sbbd.phrasing import details, summary
from sbbd.reporting.page import notebook_html, write_report


def page_of(result, folder):
    write_report(result, folder / "report.html")
    return (folder / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("kind", "status", "sections"),
    [
        ("shop", "Proven cheapest", "design metrics load neighbours assumptions bounds run"),
        ("unproven", "Cheapest found", "design metrics load neighbours assumptions run"),
        ("infeasible", "Proven out of reach", "design metrics assumptions map run"),
        ("unknown", "No design found", "design metrics assumptions map run"),
        ("no_decisions", "Proven cheapest", "metrics load assumptions run"),
        ("thirty_decisions", "Proven cheapest", "design metrics load neighbours assumptions run"),
        ("thousands_of_steps", "Proven cheapest", "design metrics assumptions bounds map run"),
        ("priced", "Proven cheapest", "day design metrics periods neighbours assumptions run"),
    ],
)
def test_each_kind_of_result_gets_the_sections_that_have_data(
    kind, status, sections, request, tmp_path
):
    result = request.getfixturevalue(kind)
    page = page_of(result, tmp_path)
    # These depend on how the search went, or on what the model chooses to say.
    optional = {"warnings", "bounds", "map", "load"} - set(sections.split())
    found = re.findall(r'<section id="(\w+)"', page)
    assert [name for name in found if name not in optional] == sections.split()
    assert f'<span class="status">{status}' in page
    assert summary.headline(result, details.words(result)) in html.unescape(page)
    assert not re.search(r"\b(None|nan|inf)\b", re.sub(r'"data:[^"]*"', "", page))
    assert len(page) < 1_500_000


@pytest.mark.parametrize("kind", ["unbounded", "infeasible"])
def test_a_saved_result_gives_the_same_page(kind, request, tmp_path):
    result = request.getfixturevalue(kind)
    result.save(tmp_path / "result.json")
    loaded = sbbd.Result.load(tmp_path / "result.json")
    assert page_of(loaded, tmp_path) == page_of(result, tmp_path)


def test_the_run_is_identified_by_what_is_known(no_decisions, tmp_path):
    study = {"file": "caf\udce9.toml", "seed": 0, "log_digest": "59385f", "model": None}
    page = page_of(replace(no_decisions, study=study), tmp_path)
    assert re.findall(r"<dt>(.*?)</dt><dd>(.*?)</dd>", page.split('id="run"')[1])[:4] == [
        ("Study", "caf\\udce9.toml"),
        ("Seed", "0"),
        ("Log digest", "59385f"),
        ("Method", "exact"),
    ]


def test_inputs_that_are_shares_are_percentages_and_a_filter_says_what_it_keeps(week, tmp_path):
    rows = {"read": 9, "used": 7, "left_out": {"where team is 'A'": 2}}
    page = html.unescape(page_of(replace(week, study=week.study | {"rows": rows}), tmp_path))
    assert "At least 80% of calls answered within 20 s, in each of 7 days" in page
    assert "<dt>Shrinkage</dt><dd>25%</dd>" in page
    assert "Left out: 2 by keeping only rows where team is 'A'" in page


def test_each_target_has_a_line_of_its_own_and_stays_text(clinic, tmp_path):
    targets = [sbbd.Target("<i>", at_most=5), sbbd.Target("lost", at_most=0.05)]
    result = replace(clinic, targets=targets, metrics={"<i>": 4.0, "lost": 0.03}, history=[])
    assert "&lt;i&gt; is 4, against a target of at most 5.<br>3.0% of" in page_of(result, tmp_path)


def test_damaged_details_are_named_and_leave_no_file(no_decisions, tmp_path):
    damaged = replace(no_decisions, details={"waits": {"cut": "long"}})
    with pytest.raises(sbbd.InputError, match=r"details\.waits\.cut"):
        write_report(damaged, tmp_path / "report.html")
    assert os.listdir(tmp_path) == []


def test_a_missing_folder_is_refused(no_decisions, tmp_path):
    with pytest.raises(sbbd.InputError, match="does not exist"):
        write_report(no_decisions, tmp_path / "nowhere" / "report.html")


@pytest.mark.parametrize("kind", ["odd_names", "infeasible", "unknown", "no_decisions", "priced"])
def test_a_notebook_cell_says_all_that_the_terminal_does(kind, request):
    result = request.getfixturevalue(kind)
    cell = notebook_html(result)
    assert result._repr_html_() == cell
    for line in str(result).splitlines():
        assert line in html.unescape(cell)
    assert not re.search("<(style|script|img|link)", cell)


def test_a_notebook_cell_imports_no_matplotlib(shop, tmp_path):
    shop.save(tmp_path / "result.json")
    script = (
        "import sys, sbbd; sbbd.Result.load(sys.argv[1])._repr_html_(); "
        "print('matplotlib' in sys.modules)"
    )
    command = [sys.executable, "-c", script, tmp_path / "result.json"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "False\n"
