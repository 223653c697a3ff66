import datetime as dt
import pickle
import re

import numpy as np
import openpyxl
import pytest

import sbbd
from sbbd.inputs.study import build, input_files, table_files


class Shop(sbbd.Model):
    """A model that only shows its demand."""

    demand: sbbd.Demand

    def build(self, sample):
        rates = sample.rates(self.demand)
        return sbbd.Problem({}, [sbbd.Target("wait", at_most=1)], simulator=rates)


class Plugin:
    @sbbd.hookimpl
    def sbbd_models(self):
        return {"shop": Shop}


@pytest.fixture
def shop():
    plugin = Plugin()
    sbbd.register(plugin)
    yield
    sbbd.unregister(plugin)


@pytest.fixture
def forecast(tmp_path):
    """The rates of a table with the columns t and n, in hours, and its warnings."""

    def forecast(text, **keys):
        (tmp_path / "forecast.csv").write_text(text, "utf-8")
        amount = {} if "per_hour" in keys else {"calls": "n"}
        demand = {"file": tmp_path / "forecast.csv", "start": "t", **amount, **keys}
        model = Shop(model="shop", demand=demand)
        sample = sbbd.Sample(model)
        rates = sample.rates(model.demand)
        return rates, sample._tables[0].warnings

    return forecast


def hours(rates):
    return [(rate.start / 3600, rate.end / 3600, rate.per_hour) for rate in rates]


@pytest.mark.parametrize(
    "labels",
    [
        "11:00|12:00|13:00",
        "11AM-12PM|12PM-1PM|1PM-2PM",
        "11am|Noon|1 p.m.",
        "11 - 12 noon|12-1pm|1 to 2 PM",
        "11:00\u201311:59|12:00\u201312:59|13:00\u201313:59",
        "11:00:00-11:59:59|12:00:00-12:59:59|13:00:00-13:59:59",
        "1100|1200|1300",
        "11|12|13",
        "11.00|12.00|13.00",
        "11h|12h00|13 Uhr",
        "1899-12-30 11:00|1899-12-30 12:00|1899-12-30 13:00",
    ],
)
def test_labels(forecast, labels):
    rows = "".join(f"{label},{n}\n" for n, label in enumerate(labels.split("|"), 1))
    rates, warnings = forecast("t,n\n" + rows)
    assert (hours(rates), warnings) == ([(11, 12, 1), (12, 13, 2), (13, 14, 3)], [])
    assert {(rate.weekday, rate.date) for rate in rates} == {(None, None)}


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        ("t,n\n8:00,5\n8:15,0", {}, [(8, 8.25, 20), (8.25, 8.5, 0)]),
        ("t,n\n8:00,5\n8:15,1", {"per_hour": "n"}, [(8, 8.25, 5), (8.25, 8.5, 1)]),
        ("t,n\n8:00,5", {"interval_minutes": 30}, [(8, 8.5, 10)]),
        ("t,e,n\n8:00,10:00,5\n10:00,Midnight,7", {"end": "e"}, [(8, 10, 2.5), (10, 24, 0.5)]),
        ("t,n\n23:30,1\n0:00,2", {}, [(23.5, 24, 2), (0, 0.5, 4)]),
        ("t,n\n10PM-2AM,8", {}, [(22, 24, 2), (0, 2, 2)]),
        ("t,n\n30,1\n100,1", {}, [(0.5, 1, 2), (1, 1.5, 2)]),
        ("t,q,n\n8-9,a,1\n8-9,b,2", {"where": {"q": "b"}}, [(8, 9, 2)]),
    ],
)
def test_lengths(forecast, text, keys, expected):
    assert hours(forecast(text, **keys)[0]) == expected


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("t,n\n2026-03-13 08:00,1\n2026-03-14 08:30,2", {}),
        ("t,n\n13/03/26 8:00 AM,1\n14/03/26 8:30 AM,2", {"date_format": "%d/%m/%y"}),
        ("t,n\n2026-03-13 08:00-08:30,1\n2026-03-14 08:30-09:00,2", {}),
        ("t,n\n3/13/2026 8 AM,1\n3/14/2026 8:30 AM,2", {}),
        ("t,n\n13 Mar 8:00,1\n14 Mar 8:30,2", {"date_format": "%d %b", "year": 2026}),
        ("t,2026-03-13,2026-03-14\n8:00,1,0\n8:30,0,2", {"calls": ["2026-03-13", "2026-03-14"]}),
        (
            "date,t,n\n260312,8:00,9\n260313,8:00,1\n260314,8:30,2",
            {"date_format": "%y%m%d", "where": {"date": {"from": dt.date(2026, 3, 13)}}},
        ),
        ("Date,t,n\n13.03.2026,8:00,1\n14.03.2026,8:30,2", {}),
        ("Day,t,n\n2026-03-13,8:00,1\n2026-03-14,8:30,2", {}),
        ("d,t,n\n260313,800,1\n260314,830,2", {"date": "d", "date_format": "%y%m%d"}),
    ],
)
def test_dates(forecast, text, keys):
    assert [rate for rate in forecast(text, **keys)[0] if rate.per_hour] == [
        sbbd.Rate(28800, 30600, 2, 4, dt.date(2026, 3, 13)),
        sbbd.Rate(30600, 32400, 4, 5, dt.date(2026, 3, 14)),
    ]


@pytest.mark.parametrize(
    "text", ["Weekday,t,n\nSunday,23-1,2\nTue,8-9,1", "t,n\nSun 23:00-01:00,2\nTuesday 8-9,1"]
)
def test_weekdays(forecast, text):
    assert [(r.weekday, r.start // 3600) for r in forecast(text)[0]] == [(6, 23), (0, 0), (1, 8)]


def test_a_column_for_each_weekday(forecast):
    text = "t,Mon-Tue,Saturday,Tue\n8-9,1,2,3"
    rates, _ = forecast(text, calls=["Mon-Tue", "Saturday"])
    assert [(rate.weekday, rate.per_hour) for rate in rates] == [(0, 1), (1, 1), (5, 2)]
    with pytest.raises(sbbd.InputError, match="'Tue' repeats a day"):
        forecast(text, calls=["Mon-Tue", "Tue"])


def test_the_end_of_a_period_is_no_utc_offset(tmp_path):
    (tmp_path / "f.csv").write_text("t,n\n2026-03-13 08:00-09:00,1\n2026-03-13 09:00-10:00,2")
    demand = {"file": tmp_path / "f.csv", "start": "t", "calls": "n"}
    model = Shop(model="", demand=demand, timezone="Asia/Tokyo")
    rates = sbbd.Sample(model).rates(model.demand)
    assert hours(rates) == [(8, 9, 1), (9, 10, 2)]
    assert {rate.date for rate in rates} == {dt.date(2026, 3, 13)}


def test_time_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in ["t", "e", "n"], [dt.time(23), dt.timedelta(1), 3], [dt.time(0), dt.time(2), 4]:
        book.active.append(row)
    book.save(tmp_path / "f.xlsx")
    model = Shop(
        model="", demand={"file": tmp_path / "f.xlsx", "start": "t", "end": "e", "calls": "n"}
    )
    assert hours(sbbd.Sample(model).rates(model.demand)) == [(23, 24, 3), (0, 2, 2)]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("t,n\n8:00,1\n8:30,1\n10:00,1", "row 3.*nothing covers 09:00 to 10:00"),
        ("t,n\n1,5\n2,5", "row 2.*taken for hours of the day"),
        ("date,t,n\n2026-03-02,8-9,1\n2026-03-02,8-9,1", "row 3.*added up"),
    ],
)
def test_doubtful_rows(forecast, text, warning):
    (given,) = forecast(text)[1]
    assert re.search(warning, given)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,n\n8:00,1", "row 2.*no other row shows how long"),
        ("t,n\n6:00,1\n9:00,1\n11:00,1", "row 2.*unevenly spaced"),
        ("t,n\n8:00,1\nlunch,1", "row 3.*is not a time of day"),
        ("t,n\n11-12,1\n12-1,1", "row 3.*12-hour clock"),
        ("t,n\n8-9,1\n9,1", "row 3.*has no end, unlike"),
        ("t,n\n8-9,1\n8:30-9:30,1", "row 3.*overlaps another row"),
        ("t,n\n23,1\n24,1", "row 3.*cannot start a period"),
        ("t,n\n8-9,1\n9-10,", "row 3, column 'n': the cell is empty"),
        ("t,n\n8-9,-1", "row 2.*is negative"),
        ("t,n\n8-9,0", "every value is 0"),
        ("t,n\n8-9,1\nTotal,1", "row 3.*totals row"),
    ],
)
def test_refusals(forecast, text, message):
    with pytest.raises(sbbd.InputError, match=rf"forecast\.csv.*{message}"):
        forecast(text)


def test_arrivals_follow_the_rates():
    demand = [
        {"start": "22:00", "end": "02:00", "per_hour": 30, "weekdays": "sun"},
        {"start": "1am", "end": "3am", "per_hour": 10},
    ]

    def drawn(jobs):
        model = Shop(model="shop", demand=demand, jobs=jobs, time_unit="h")
        return sbbd.Sample(model).arrivals(model.demand)

    expected = np.zeros(168)
    expected[[166, 167, 0, 1]] = 30
    expected[np.isin(np.arange(168) % 24, [1, 2])] += 10
    times = drawn(260_000)
    counts = np.bincount((times % 168).astype(int), minlength=168)
    assert counts / (times[-1] / 168) == pytest.approx(expected, rel=0.04)
    assert (np.diff(times) >= 0).all()
    assert (drawn(100) == times[:100]).all()


def test_a_table_is_part_of_the_study(shop, tmp_path):
    settings = {"model": "shop", "demand": {"file": "f.csv", "start": "t", "calls": "n"}}
    study, table, other = (tmp_path / name for name in ("study.toml", "f.csv", "g.csv"))
    table.write_text("t,n\n8-9,1\n")
    other.write_text("t,n\n8-9,2\n")
    problem, moved = build(settings, study), build(settings, study, files={"f.csv": other})
    assert (table_files(settings, ""), input_files(problem, study)) == (["f.csv"], [table])
    assert problem.study["file_digests"]["f.csv"] != moved.study["file_digests"]["f.csv"]

    table.unlink()
    assert pickle.loads(pickle.dumps(problem.resample))(1, 1).simulator == problem.simulator
    with pytest.raises(sbbd.InputError, match=r"f\.csv does not exist\. Correct `file`"):
        build(settings, study)
