"""Runs each method of a plan for the month, and compares it with the months before."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

from engine.errors import RiskbookError
from engine.stats.montecarlo import one_blas_thread
from engine.text import Text, join, translate
from xladdin.monthly import alerts, last_month
from xladdin.monthly.briefs import brief_of
from xladdin.monthly.figures import Figure, against_limits
from xladdin.monthly.last_month import LastMonth
from xladdin.monthly.month import Month
from xladdin.monthly.moves import Moves, split
from xladdin.monthly.plan import Cut, Part, Plan
from xladdin.monthly.probe import job_of, laid_out
from xladdin.monthly.record import Entry, Record
from xladdin.monthly.trend import Point, past_points
from xladdin.reports.book import FinishedBook
from xladdin.reports.building import cautions

_ASSUMED = Text("Assumed", "Supuesto")


@dataclass(frozen=True)
class Section:
    """One part, computed. `alerts` put its figures in doubt, and `remarks` explain the comparison.

    `annex_alerts` are those that come from the papers' own models alone, and not from the headline or the
    files. `past` holds the earlier months of each headline figure.
    """

    part: Part
    book: FinishedBook
    cuts: Mapping[str, Cut]
    figures: tuple[Figure, ...]
    alerts: tuple[Text, ...]
    remarks: tuple[Text, ...]
    annex_alerts: frozenset[Text] = frozenset()
    earlier: Mapping[str, Cut] = field(default_factory=dict)
    last: LastMonth = field(default_factory=LastMonth)
    moves: Moves = field(default_factory=Moves)
    past: Mapping[str, list[Point]] = field(default_factory=dict)

    @property
    def shown(self) -> list[Figure]:
        """The figures of a summary. One that is withheld appears only to say whether it meets its limit."""
        return [each for each in self.figures if not each.headline.withheld or each.limit is not None]

    @property
    def last_date(self) -> date | None:
        return self.cuts[self.part.method.inputs[0].name].last_date

    @property
    def data(self) -> list[Cut]:
        return self.part.data(self.cuts)

    @property
    def banner(self) -> Text | None:
        """The red line on each of its pages, which says that inputs are samples or conventions assumed."""
        return Text(self.book.banner, self.book.banner) if self.book.banner else None

    @property
    def assumptions(self) -> list[Text]:
        return [
            each if "assum" in each.en else each.prefixed(_ASSUMED)
            for each in dict.fromkeys(self.book.assumptions)
        ]

    @property
    def doubts(self) -> list[Text]:
        """Every alert and assumption."""
        return [*self.alerts, *self.assumptions]


Work = Callable[[], Section]
Runner = Callable[[Sequence[Work]], list[Section]]


def in_turn(works: Sequence[Work]) -> list[Section]:
    return [work() for work in works]


def compute(
    plan: Plan, month: Month, record: Record | None = None, run: Runner = in_turn
) -> tuple[Section, ...]:
    """`run` may spread the methods over processes, which changes no figure."""
    works: list[Work] = []
    # Every file is read before any simulation, so that a bad one is refused at once.
    for position, part in enumerate(plan.parts):
        try:
            cuts = {name: feed.cut(month) for name, feed in part.feeds.items()}
        except RiskbookError as error:
            raise error.at(part.name) from None
        twins = sum(each.method is part.method for each in plan.parts[:position])
        prefix = f"{translate(brief_of(part.method.name).prefix, plan.language)}{twins + 1 if twins else ''} "
        simulated = cuts[part.method.inputs[0].name].source.simulated
        entries = record.reported(part.name, part.method.name, simulated, month) if record else {}
        works.append(partial(_section, plan, part, month, cuts, prefix, entries))
    # Credit takes the longest, so the other processes would sit idle if it started last.
    order = sorted(range(len(works)), key=lambda at: plan.parts[at].method.name != "credit")
    done = dict(zip(order, run([works[at] for at in order]), strict=True))
    return tuple(done[at] for at in range(len(works)))


def _section(
    plan: Plan, part: Part, month: Month, cuts: Mapping[str, Cut], prefix: str, entries: Mapping[Month, Entry]
) -> Section:
    with one_blas_thread():
        section = _this_month(plan, part, month, cuts, prefix)
        if plan.compare:
            section = _compared(plan, month, section, entries)
    compared = bool(section.last.values) and not section.last.closed_at
    return replace(section, remarks=(*section.last.remarks, *alerts.held(part, cuts, compared)))


def _this_month(plan: Plan, part: Part, month: Month, cuts: Mapping[str, Cut], prefix: str) -> Section:
    lead = join(filter(None, [plan.institution, month.name, part.title]), " · ")
    job = job_of(part, cuts, plan.language)
    book = laid_out(part, job, prefix=prefix, lead=lead)
    for page in book.pages:
        page.tab_colour = brief_of(part.method.name).colour
    figures = against_limits(plan, part, book.headlines)
    found = [alert for cut in part.data(cuts) if (alert := alerts.stale(cut, month))]
    if (main := cuts[part.method.inputs[0].name]).timeless:
        found.insert(0, alerts.UNDATED.prefixed(main.source.name))
    found += [
        alerts.limit_in_doubt(each.headline.key, each.headline.withheld)
        for each in figures
        if each.headline.withheld and each.limit is not None
    ]
    found += cautions(book, job.sources.values())
    own = ("Riskbook", book.headline_pages.function) if book.headline_pages else book.notes.values()
    of_annex = frozenset(note for note, function in book.notes.items() if function not in own)
    return Section(
        part, book.finished(), cuts, tuple(figures), tuple(found), (), of_annex.intersection(found)
    )


def _compared(plan: Plan, month: Month, section: Section, entries: Mapping[Month, Entry]) -> Section:
    part, cuts, today = section.part, section.cuts, section.book.headlines
    if month.previous in entries:
        last = last_month.as_reported(plan, part, month, cuts, entries[month.previous])
        earlier = last.cuts
    else:
        last, earlier = last_month.recomputed(plan, part, month, cuts, today)
    figures = tuple(
        replace(
            each, before=last.values.get(each.headline.key), restated=last.restated.get(each.headline.key)
        )
        for each in section.figures
    )
    moves = split(plan, part, month, cuts, today, last)
    horizon_days = next((each.evidence.horizon_days for each in today if each.evidence), None)
    past = past_points(plan, part, month, cuts, entries, horizon_days)
    return replace(section, figures=figures, earlier=earlier, last=last, moves=moves, past=past)
