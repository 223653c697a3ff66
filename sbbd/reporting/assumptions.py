"""What an answer rests on: the target in full, the sample, the inputs and the model's rules."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sbbd.phrasing import details
from sbbd.phrasing.numbers import counted, number
from sbbd.phrasing.text import capital, listed, one_line
from sbbd.phrasing.words import Words
from sbbd.problem import Target

# These settings are shown elsewhere on the page, or say only how a file is encoded.
_NOT_INPUTS = {
    *("model", "target", "shifts", "best", "today", "currency", "budget", "time_unit"),
    *("jobs", "days", "encoding", "decimal", "columns"),
}
_HEADINGS = {"where": "Rows kept", "warmup": "Warm-up, in jobs", "constraints": "Constraint"}
_SHARES = {"shrinkage", "next"}
_MOST_ENTRIES, _MOST_ITEMS, _MOST_TARGETS = 24, 8, 8


def of_the_question(targets: Sequence[Target], words: Words) -> list[tuple[str, str]]:
    """The targets in full. Those that repeat in every period or weekday are stated once."""
    periods: dict[tuple[str, str, str], list[Target]] = {}
    texts = []
    for target in targets:
        if (kind := details.kind_of(target.metric)) != target.metric:
            part = "day" if details.day_of(target.metric) else "period"
            periods.setdefault((kind, part, words.limit(target)), []).append(target)
        else:
            texts.append(words.target(target))
    for (kind, part, _), group in periods.items():
        label = words.label(group[0].metric).rpartition(", ")[0] or words.label(kind)
        texts.append(f"{words.target(group[0], label)}, in each of {counted(len(group), part)}")
    if len(texts) > _MOST_TARGETS:
        texts[_MOST_TARGETS - 1 :] = [f"and {len(texts) - _MOST_TARGETS + 1} more, listed above"]
    return [("Target", capital(text)) for text in texts]


def of_the_study(study: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The sample's size, the rows that a log lost, and each input."""
    settings = _table(study.get("settings"))
    found = [("Sample", _sample(study, settings)), ("Rows", _rows(_table(study.get("rows"))))]
    if unit := settings.get("time_unit"):
        found.append(("Unit of time", str(unit)))
    for key, value in settings.items():
        if key not in _NOT_INPUTS or (key == "shifts" and isinstance(value, Mapping)):
            heading = _HEADINGS.get(key, capital(key.replace("_", " ")))
            found += _entries(heading, _in_percent(value) if key in _SHARES else value)
    return [(one_line(heading), one_line(text)) for heading, text in found if text]


def _table(value: Any) -> Mapping[str, Any]:
    return value if isinstance(value, Mapping) else {}


def _sample(study: Mapping[str, Any], settings: Mapping[str, Any]) -> str:
    scale = study.get("scale", 1)
    sizes, factor = _table(study.get("sample")), 1
    if not sizes:
        sizes, factor = settings, scale if isinstance(scale, int) else 1
    units = [unit for unit in ("jobs", "days") if isinstance(sizes.get(unit), int)]
    nouns = {"jobs": "call" if study.get("model") == "staffing" else "job", "days": "day"}
    text = " over ".join(counted(sizes[unit] * factor, nouns[unit]) for unit in units)
    if isinstance(seeds := study.get("replications"), int) and isinstance(scale, int):
        text = f"The mean of {counted(seeds * scale, 'run')}, on the same seeds for every design"
    if text and scale != 1:
        text += f", grown to {scale} times the first size"
    return text


def _rows(rows: Mapping[str, Any]) -> str:
    if not isinstance(rows.get("read"), int) or not isinstance(rows.get("used"), int):
        return ""
    reasons = [
        # A filter's reason names what it keeps.
        f"{count:,} " + re.sub("^where (.*)", r"by keeping only rows where \1", reason)
        for reason, count in _table(rows.get("left_out")).items()
    ]
    text = f"{rows['used']:,} of {rows['read']:,} used"
    return f"{text}. Left out: {listed(reasons)}" if reasons else text


def _entries(heading: str, value: Any) -> Iterator[tuple[str, str]]:
    """A list of named tables, such as the stages, gets a line for each."""
    if not (isinstance(value, list) and value and all("name" in _table(v) for v in value)):
        yield heading, _described(value)
        return
    for entry in value[:_MOST_ENTRIES]:
        inputs = {k: v for k, v in entry.items() if k not in ("name", "target") and not _is_open(v)}
        if inputs:
            yield heading, f"{entry['name']}: {_described(inputs, '; ')}"
    if len(value) > _MOST_ENTRIES:
        yield heading, f"and {len(value) - _MOST_ENTRIES:,} more"


def _is_open(value: Any) -> bool:
    """Whether this is a decision, which the design's table describes."""
    return "max" in _table(value) and value.keys() <= {"min", "max", "cost"}


def _in_percent(value: Any) -> str:
    """A share, or a table of shares by name."""
    if isinstance(value, Mapping):
        return ", ".join(f"{name} {_in_percent(share)}" for name, share in value.items())
    return f"{number(100 * value, 8)}%" if isinstance(value, int | float) else _described(value)


def _described(value: Any, joint: str = ", ") -> str:
    if isinstance(value, Mapping):
        if "sha256" in value:
            return f"{value.get('length')} given values"
        if "distribution" in value:
            rest = {key: item for key, item in value.items() if key != "distribution"}
            return f"{value['distribution']} ({_described(rest)})"
        if value.keys() == {"start", "end", "per_hour"}:
            return "{start}\N{EN DASH}{end}: {per_hour} an hour".format_map(value)
        return joint.join(
            f"{key.replace('_', ' ')} "
            + (
                f"\u201c{item}\u201d"
                if isinstance(item, str)
                else (_in_percent if key in _SHARES else _described)(item)
            )
            for key, item in value.items()
        )
    if isinstance(value, list):
        shown = [_described(item) for item in value[:_MOST_ITEMS]]
        return "; ".join(shown + [f"{len(value):,} in all"] * (len(value) > _MOST_ITEMS))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return number(value, 8) if isinstance(value, int | float) else str(value)
