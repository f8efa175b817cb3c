"""What the pack says of inputs that may not be the month's, and of limits on doubtful figures."""

from collections.abc import Mapping
from datetime import date
from itertools import pairwise

from engine.text import CAUTION, Text, join
from xladdin.monthly.month import Month
from xladdin.monthly.plan import Cut, Part

_LONG_WEEKEND_DAYS = 5
UNDATED = Text(
    "it has no dates, so all its rows were used; check that none is later than the month.",
    "no tiene fechas, así que se usaron todas sus filas; revise que ninguna sea posterior al mes.",
)


def limit_in_doubt(key: str, reason: Text) -> Text:
    return CAUTION + Text(
        f"the limit on {key} was applied, but the figure is withheld because {reason.en}; set the limit on "
        "the headline instead.",
        f"se aplicó el límite de {key}, pero la cifra se omite porque {reason.es}; fije el límite sobre la "
        "cifra principal.",
    )


def held(part: Part, cuts: Mapping[str, Cut], compared: bool) -> tuple[Text, ...]:
    """Name the undated inputs besides the main one, since nothing shows that they are this month's."""
    undated = [cut.source.name for cut in part.data(cuts)[1:] if cut.timeless]
    names = join(undated, ", ")
    if not names.en:
        return ()
    remark = Text(
        f"{names.en} has no closing date, and is taken as this month's",
        f"{names.es} no tiene fecha de corte y se toma como de este mes",
    )
    also = Text("; last month's figures use it too", "; las cifras del mes anterior también lo usan")
    if len(undated) > 1:
        remark = Text(
            f"{names.en} have no closing date, and are taken as this month's",
            f"{names.es} no tienen fecha de corte y se toman como de este mes",
        )
        also = Text("; last month's figures use them too", "; las cifras del mes anterior también los usan")
    return (remark + (also if compared else "") + ".",)


def stale(cut: Cut, month: Month) -> Text | None:
    """Return an alert if, at the pace of its dates, the input should have a later row in the month."""
    if cut.last_date is None:
        return None
    days = sorted({row[0].toordinal() for row in cut.source.grid.rows[1:] if isinstance(row[0], date)})[-13:]
    pace = max((later - day for day, later in pairwise(days)), default=0)
    if pace > 35 or days[-1] >= month.start.toordinal():
        expected = max(pace, _LONG_WEEKEND_DAYS) if pace else 31
        if month.end.toordinal() - days[-1] < expected:
            return None
    return Text(
        f"the data ends on {cut.last_date}, short of the end of {month.name.en}.",
        f"los datos terminan el {cut.last_date}, antes del cierre de {month.name.es}.",
    ).prefixed(cut.source.name)
