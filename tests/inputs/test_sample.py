import datetime as dt

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from small_studies import line

import sbbd
from sbbd.inputs.sample import warnings_of


class Desk(sbbd.Model):
    arrivals: sbbd.Arrivals
    service: sbbd.Times

    def build(self, sample):
        raise NotImplementedError


def sampled(log, service=1, arrivals=(), **keys):
    arrivals = {"column": "t", **dict(arrivals)}
    model = Desk(model="desk", time_unit="min", arrivals=arrivals, service=service, **keys)
    return model, sbbd.Sample(model, log)


@pytest.mark.parametrize("service", [{"column": "talk"}, {"start": "t", "end": "end"}])
def test_some_jobs_may_lack_a_duration(service):
    log = {"t": [3, 1, 2], "talk": [4, "n/a", 5], "end": [7, "", 7], "left": ["", "yes", ""]}
    model, sample = sampled(log, service)
    left = sample.matching({"left": "yes"})
    assert left.tolist() == [True, False, False]
    np.testing.assert_equal(sample.durations("", model.service, only=~left), [np.nan, 5, 4])
    with pytest.raises(sbbd.InputError, match="row 2"):
        sample.durations("", model.service)


def test_where_and_ends_are_written_like_the_arrivals():
    log = {"day": [260302, 260303], "t": [900, 1555], "end": [905, 1605]}
    form = {"date": "day", "date_format": "%y%m%d", "time_format": "%H%M"}
    for where in {"day": {"from": dt.date(2026, 3, 3)}}, {"t": {"from": "15:00"}}:
        model, sample = sampled(log, {"start": "t", "end": "end"}, form, where=where)
        assert sample.dated_arrivals(model.arrivals)[1].tolist() == [955]
        assert sample.durations("", model.service).tolist() == [10]


@pytest.mark.parametrize("year", [None, 2025])
def test_ends_without_a_year_may_all_follow_new_year(year):
    log = {"t": ["Dec 31 23:50", "Dec 31 23:55"], "end": ["Jan 01 00:10", "Jan 01 00:30"]}
    form = {"date_format": "%b %d %H:%M", "year": year}
    model, sample = sampled(log, {"start": "t", "end": "end"}, form)
    assert sample.durations("", model.service).tolist() == [20, 35]
    assert np.array(sample.log().instants("t", "end", **form)).tolist() == [[0, 5], [20, 40]]


@pytest.mark.parametrize(
    ("dates", "form"),
    [
        (["31 Dec", "2 Jan"], {"date_format": "%d %b", "year": 2025}),
        (["31/12/2025", "02/01/2026"], {}),
    ],
)
def test_rows_that_are_left_out_still_settle_the_dates(dates, form):
    log = {"day": dates, "t": ["9:00", "9:00"]}
    where = {"day": {"from": dt.date(2026, 1, 1)}}
    model, sample = sampled(log, 1, {"date": "day", **form}, where=where)
    assert sample.dated_arrivals(model.arrivals)[0].tolist() == [dt.date(2026, 1, 2)]


def test_more_than_a_year_needs_its_years():
    days = pd.date_range("2025-03-01", periods=400).strftime("%d/%m")
    model, sample = sampled({"day": days, "t": "9:00"}, 1, {"date": "day", "date_format": "%d/%m"})
    with pytest.raises(sbbd.InputError, match="has no year"):
        sample.arrivals(model.arrivals)


def test_a_start_with_its_own_date_may_be_on_the_next_day():
    log = {
        "day": ["01/02/2026", "01/02/2026"],
        "t": ["9:00", "23:59"],
        "a": ["01/02/2026 09:01", "02/02/2026 00:01"],
        "b": ["01/02/2026 09:05", "02/02/2026 00:10"],
    }
    form = {"date": "day", "date_format": "%d/%m/%Y"}
    model, sample = sampled(log, {"start": "a", "end": "b"}, form)
    assert sample.durations("", model.service).tolist() == [4, 9]


@pytest.mark.parametrize("stamp", [1774744200, 1774744200000])
def test_utc_is_not_silently_a_time_of_day(stamp):
    model, sample = sampled({"t": [stamp]}, 1, {"time_format": "%s"})
    sample.arrivals(model.arrivals)
    assert warnings_of(sample) == []
    assert sample.dated_arrivals(model.arrivals)[1].tolist() == [30]
    assert "the times are in UTC" in warnings_of(sample)[0]
    model, sample = sampled({"t": [stamp]}, 1, {"time_format": "%s"}, timezone="Europe/Rome")
    assert sample.dated_arrivals(model.arrivals)[1].tolist() == [90]
    assert warnings_of(sample) == []


def test_the_night_on_which_the_clocks_go_back():
    stamps = pd.date_range("2026-10-24 23:50", periods=8, freq="20min", tz="UTC")
    model, sample = sampled({"t": stamps[::-1]}, timezone="europe/rome")
    assert sample.arrivals(model.arrivals).tolist() == list(range(0, 160, 20))
    assert sample.dated_arrivals(model.arrivals)[1].tolist() == [
        110,
        130,
        138,
        146,
        154,
        162,
        170,
        190,
    ]
    assert "the clocks went back on 2026-10-25" in warnings_of(sample)[0]


def test_the_rows_are_accounted_for():
    study = line(jobs=2, arrivals={"column": "t"}, where={"t": {"to": 3}}, warmup=0)
    recorded = sbbd.load(study, log={"t": [1, 2, 3, 4, 5]}).study
    assert recorded["sample"] == {"jobs": 2}
    left_out = {"where t is at most 3": 2, "after the first `jobs`": 1}
    assert recorded["rows"] == {"read": 5, "used": 2, "left_out": left_out}


def test_best_today_and_currency():
    today = {"a.servers": 3, "b.servers": 4, "b.buffer": 2}
    for given in today, {"a": {"servers": 3}, "b": {"servers": 4, "buffer": 2}}:
        problem = sbbd.load(line(best="mean_system_time", today=given, currency="EUR"))
        assert (problem.best, problem.today, problem.currency) == ("mean_system_time", today, "EUR")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"timezone": "Rome"}, "timezone: unknown time zone 'Rome'. Did you mean 'Europe/Rome'"),
        ({"today": 5}, "today: should be a table, not 5"),
        ({"today": {"a.servers": 2.5}}, r"today\.a\.servers: should be a valid integer"),
        ({"best": 3}, "best: should be a valid string"),
        ({"currency": 5}, "currency: should be a valid string"),
        ({"arrivals": {"distribution": "normal", "mean": 0, "sd": 1}}, "mean: .* 1e-50, not 0"),
        ({"log_timezone": "UTC"}, "needs the local zone too"),
    ],
)
def test_wrong_keys(keys, message):
    with pytest.raises(sbbd.InputError, match=message):
        sbbd.load(line(**keys))


def test_a_normal_distribution_is_cut_off_at_zero():
    def drawn(sd, jobs=50_000):
        service = {"distribution": "normal", "mean": 3, "sd": sd}
        model = Desk(model="desk", jobs=jobs, arrivals=1, service=service)
        sample = sbbd.Sample(model)
        return sample.durations("", model.service), model.service.average, warnings_of(sample)

    (times, average, (warning,)), exact = drawn(2), stats.truncnorm(-1.5, np.inf, 3, 2)
    assert stats.kstest(times, exact.cdf).pvalue > 0.01
    assert average == pytest.approx(exact.mean())
    assert "cut off at zero: 6.7%" in warning
    assert (drawn(2, 100)[0] == times[:100]).all()
    assert drawn(0.1)[2] == drawn(0)[2] == []
