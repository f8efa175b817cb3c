"""Checks that a list of holidays covers the days that bus/252 counts."""

import numpy as np

from engine.rates.book import Ledger
from engine.rates.contracts import Basis, Contracts
from engine.rates.schedule import Calendar
from engine.text import CAUTION, Text

_DECEMBER = 11


def holiday_notes(terms: Contracts, ledger: Ledger, calendar: Calendar) -> list[Text]:
    """Return a caution if the holidays end too early or begin too late for the bus/252 positions.

    A list is taken to cover all of its first year and, if its last holiday is in December, all of its last.
    """
    counted, holidays = terms.basis == Basis.BUS_252, calendar.holidays
    if holidays is None or not len(holidays) or calendar.today is None or not counted.any():
        return []
    first, last, notes = holidays.min(), holidays.max(), []
    month = last.astype("datetime64[M]")
    covered = (month + 1).astype("datetime64[D]") if month.astype(np.int64) % 12 == _DECEMBER else last + 1
    latest = calendar.dates(ledger.times[counted[ledger.owners]]).max()
    if latest > covered:
        notes.append(
            Text(
                f"the holidays end on {last}, before the last bus/252 payment, on {latest}; later holidays "
                "count as business days, so extend the list.",
                f"los feriados terminan el {last}, antes del último pago en bus/252, el {latest}; los "
                "posteriores cuentan como días hábiles, así que amplíe la lista.",
            )
        )
    # Interest runs from the start of the current period, or from the start date if it is all paid at once.
    periodic = terms.per_year[counted] > 0
    opened = calendar.dates(-1 / np.where(periodic, terms.per_year[counted], np.inf))
    firsts = np.full(len(terms), np.inf)
    np.minimum.at(firsts, ledger.owners, ledger.times)
    opened = opened + np.where(periodic, np.rint(365 * firsts[counted]), 0).astype(np.int64)
    starts = terms.start[counted]
    earliest = np.where(periodic | np.isnat(starts), np.fmax(opened, starts), starts).min()
    if (earliest + 3).astype("datetime64[Y]") < first.astype("datetime64[Y]"):
        notes.append(
            Text(
                f"the holidays begin on {first}, and bus/252 interest runs from {earliest}; add the earlier "
                "ones.",
                f"los feriados empiezan el {first}, y los intereses en bus/252 corren desde el {earliest}; "
                "agregue los anteriores.",
            )
        )
    return [CAUTION + note for note in notes]
