"""Designs, costs, metrics and targets in plain words and the user's units."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sbbd.phrasing import numbers
from sbbd.phrasing.terms import SHARE, Term, decision_term, metric_term
from sbbd.phrasing.text import capital, listed, one_line
from sbbd.problem import Target

LISTED_DECISIONS = 6  # in a sentence
_DIGITS, _MOST_MORE_PLACES = 4, 17


@dataclass(frozen=True)
class Words:
    """`given` are a model's own terms. `reaches` are the half-widths of intervals, by metric."""

    given: Mapping[str, Term] = field(default_factory=dict)
    currency: str | None = None
    study: Mapping[str, Any] = field(default_factory=dict)
    targets: Sequence[Target] = ()
    reaches: Mapping[str, float] = field(default_factory=dict)

    def cost(self, value: float) -> str:
        """Such as "EUR 76", or the bare number."""
        amount = numbers.money(value)
        if not self.currency:
            return amount
        if round(value, 2) == round(value, 8) != round(value):
            amount = numbers.rounded(value, 2)
        return f"{one_line(self.currency)}{' ' * self.currency[-1].isalpha()}{amount}"

    def price(self, value: float) -> str:
        """A cost where nothing else says that it is one."""
        return self.cost(value) if self.currency else f"a cost of {self.cost(value)}"

    def decision(self, name: str) -> str:
        """The heading of a decision's row: "Servers at first"."""
        term = self._decision(name)
        if term["place"] == f"of {name}":
            return one_line(name)
        units = re.sub("^%", "percent", term["units"])
        return one_line(capital(f"{units} {term['place']}".strip()))

    def place(self, name: str) -> str:
        """Where jobs wait, which a model names after a decision or as it likes."""
        is_decision = "." in name or name in self.given
        return (
            self.decision(name) if is_decision else "Staff" if name == "staff" else one_line(name)
        )

    def design(self, design: Mapping[str, int]) -> str:
        """Such as "38 servers at first, 38 at second"."""
        parts = []
        for names in self._by_unit(design).values():
            for index, name in enumerate(names):
                term, count = self._decision(name), design[name]
                if index and term["place"] and not term["unit"].startswith("%"):
                    parts.append(f"{f'{count:,}' if count else 'none'} {term['place']}")
                else:
                    parts.append(f"{_amount(count, term)} {term['place']}".strip())
        return one_line(", ".join(parts))

    def totals(self, design: Mapping[str, int]) -> str:
        """Such as "120 servers and 30 waiting places"; empty where sums would say little."""
        groups = self._by_unit(design)
        parts = [
            _amount(sum(design[name] for name in names), self._decision(names[0]))
            for units, names in groups.items()
            if not units.startswith("%")
        ]
        if shares := [name for units in groups if units.startswith("%") for name in groups[units]]:
            parts.append(numbers.counted(sum(design[name] > 0 for name in shares), "speed-up"))
        return one_line(listed(parts)) if len(parts) <= 3 else ""

    def changes(self, before: Mapping[str, int], after: Mapping[str, int]) -> list[str]:
        """Such as "2 fewer servers at first", for each decision that differs."""
        parts = []
        for name, count in after.items():
            if step := count - before.get(name, count):
                term = self._decision(name)
                noun = term["unit" if abs(step) == 1 else "units"]
                text = f"{abs(step):,} {'more' if step > 0 else 'fewer'} {noun} {term['place']}"
                if noun.startswith("%"):
                    text = f"{count}{noun} {term['place']} instead of {before[name]}%"
                parts.append(one_line(text.strip()))
        return parts

    def label(self, metric: str) -> str:
        return one_line(self._metric(metric)["label"])

    def is_share(self, metric: str) -> bool:
        return self._metric(metric)["unit"] == SHARE

    def value(self, metric: str, value: float, places: int | None = None) -> str:
        """Such as "60.8 min" or "81%", with the digits that the metric's interval supports."""
        return self.span(metric, value, value, places)

    def span(self, metric: str, low: float, high: float, places: int | None = None) -> str:
        """Such as "60.2 to 61.4 min". Rounding never moves a value across a target."""
        scale, ends = 100 if self.is_share(metric) else 1, [*dict.fromkeys([low, high])]
        fewest = self._places(metric, max(map(abs, ends))) if places is None else places
        targets = [target for target in self.targets if target.metric == metric]
        for shown in range(fewest, fewest + _MOST_MORE_PLACES):
            if all(
                (t.sign * (round(scale * end, shown) - round(scale * t.limit, 13 + shown)) > 0)
                == (t.sign * (end - t.limit) > 0)
                for t in targets
                for end in ends
            ):
                break
        if scale == 1:
            texts = [numbers.rounded(end, shown) for end in ends]
            if places is None and not self.reaches.get(metric):
                texts = [re.sub(r"(\.\d*[1-9])0+$|\.0+$", r"\1", text) for text in texts]
            return self.with_unit(metric, " to ".join(texts))
        return " to ".join(percent(end, shown) for end in ends)

    def roughly(self, metric: str, value: float) -> str:
        """A value that has no target and no interval."""
        if self.is_share(metric):
            return self.value(metric, value)
        return self.with_unit(metric, numbers.number(value, 3 if abs(value) >= 1 else 2))

    def with_unit(self, metric: str, text: str) -> str:
        return one_line(f"{text} {self._metric(metric)['unit']}".strip())

    def time(self, value: float) -> str:
        """A duration in the study's unit."""
        return self.with_unit("mean_wait", numbers.number(value, 2 if value < 10 else 3))

    def difference(self, metric: str, change: float) -> str:
        """Such as "+1.2 points" for a share, and else in the metric's unit."""
        if self.is_share(metric):
            return f"{numbers.change(100 * change, 2)} points"
        return self.with_unit(metric, numbers.change(change, 2))

    def limit(self, target: Target) -> str:
        """Such as "at least 80%"."""
        is_share = self.is_share(target.metric)
        text = numbers.number(target.limit * (100 if is_share else 1), 10)
        text = f"{text}%" if is_share else self.with_unit(target.metric, text)
        return f"at {'most' if target.sign > 0 else 'least'} {text}"

    def reading(self, metric: str, value: float) -> str:
        """Such as "81% of calls answered within 30 s", or "mean wait is 4.2 min"."""
        label, amount = self.label(metric), self.value(metric, value)
        return f"{amount} of {label}" if self.is_share(metric) else f"{label} is {amount}"

    def target(self, target: Target, label: str = "") -> str:
        """The target in full: "at least 80% of calls answered within 30 s"."""
        label, limit = label or self.label(target.metric), self.limit(target)
        return f"{limit} of {label}" if self.is_share(target.metric) else f"{label} {limit}"

    def _places(self, metric: str, size: float) -> int:
        """The last digit shown is the first that the interval leaves in doubt."""
        reach = self.reaches.get(metric, 0.0)
        doubtful = -numbers.magnitude(reach) if 0 < reach < math.inf else None
        if self.is_share(metric):
            return (
                int(not 0.1 <= size <= 0.99) if doubtful is None else max(0, min(doubtful - 2, 2))
            )
        plain = max(_DIGITS - 1 - numbers.magnitude(size), 0)
        if doubtful is None:
            return plain
        # A second doubtful digit keeps 11.3 and 11.4 apart, where both would read 11.
        return min(max(doubtful + (doubtful < plain - 1), -numbers.magnitude(size)), plain + 1)

    def _by_unit(self, design: Mapping[str, int]) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for name in design:
            groups.setdefault(self._decision(name)["units"], []).append(name)
        return groups

    def _decision(self, name: str) -> Term:
        return decision_term(name, self.given.get(name, {}))

    def _metric(self, name: str) -> Term:
        settings = self.study.get("settings")
        time_unit = settings.get("time_unit") if isinstance(settings, Mapping) else None
        return metric_term(name, self.given.get(name, {}), str(time_unit or ""))


def percent(share: float, places: int = 0) -> str:
    """A share that is not quite none, or not quite all, is never shown as 0% or 100%."""
    step, shown = 10.0**-places, round(100 * share, places)
    if share > 0 == shown:
        return f"<{numbers.rounded(step, places)}%"
    if share < 1 and shown == 100:
        return f">{numbers.rounded(100 - step, places)}%"
    return f"{numbers.rounded(100 * share, 0 if share in (0, 1) else places)}%"


def _amount(count: int, term: Term) -> str:
    if term["unit"].startswith("%"):
        return f"{count}{term['unit']}"
    return f"{f'{count:,}' if count else 'no'} {term['unit' if count == 1 else 'units']}"
