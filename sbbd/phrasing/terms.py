"""What a decision or a metric is called. A model may say; otherwise its name decides."""

from __future__ import annotations

import re
from collections.abc import Mapping

Term = Mapping[str, str]
SHARE = "%"

_DECISIONS = {
    "servers": ("server", "servers", "at"),
    "buffer": ("waiting place", "waiting places", "before"),
    "staff": ("staff", "staff", "on"),
    "faster": ("% faster", "% faster", "at"),
}
_TIME, _RATE = "{}", "per {}"
# By the name's first word: the label, the word before the rest of the name, and the unit.
_METRICS = {
    "mean_system_time": ("mean time in the system", "for", _TIME),
    "mean_time_through": ("mean time", "through", _TIME),
    "mean_wait": ("mean wait", "at", _TIME),
    "waiting_per_day": ("total waiting a day", "at", _TIME),
    "throughput": ("throughput", "at", _RATE),
    "utilisation": ("time busy", "at", SHARE),
    "service_level": ("calls answered in time", "at", SHARE),
    "abandoned": ("calls abandoned", "at", SHARE),
    "on_time": ("jobs on time", "at", SHARE),
    "lost": ("jobs lost", "at", SHARE),
}
_HIGHER_IS_BETTER = {"throughput", "service_level", "on_time"}
_PLURAL = re.compile(r"(?!n[_ ]|num)([^\W\d_]+[_ ])*[^\W\d_]{2,}[^\W\d_sui]s")


def decision_term(name: str, given: Term) -> Term:
    """`unit`, its plural `units`, and the `place`: "server", "servers", "at first"."""
    place, _, kind = name.rpartition(".")
    if place.endswith(".failures") and kind == "faster":
        unit = units = "% faster repairs"
        place = f"at {place.removesuffix('.failures')}"
    elif place and kind in _DECISIONS:
        unit, units, word = _DECISIONS[kind]
        place = f"{word} {place}"
    elif _PLURAL.fullmatch(kind):
        units, place = kind.replace("_", " "), place and f"at {place}"
        unit = re.sub(r"(?<=ss|ch|sh)es$|(?<=x)es$|s$", "", re.sub("ies$", "y", units))
    else:
        unit, units, place = "unit", "units", f"of {name}"
    if "unit" in given or "units" in given:
        unit, units = given.get("unit") or given["units"], given.get("units") or given["unit"]
        place = "" if place == f"of {name}" else place
    return {"unit": unit, "units": units, "place": given.get("place", place)}


def metric_term(name: str, given: Term, time_unit: str = "") -> Term:
    """`label`, `unit`, and whether "lower" or "higher" is `better`. A share's unit is "%"."""
    stem, mark, rest = [*re.split(r"([. ])", name, maxsplit=1), "", ""][:3]
    label, unit = name.replace("_", " "), ""
    if stem in _METRICS:
        label, word, unit = _METRICS[stem]
        label += f" {word} {rest}" if mark == "." else f", {rest}" if rest else ""
        unit = unit.format(time_unit) if time_unit or unit == SHARE else ""
    is_higher = {stem, name.rpartition(".")[2]} & _HIGHER_IS_BETTER
    return {"label": label, "unit": unit, "better": "higher" if is_higher else "lower", **given}
