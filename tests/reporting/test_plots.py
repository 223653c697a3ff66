import math
import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

import sbbd
from sbbd import plots
from sbbd.reporting.charts.labels import literal, wrapped
from sbbd.reporting.figures import save_figure


def lines(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def drawn_text(figure):
    """All text of the figure as a notebook gets it, without spaces or line breaks."""
    root = ElementTree.fromstring(figure._repr_svg_())
    return "".join("".join(t.text or "" for t in root.findall(".//{*}text")).split())


def test_the_public_plots():
    names = ["bounds", "day", "design_map", "event_graph", "frontier", "gains", "waits"]
    assert plots.__all__ == names


def test_bounds_skip_what_is_unknown_and_end_at_the_result(clinic):
    figures = [(120, None), (300, 480), (math.inf, 480)]
    history = [replace(clinic.history[0], lower_bound=low, best_cost=best) for low, best in figures]
    curves = lines(plots.bounds(replace(clinic, history=history, lower_bound=420.0)).axes[0])
    np.testing.assert_equal(curves["Best design"], [[1, math.nan], [2, 480], [3, 480], [3, 450]])
    np.testing.assert_equal(curves["Lower bound"], [[1, 120], [2, 300], [3, math.nan], [3, 420]])


def test_a_huge_first_cost_is_left_above_the_bounds(clinic):
    first = replace(clinic.history[0], cost=1.2e8, best_cost=1.2e8)
    axes = plots.bounds(replace(clinic, history=[first, *clinic.history[1:]])).axes[0]
    assert 450 < axes.get_ylim()[1] < 1200
    assert "120,000,000" in axes.get_title("right")


def test_the_map_marks_the_runs_and_counts_those_out_of_view(clinic):
    runs = [((6, 3), True), ((5, 3), False), ((7, 3), True), ((12, 12), True)]
    history = [
        replace(clinic.history[0], design={"nurses": nurses, "doctors": doctors}, feasible=met)
        for (nurses, doctors), met in runs
    ]
    axes = plots.design_map(replace(clinic, history=history)).axes[0]
    assert {label: points.tolist() for label, points in lines(axes).items()} == {
        "The answer": [[6, 3]],
        "Simulated: missed the target": [[5, 3]],
        "Simulated: met the target": [[7, 3]],
    }
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("nurses", "doctors")
    assert axes.get_title("right") == "1 simulated design beyond this view"


def test_bars_are_as_long_as_their_values(shop):
    waits, gains = plots.waits(shop).axes[0], plots.gains(shop).axes[0]
    assert [bar.get_width() for bar in waits.patches] == list(shop.details["waits"].values())
    assert [label.get_text() for label in waits.get_yticklabels()] == list(shop.details["waits"])
    assert [bar.get_width() for bar in gains.patches] == [
        metrics["mean_system_time"] - shop.metrics["mean_system_time"]
        for metrics in shop.details["one_more"].values()
    ]
    assert gains.get_yticklabels()[0].get_text() == "check.servers (cost 3)"


def test_infinite_bars_are_labelled(unbounded):
    assert "\N{INFINITY}" in drawn_text(plots.waits(unbounded))
    assert "+\N{INFINITY}" in drawn_text(plots.gains(unbounded))


def test_the_day_breaks_at_gaps_and_empty_periods(clinic):
    keys = ("start", "end", "calls_per_hour", "load", "staff", "service_level", "mean_wait")
    periods = [
        ("07:00", "09:30", 40.0, 2.5, 4, 0.9, 8.0),
        ("09:30", "12:00", 0.0, 0.0, 1, None, None),
        ("18:00", "24:00", 10.0, 0.5, 2, 0.7, 30.0),
    ]
    result = replace(
        clinic,
        targets=[sbbd.Target("service_level 07:00-09:30", at_least=0.8)],
        details={"profile": [dict(zip(keys, period, strict=True)) for period in periods]},
    )
    _, staff, service = plots.day(result).axes
    gap = math.nan
    times, on_duty = lines(staff)["On duty"].T
    np.testing.assert_equal(times, [7, 9.5, 9.5, 12, 18, 18, 24])
    np.testing.assert_equal(on_duty, [4, 4, 1, 1, gap, 2, 2])
    np.testing.assert_equal(
        lines(service)["Service level"][:, 1], [0.9, 0.9, gap, gap, gap, 0.7, 0.7]
    )
    assert lines(service)["Period's target"].tolist() == [[7, 0.8], [9.5, 0.8]]


def test_the_mean_wait_stands_in_for_a_missing_service_level(priced):
    assert plots.day(priced).axes[2].get_ylabel() == "Mean wait"


def test_arcs_say_what_they_stand_for(fork_join):
    labels = {text.get_text() for text in plots.event_graph(fork_join).axes[0].texts}
    assert labels >= {
        "frame.\nservers\n1 to 3",
        "rack\n= 2",
        "cards\n1 to 12\ndelay 0.5",
        "lag 1",
        "service",
        "service,\novertaking",
    }


def test_families_run_from_left_to_right(fork_join):
    texts = plots.event_graph(fork_join).axes[0].texts
    across = {text.get_text().replace("\n", ""): text.get_position()[0] for text in texts}
    for arc in fork_join.simulator.graph.arcs:
        assert arc.lag or across[arc.tail] < across[arc.head]


@pytest.mark.parametrize("kind", ["fork_join", "six_stages"])
def test_nothing_in_a_graph_overlaps(kind, request):
    problem = request.getfixturevalue(kind)
    figure = plots.event_graph(problem)
    renderer, (axes,) = FigureCanvasAgg(figure).get_renderer(), figure.axes
    arrows = [patch for patch in axes.patches if isinstance(patch, FancyArrowPatch)]
    assert len(arrows) == len(problem.simulator.graph.arcs)
    assert figure.get_figwidth() < 13
    texts = [text.get_window_extent(renderer) for text in axes.texts]
    boxes = [p.get_window_extent(renderer) for p in axes.patches if isinstance(p, FancyBboxPatch)]
    for extents in texts, boxes:
        assert not any(one.overlaps(other) for one, other in combinations(extents, 2))
        assert all(figure.bbox.contains(*corner) for e in extents for corner in e.corners())
    for arrow in arrows:
        strokes = axes.transData.transform_path(arrow.get_path()).to_polygons(closed_only=False)
        assert not any(text.count_contains(stroke) for text in texts for stroke in strokes)


@pytest.mark.filterwarnings("error")
def test_names_are_drawn_as_typed(odd_names, odd_line):
    markup, formula = ("".join(name.split()) for name in odd_names.decisions)
    for plot in plots.design_map, plots.waits, plots.gains:
        text = drawn_text(plot(odd_names))
        assert markup in text and formula in text
    assert formula in drawn_text(plots.event_graph(odd_line))


@pytest.mark.filterwarnings("error")
def test_huge_names_keep_their_ends_and_leave_room_for_the_plot(long_names):
    for plot in plots.design_map, plots.waits:
        figure = plot(long_names)
        text = drawn_text(figure)
        assert "firstx" in text and "xlast.servers" in text and "bellmanywords" in text
        assert figure.axes[0].get_position().width > 0.5


def test_wide_letters_wrap_sooner():
    assert wrapped("検査検査検査", 8) == "検査検査\n検査"


def test_a_letter_that_the_default_font_lacks_brings_in_another():
    assert literal("plain é")["fontfamily"] == ["sans-serif"]
    assert len(literal("\N{SCRIPT SMALL G}")["fontfamily"]) == 2  # matplotlib ships STIX


@pytest.mark.parametrize(
    ("plot", "kind", "why"),
    [
        (plots.bounds, "thirty_decisions", "simulated no design"),
        (plots.design_map, "shop", "exactly two decisions; this result has 3"),
        (plots.waits, "clinic", "no waits"),
        (plots.gains, "infeasible", "no gains"),
        (plots.day, "shop", "staffing"),
    ],
)
def test_a_plot_that_does_not_apply_says_why(plot, kind, why, request):
    with pytest.raises(sbbd.InputError, match=why):
        plot(request.getfixturevalue(kind))


def test_only_a_declared_graph_can_be_drawn(fork_join):
    with pytest.raises(sbbd.InputError, match="not declared as an event graph"):
        plots.event_graph(replace(fork_join, simulator=object()))


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")]
)
def test_the_suffix_chooses_the_format(suffix, start, shop, tmp_path):
    save_figure(plots.waits(shop), tmp_path / f"waits.{suffix}")
    assert (tmp_path / f"waits.{suffix}").read_bytes().startswith(start)


def test_another_suffix_is_refused(shop, tmp_path):
    with pytest.raises(sbbd.InputError, match=r"\.png, \.svg or \.pdf"):
        save_figure(plots.waits(shop), tmp_path / "waits.jpg")
    assert list(tmp_path.iterdir()) == []


def test_pyplot_and_the_users_settings_are_left_alone(shop, tmp_path):
    shop.save(tmp_path / "result.json")
    script = (
        "import sys, sbbd; from matplotlib import rcParams; "
        "settings = lambda: {k: rcParams[k] for k in rcParams if k != 'backend'}; "
        "before = settings(); from sbbd import plots; "
        "plots.bounds(sbbd.Result.load(sys.argv[1]))._repr_svg_(); "
        "print(settings() == before, 'matplotlib.pyplot' in sys.modules)"
    )
    command = [sys.executable, "-c", script, tmp_path / "result.json"]
    assert (
        subprocess.run(command, capture_output=True, text=True, check=True).stdout == "True False\n"
    )
