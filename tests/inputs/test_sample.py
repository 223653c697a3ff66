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
