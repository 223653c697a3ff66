from dataclasses import replace

import sbbd
from sbbd.reporting.regions import Region, design_grid

SIGNS = {
    Region.OPEN: ".",
    Region.APPROXIMATE_CUT: "a",
    Region.NO_CHEAPER: "$",
    Region.VALID_CUT: "V",
}


def with_runs(result, most, answer, others, cuts=()):
    designs = [dict(zip("xy", levels, strict=True)) for levels in [answer, *others]]
    return replace(
        result,
        decisions=dict.fromkeys("xy", sbbd.Decision(0, most)),
        design=designs[0],
        cost=float(sum(answer)),
        history=[replace(result.history[0], design=design) for design in designs],
        cuts=list(cuts),
    )


def test_each_design_gets_its_strongest_reason(clinic):
    cuts = [
        sbbd.Cut.any_above({"x": 0, "y": 4}, valid=True),
        sbbd.Cut(2.0, {"x": 1.0, "y": 1.0}),
        sbbd.Cut(99.0, {"x": 1.0, "on duty": 1.0}, valid=True),
        sbbd.Cut.estimate_at_least("wait", 9.0, {"x": 4}, valid=True),
    ]
    grid = design_grid(with_runs(clinic, 4, (2, 2), [], cuts))
    assert ["".join(SIGNS[region] for region in row) for row in grid.regions[::-1]] == [
        "V$$$$",
        "V$$$$",
        "V.$$$",
        "V..$$",
        "Va..$",
    ]


def test_a_proof_leaves_no_design_open(clinic, infeasible):
    assert set(design_grid(clinic).regions.flat) == {Region.VALID_CUT, Region.NO_CHEAPER}
    assert set(design_grid(infeasible).regions.flat) == {Region.VALID_CUT}


def test_a_probe_at_a_million_does_not_widen_the_view(clinic):
    grid = design_grid(with_runs(clinic, 10**6, (6, 3), [(10**6, 10**6), (2, 2)]))
    assert grid.across.tolist() == grid.up.tolist() == list(range(12))


def test_the_view_follows_runs_far_from_the_minimum(clinic):
    grid = design_grid(with_runs(clinic, 10**6, (500_000, 7), [(499_995, 7)]))
    assert grid.across.tolist() == list(range(499_993, 500_003))


def test_a_wide_view_is_sampled(clinic):
    grid = design_grid(with_runs(clinic, 10**6, (600_000, 500_000), [(0, 0), (10**6, 10**6)]))
    assert grid.regions.shape == (160, 160)
    assert (grid.across[0], grid.across[-1]) == (0, 10**6)
