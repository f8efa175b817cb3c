"""Turns a computed month into the entry that records it."""

import hashlib
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from engine.text import translate
from xladdin.monthly.figures import Figure
from xladdin.monthly.fingerprints import Fingerprint
from xladdin.monthly.last_month import effective_settings
from xladdin.monthly.month import Month
from xladdin.monthly.plan import Plan
from xladdin.monthly.record import Entry, ReportedFigure, ReportedPart
from xladdin.monthly.sections import Section
from xladdin.monthly.verdict import verdict
from xladdin.versions import versions


def entry_of(plan: Plan, month: Month, sections: Sequence[Section], pack: Path, content: bytes) -> Entry:
    """`pack` is where the close saves `content`. Its path is recorded from the settings' folder."""
    folder, pack = (plan.origin or pack).absolute().parent, pack.absolute()
    return Entry(
        month=str(month),
        closed_at=datetime.now().astimezone().isoformat(timespec="seconds"),
        pack=pack.relative_to(folder).as_posix() if pack.is_relative_to(folder) else pack.name,
        pack_sha256=hashlib.sha256(content).hexdigest(),
        verdict=translate(verdict(sections), plan.language),
        language=plan.language,
        versions=versions(),
        settings_file=plan.origin.name if plan.origin else "",
        settings_sha256=plan.sha256,
        settings=plan.document,
        parts={section.part.name: reported_part(section) for section in sections},
    )


def reported_part(section: Section) -> ReportedPart:
    """The text of a caution is left out, since it may quote a value or a name from the data."""
    return ReportedPart(
        method=section.part.method.name,
        simulated=section.cuts[section.part.method.inputs[0].name].source.simulated,
        figures={each.headline.key: _reported(each) for each in section.figures},
        cautions=len(section.doubts),
        settings=effective_settings(section.part),
        inputs={name: Fingerprint.of(cut) for name, cut in section.cuts.items()},
    )


def _reported(figure: Figure) -> ReportedFigure:
    headline, known = figure.headline, figure.headline.evidence
    side = "ceiling" if headline.breach == "above" else "floor"
    basis = (known.name, known.p, known.horizon_days, known.low, known.high, known.zone) if known else ()
    return ReportedFigure(
        headline.value, bool(headline.withheld), figure.limit, side, figure.warning, figure.passes, *basis
    )
