import html
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbbd
from sbbd.phrasing import assurance, numbers
from sbbd.phrasing.words import Words
from sbbd.result import Confidence, Interval

STORED = sorted((Path(__file__).parents[1] / "fixtures" / "v1").glob("*.result.json"))


def checked(result, verdict):
    interval = Interval("value", 4.9, 4.6, 5.2, verdict)
    confidence = Confidence("replications", 10, 0.95, [interval], verdict, 10)
    return replace(result, confidence=confidence, reason="Proven.")


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (60.81617, "60.816"),
        (99999.7, "100,000"),
        (1234567.8, "1,234,568"),
        (np.float64(-0.5), "\N{MINUS SIGN}0.5"),
        (-0.0, "0"),
        (math.inf, "\N{INFINITY}"),
        (math.nan, "undefined"),
    ],
)
def test_numbers(value, text):
    assert numbers.number(value) == text


@pytest.mark.parametrize(
    ("design", "text"),
    [
        ({"first.servers": 38, "second.servers": 38}, "38 servers at first, 38 at second"),
        ({"a.buffer": 1, "b.buffer": 0}, "1 waiting place before a, none before b"),
        ({"saw.faster": 12, "drill.faster": 0}, "12% faster at saw, 0% faster at drill"),
        ({"saw.failures.faster": 5}, "5% faster repairs at saw"),
        ({"nurses": 6, "ferries": 1, "boxes": 1}, "6 nurses, 1 ferry, 1 box"),
        ({"n_beds": 3, "x": 1}, "3 units of n_beds, 1 of x"),
        ({"cards": 2, "k": 1}, "2 cards, 1 crane on the quay"),
    ],
)
def test_designs_in_plain_words(design, text):
    words = Words({"k": {"unit": "crane", "units": "cranes", "place": "on the quay"}})
    assert words.design(design) == text


def test_the_lead_is_the_design_and_its_cost_or_with_many_decisions_the_cost(clinic):
    two = replace(clinic, details={"currency": "EUR"})
    assert str(two).startswith("6 nurses, 3 doctors: EUR 450.\n")
    design = {f"s{index}.staff": 4 for index in range(7)}
    many = replace(two, design=design, decisions=dict.fromkeys(design, sbbd.Decision(0, 9)))
    assert str(many).startswith("EUR 450 for 28 staff.\n  Staff on s0  4\n")


@pytest.mark.parametrize(
    ("share", "reach", "text"),
    [
        (0.81234, 0.02, "81%"),
        (0.81234, 0.004, "81.2%"),
        (0.7996, 0.02, "79.96%"),
        (0.9996, 0.02, ">99%"),
        (0.0042, 0, "0.4%"),
        (1.0, 0.001, "100%"),
    ],
)
def test_shares_have_the_digits_that_the_interval_supports(share, reach, text):
    words = Words(targets=[sbbd.Target("on_time", at_least=0.8)], reaches={"on_time": reach})
    assert words.value("on_time", share) == text


@given(st.integers(1, 999), st.integers(-9, 9), st.floats(-1, 1), st.integers(-12, 0))
def test_a_value_that_misses_its_target_never_reads_as_meeting_it(digits, power, offset, closeness):
    limit = float(f"{digits}e{power}")
    value = limit * (1 + offset * 10.0**closeness)
    words = Words(targets=[sbbd.Target("wait", at_most=limit)], reaches={"wait": limit / 7})
    assert (float(words.value("wait", value).replace(",", "")) > limit) == (value > limit)


def test_a_count_with_the_name_of_a_share_is_no_percentage(clinic):
    targets = [sbbd.Target("lost", at_most=30)]
    assert "Jobs lost is 12, " in str(replace(clinic, metrics={"lost": 12.0}, targets=targets))


@pytest.mark.parametrize(
    ("status", "verdict", "tone"),
    [
        ("optimal", "holds", "good"),
        ("optimal", "too close to call", "unsure"),
        ("optimal", "fails", "bad"),
        ("feasible", "holds", "unsure"),
        ("optimal", None, "plain"),
    ],
)
def test_the_colour_follows_the_weaker_assurance(status, verdict, tone, clinic):
    result = replace(checked(clinic, verdict) if verdict else clinic, status=status)
    result = replace(result, locally_optimal=status == "optimal")
    assert assurance.badge(result)[1] == tone
    assert len(re.findall("[Nn]othing was checked on fresh", str(result))) == (verdict is None)


def test_a_local_optimum_says_what_was_established(clinic):
    result = replace(checked(clinic, "holds"), status="feasible", locally_optimal=True)
    result = replace(result, lower_bound=120.0, reason="Not proven to be the cheapest.")
    assert "No small change saves money" in str(result)
    assert "Not proven" not in str(result) and "could be saved" not in str(result)
    assert assurance.badge(result)[1] == "plain"


def test_what_could_be_saved_is_rounded_up_and_rests_on_the_promise(clinic):
    result = replace(clinic, status="feasible", lower_bound=390.0, details={"caveat": "If so."})
    assert "less than 390, so at most 13.4% could be saved. If so." in str(result)


def test_an_unreachable_target_is_explained_in_plain_words(infeasible):
    assert re.search(
        r"At best, mean time in the system is [\d.]+, with 9 servers at cut, 9 at weld; "
        r"the target is at most 1\.",
        str(infeasible),
    )


def test_the_tightest_share_is_the_one_with_least_of_its_allowance_left(clinic):
    targets = [sbbd.Target("on_time", at_least=0.95), sbbd.Target("lost", at_most=0.02)] * 2
    result = replace(clinic, targets=targets, metrics={"on_time": 0.99, "lost": 0.015})
    assert "The tightest: 1.5% of jobs lost" in str(result)


def test_the_terminal_gives_the_head_count_in_the_log_and_utilisation(clinic):
    given = {"observed": {"nurses": 7, "doctors": 4}, "utilisation": {"ward": 0.874, "lab": 0.5}}
    assert (
        "For comparison, the log shows 7 nurses, 4 doctors.\nUtilisation: 87% (ward), 50% (lab)."
    ) in str(replace(clinic, details=given))


def test_runs_of_pieces_are_counted_apart(clinic):
    result = replace(clinic, simulations=7, piece_simulations=1200)
    assert "7 simulations, 1,200 runs of pieces" in str(result)


def test_control_characters_stay_out(clinic, tmp_path):
    design = {"a\x1b[2J\x00\u202e": 1, "b\r\nc.servers": 2}
    decisions = dict.fromkeys(design, sbbd.Decision(1, 3))
    result = replace(clinic, design=design, decisions=decisions, history=[], warnings=["\x07"])
    sbbd.write_report(result, tmp_path / "page.html")
    for text in str(result), result._repr_html_(), (tmp_path / "page.html").read_bytes().decode():
        assert not re.search("[\x00-\x09\x0b-\x1f\u202e]", text)
        assert r"servers at b\r\n" in text


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.name)
def test_results_of_the_first_release_are_put_in_plain_words(path, tmp_path):
    result = replace(sbbd.Result.load(path), history=[])  # the plots have their own tests
    assert not re.search(r"\.(servers|staff|buffer)|mean_|service_level", str(result))
    if path.name == "staffing_log.result.json":
        sbbd.write_report(result, tmp_path / "page.html")
        page = html.unescape((tmp_path / "page.html").read_text("utf-8"))
        assert "At least 80% of calls answered within 30 s" in page
        assert "09:00\N{EN DASH}16:00" in page
