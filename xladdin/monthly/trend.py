"""A headline over the past months: as reported or else recomputed, beside the loss that followed."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from engine.errors import RiskbookError
from xladdin.monthly.briefs import brief_of
from xladdin.monthly.fingerprints import Fingerprint
from xladdin.monthly.last_month import settings_of
from xladdin.monthly.month import Month
from xladdin.monthly.plan import Cut, Part, Plan
from xladdin.monthly.probe import Probe, Reading, job_of
from xladdin.monthly.record import Entry, ReportedPart
from xladdin.reading.grid import Cell

CHARTED_MONTHS = 13
SCORED_MONTHS = 36


@dataclass(frozen=True)
class Point:
    """One month of one figure. Only a reported one has its own `limit`. `name` is its series."""

    month: Month
    value: float | None
    outcome: float | None
    reported: bool
    limit: float | None = None
    name: str = ""


def past_points(
    plan: Plan, part: Part, month: Month, cuts: Mapping[str, Cut], entries: Mapping[Month, Entry]
) -> dict[str, list[Point]]:
    """Return the months before this one for each headline figure, oldest first."""
    past = _Past(plan, part, cuts)
    points: dict[str, list[Point]] = {}
    for back in range(SCORED_MONTHS, 0, -1):
        then = month.before(back)
        if then in entries:
            found = past.reported(then, entries[then].parts[part.name])
        else:
            found = past.recomputed(then) if back < CHARTED_MONTHS else {}
        for key, point in found.items():
            points.setdefault(key, []).append(point)
    return points


class _Past:
    """Reads past months from this month's history, with the positions of each month where they were kept."""

    def __init__(self, plan: Plan, part: Part, cuts: Mapping[str, Cut]) -> None:
        self._plan, self._part, self._cuts = plan, part, cuts
        self._feeds = brief_of(part.method.name).feeds
        self._probes: dict[str, Probe] = {}

    def recomputed(self, month: Month) -> dict[str, Point]:
        try:
            readings = self._probe(self._held(month), self._part.settings).read(as_of=month.end)
        except RiskbookError:  # the history was too short then, or that month's positions were not kept
            return {}
        return {
            key: Point(month, each.value, each.outcome, reported=False, name=each.name)
            for key, each in readings.items()
            if each.day and Month.of(each.day) == month
        }

    def reported(self, month: Month, reported: ReportedPart) -> dict[str, Point]:
        figures = {key: each for key, each in reported.figures.items() if each.name}
        readings: Mapping[str, Reading] = {}
        with suppress(RiskbookError):
            held = {name: cut for name, cut in self._held(month).items() if name in reported.inputs}
            kept = {name: Fingerprint.of(cut).rows_sha256 for name, cut in held.items()}
            then = {name: each.rows_sha256 for name, each in reported.inputs.items() if name in self._feeds}
            last_date = reported.inputs[self._part.method.inputs[0].name].last_date
            # The loss on other positions would say nothing of the forecast that was reported.
            if figures and last_date and kept == then:
                name = next(iter(figures.values())).name or ""
                probe = self._probe(held, settings_of(self._part, reported))
                readings = probe.read(name, as_of=date.fromisoformat(last_date))
        return {
            key: Point(
                month,
                each.value,
                readings[key].outcome if key in readings else None,
                True,
                each.limit,
                each.name or "",
            )
            for key, each in figures.items()
        }

    def _held(self, month: Month) -> dict[str, Cut]:
        return {
            name: cut if cut.timeless else self._part.feeds[name].cut(month)
            for name, cut in self._cuts.items()
            if name in self._feeds
        }

    def _probe(self, held: Mapping[str, Cut], settings: Mapping[str, Cell]) -> Probe:
        main = self._part.method.inputs[0].name
        key = repr((settings, {name: Fingerprint.of(cut).rows_sha256 for name, cut in held.items()}))
        if key not in self._probes:
            cuts = {main: self._cuts[main], **held}
            self._probes[key] = Probe(job_of(self._part, cuts, self._plan.language, settings))
        return self._probes[key]
