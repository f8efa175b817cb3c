"""A headline over the past months: as reported or else recomputed, beside the loss that followed."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from engine.errors import RiskbookError
from xladdin.monthly.briefs import brief_of
from xladdin.monthly.last_month import part_as_read_then, settings_of
from xladdin.monthly.month import Month
from xladdin.monthly.plan import Cut, Part, Plan
from xladdin.monthly.probe import Probe, Reading, job_of
from xladdin.monthly.record import Entry
from xladdin.reading.grid import Cell

CHARTED_MONTHS = 13
SCORED_MONTHS = 36
_HOLIDAY_DAYS = 5


@dataclass(frozen=True)
class Point:
    """One month of one figure. Only a reported one has its own `limit`.

    `name` is its series, and `day` the last date of its data.
    """

    month: Month
    value: float | None
    outcome: float | None
    reported: bool
    limit: float | None = None
    name: str = ""
    day: date | None = None


def past_points(
    plan: Plan,
    part: Part,
    month: Month,
    cuts: Mapping[str, Cut],
    entries: Mapping[Month, Entry],
    horizon_days: float | None,
) -> dict[str, list[Point]]:
    """Return the months before this one for each headline figure, oldest first."""
    past = _Past(plan, part, month, cuts)
    points: dict[str, list[Point]] = {}
    for back in range(SCORED_MONTHS, 0, -1):
        then = month.before(back)
        if then in entries:
            found = past.reported(then, entries[then])
        else:
            found = past.recomputed(then, horizon_days) if back < CHARTED_MONTHS else {}
        for key, point in found.items():
            points.setdefault(key, []).append(point)
    return points


class _Past:
    """Reads past months from this month's history, with the positions of each month where they were kept."""

    def __init__(self, plan: Plan, part: Part, month: Month, cuts: Mapping[str, Cut]) -> None:
        self._plan, self._part, self._month, self._cuts = plan, part, month, cuts
        self._main, self._feeds = part.method.inputs[0].name, brief_of(part.method.name).feeds
        self._probes: dict[str, Probe] = {}
        rows = cuts[self._main].source.grid.rows
        self._days = {row[0].toordinal() for row in rows if isinstance(row[0], date)}

    def recomputed(self, month: Month, horizon_days: float | None) -> dict[str, Point]:
        try:
            probe = self._probe(self._part, self._held(self._part, month), self._part.settings)
            readings = probe.read(as_of=month.end)
        except RiskbookError:  # the history was too short then, or that month's positions were not kept
            return {}
        return {
            key: Point(month, each.value, self._outcome(each, horizon_days), False, None, each.name, each.day)
            for key, each in readings.items()
            if each.day and Month.of(each.day) == month
        }

    def reported(self, month: Month, entry: Entry) -> dict[str, Point]:
        reported = entry.parts[self._part.name]
        figures = {key: each for key, each in reported.figures.items() if each.name}
        last_date = reported.inputs[self._main].last_date
        day = date.fromisoformat(last_date) if last_date else None
        readings: Mapping[str, Reading] = {}
        # The loss on other columns or positions would say nothing of the forecast that was reported.
        with suppress(RiskbookError):
            part, _ = part_as_read_then(self._plan, self._part, entry)
            held = {name: cut for name, cut in self._held(part, month).items() if name in reported.inputs}
            kept = {name: cut.rows_sha256 for name, cut in held.items()}
            then = {name: each.rows_sha256 for name, each in reported.inputs.items() if name in self._feeds}
            if figures and day and kept == then:
                name = next(iter(figures.values())).name or ""
                readings = self._probe(part, held, settings_of(part, reported)).read(name, as_of=day)
        return {
            key: Point(
                month,
                each.value,
                self._outcome(readings[key], each.horizon_days) if key in readings else None,
                True,
                each.limit,
                each.name or "",
                day,
            )
            for key, each in figures.items()
        }

    def _outcome(self, reading: Reading, horizon_days: float | None) -> float | None:
        """Return the loss that followed, unless a gap in the data made it the loss of a longer period."""
        if reading.day is None or horizon_days is None:
            return None
        start = reading.day.toordinal()
        end, slack = start + round(horizon_days), _HOLIDAY_DAYS + round(horizon_days / 30)
        near_end = range(max(end - slack, start + 1), end + slack + 1)
        return None if self._days.isdisjoint(near_end) else reading.outcome

    def _held(self, part: Part, month: Month) -> dict[str, Cut]:
        return {
            name: cut
            if cut.timeless and part.feeds[name] == self._part.feeds[name]
            else part.feeds[name].cut(month)
            for name, cut in self._cuts.items()
            if name in self._feeds
        }

    def _probe(self, part: Part, held: Mapping[str, Cut], settings: Mapping[str, Cell]) -> Probe:
        feed = part.feeds[self._main]
        other = None if feed == self._part.feeds[self._main] else feed
        key = repr((other, settings, {name: cut.rows_sha256 for name, cut in held.items()}))
        if key not in self._probes:
            cuts = {self._main: other.cut(self._month) if other else self._cuts[self._main], **held}
            self._probes[key] = Probe(job_of(part, cuts, self._plan.language, settings))
        return self._probes[key]
