"""The liquidity gap of a book, and the concentration of its deposits."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any

import numpy as np

from engine.errors import InputError
from engine.liquidity.concentration import Concentration
from engine.liquidity.gap import BANDS, Gap, Withdrawal
from engine.rates.book import payments
from engine.rates.contracts import Basis, Contracts
from engine.rates.conventions import Dates, TimeUnit
from engine.rates.holidays import holiday_notes
from engine.rates.schedule import Calendar
from engine.rates.stated import Stated
from engine.rates.terms import Term
from engine.text import Text
from xladdin.functions.liquidity import sample
from xladdin.functions.rates.arguments import BookTable, Holidays
from xladdin.reading import scalars
from xladdin.reading.cells import listed
from xladdin.reading.depositors import Accounts, read_accounts
from xladdin.reading.grid import Grid
from xladdin.reading.positions import Positions
from xladdin.reading.settings import Key, SettingsRange, bilingual_choice
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Keys, Table

LISTED = 10
NO_HOLIDAYS = Text(
    "Interest on bus/252 is counted on every weekday, holidays included.",
    "Los intereses en bus/252 se cuentan de lunes a viernes, incluidos los feriados.",
)
_DAYS_IN = {"D": 1, "M": 30, "Y": 360, "A": 360}
_NONE: Mapping[str, Any] = {}


def _bands(grid: Grid) -> tuple[int, ...]:
    days = [day for name in scalars.names(grid) for day in name.split()]
    return tuple(map(_band_end, days))


def _band_end(term: str) -> int:
    """Read a number of days, or a term such as 3M, whose months have 30 days."""
    unit = term[-1].upper()
    count = term[:-1] if unit in _DAYS_IN else term
    days = _DAYS_IN.get(unit, 1)
    return days * scalars.whole(1, 36_600 // days)(Grid([[count or term]]))


LIQUID_ASSETS = Key(
    scalars.number(0),
    Text(
        "The liquid assets at hand, as an amount. They must not also be among the positions.",
        "Los activos líquidos disponibles, como monto. No deben estar también entre las posiciones.",
    ),
    ("activos líquidos",),
)
GAP_KEYS = {
    "bands": Key(
        _bands,
        Text(
            "The last day of each band. Default: 7; 15; 30; 60; 90; 180; 360.",
            "El último día de cada banda. Por defecto: 7; 15; 30; 60; 90; 180; 360.",
        ),
        ("bandas",),
    ),
    "withdrawal": Key(
        scalars.number(0, 1),
        Text(
            "The share of sight deposits that leaves, such as IEL_HEADLINE's second line. Without it, the "
            "view is contractual, and they all leave today.",
            "La parte de los depósitos a la vista que sale, como la segunda línea de IEL_HEADLINE. Sin ella, "
            "la vista es contractual, y salen todos hoy.",
        ),
        ("retiro",),
    ),
    "withdrawal_days": Key(
        scalars.whole(1, 3_660),
        Text(
            "The days in which that share leaves. Default: 30.",
            "Los días en que sale esa parte. Por defecto: 30.",
        ),
        ("días de retiro",),
    ),
    "liquid_assets": LIQUID_ASSETS,
    "currency": Key(
        scalars.words,
        Text("The currency to show, if the book has several.", "La moneda que se muestra, si hay varias."),
        ("moneda",),
    ),
    "maturity_unit": Key(
        bilingual_choice(days="días", weeks="semanas", months="meses", years="años"),
        Text(
            "The unit of maturities that are bare numbers: days, weeks, months or years.",
            "La unidad de los plazos que son solo números: días, semanas, meses o años.",
        ),
        ("unidad de plazos",),
    ),
}
CONCENTRATION_KEYS = {
    "liquid_assets": LIQUID_ASSETS,
    "minimum_share": Key(
        scalars.number(high=1, above=0),
        Text(
            "A minimum of liquid assets, as a share of the largest depositors' balances. Default: none. It "
            "is your own rule, and does not show compliance with any regulation.",
            "Un mínimo de activos líquidos, como parte del saldo de los mayores depositantes. Por defecto, "
            "ninguno. Es su propia regla, y no certifica cumplimiento.",
        ),
        ("parte mínima",),
    ),
    "minimum_depositors": Key(
        scalars.whole(1),
        Text(
            "How many depositors that minimum counts. Default: 100.",
            "A cuántos depositantes abarca ese mínimo. Por defecto: 100.",
        ),
        ("depositantes del mínimo",),
    ),
    "show_names": Key(
        scalars.flag,
        Text("With yes, the largest depositors are named.", "Con sí, se nombra a los mayores depositantes."),
        ("mostrar nombres",),
    ),
}


def _settings(keys: Mapping[str, Key]) -> Arg:
    names, spanish = ", ".join(keys), ", ".join(key.aliases[0] for key in keys.values())
    help = Text(f"Two columns of key and value: {names}.", f"Dos columnas de clave y valor: {spanish}.")
    return Arg(SettingsRange(keys), help)


@declare(
    Category.LIQUIDITY,
    Text(
        "The liquidity gap: inflows and outflows by band of days, by contract or with a given withdrawal of "
        "sight deposits, and the days that liquid assets would last.",
        "La brecha de liquidez: entradas y salidas por banda de días, contractuales o con un retiro dado de "
        "los depósitos a la vista, y los días que durarían los activos líquidos.",
    ),
    lambda: (sample.positions(),),
)
def iel_gap(
    positions: BookTable,
    valuation_date: Annotated[
        date | None,
        Arg(
            scalars.day,
            Text(
                "The date that days are counted from. It is needed if the positions have dates.",
                "La fecha desde la que se cuentan los días. Hace falta si las posiciones tienen fechas.",
            ),
        ),
    ] = None,
    settings: Annotated[Mapping[str, Any], _settings(GAP_KEYS)] = _NONE,
    holidays: Holidays = None,
) -> Table:
    today = None if valuation_date is None else np.datetime64(valuation_date)
    gap, notes = _gap(positions, today, settings, holidays)
    net, liquid = gap.inflows - gap.outflows, settings.get("liquid_assets")
    rest: list[object] = [None] * len(gap.bands)
    survival = None if liquid is None else gap.survival_days(liquid)
    if liquid is not None and survival is None:
        survival = gap.bands[-1]
        notes.append(
            Text(
                f"Liquid assets last beyond day {survival}, where the bands end.",
                f"Los activos líquidos duran más allá del día {survival}, donde terminan las bandas.",
            )
        )
    firsts = [0, *(end + 1 for end in gap.bands)]
    # A plain 8-15 would turn into a date if it were pasted as a value.
    spans = [f"{first} \u2013 {last}" for first, last in zip(firsts, gap.bands, strict=False)]
    columns = {
        "band": [*spans, f"> {gap.bands[-1]}"],
        "inflow": gap.inflows,
        "outflow": gap.outflows,
        "gap": net,
        "cumulative_gap": net.cumsum(),
        "last_day": [*gap.bands, None],
        "liquid_assets_left": [None, *rest] if liquid is None else liquid + net.cumsum(),
        "survival_days": [survival, *rest],
    }
    return Table(columns, notes)


def _gap(
    positions: Positions, today: np.datetime64 | None, settings: Mapping[str, Any], holidays: Dates | None
) -> tuple[Gap, list[Text]]:
    stated = Stated(time_unit=TimeUnit(settings["maturity_unit"]) if "maturity_unit" in settings else None)
    terms = positions.resolved(stated, today).contractual()
    if today is None:
        undated = Text(
            "it has dates, so valuation_date is needed.", "tiene fechas, así que falta valuation_date."
        )
        terms.refuse(
            ~np.isnat(terms.maturity_date) | ~np.isnat(terms.start) | ~np.isnat(terms.reset_date), undated
        )
    # Bands end at 90, 180 and 360 days, so a term of 3M, 6M or 1Y counts months of 30 days.
    in_months = positions.entries.maturities.array(
        np.bool_,
        lambda term: (
            isinstance(term, Term) and (term.unit or stated.time_unit) in (TimeUnit.MONTHS, TimeUnit.YEARS)
        ),
    )
    chosen = _in_currency(terms, settings.get("currency"))
    sight = chosen & terms.sight & (terms.amount < 0)
    dated = terms.take(chosen & ~sight)
    calendar = Calendar(today=today, holidays=np.array([], "datetime64[D]") if holidays is None else holidays)
    ledger = payments(dated, calendar)
    year = np.where(in_months[chosen & ~sight], 360, 365)[ledger.owners]
    withdrawal = None
    if "withdrawal" in settings:
        withdrawal = Withdrawal(settings["withdrawal"], settings.get("withdrawal_days", Withdrawal.days))
    days, deposits = np.rint(ledger.times * year).astype(np.int64), -float(terms.amount[sight].sum())
    gap = Gap.of(days, ledger.amounts, deposits, withdrawal, settings.get("bands", BANDS))
    notes = _gap_notes(dated, bool(withdrawal) and not sight.any(), holidays is None)
    return gap, [*holiday_notes(dated, ledger, calendar), *notes]


def _in_currency(terms: Contracts, wanted: str | None) -> Any:
    found = sorted(set(terms.currency) - {""})
    if (wanted is None and len(found) < 2) or not found:
        return np.ones(len(terms), dtype=np.bool_)
    if wanted is None or wanted.upper() not in found:
        raise InputError(
            f"settings: set currency to one of the positions' currencies: {listed(found).en}.",
            f"settings: fije moneda en una de las monedas de las posiciones: {listed(found).es}.",
        )
    return terms.currency == wanted.upper()


def _gap_notes(terms: Contracts, nothing_to_withdraw: bool, no_holidays: bool) -> list[Text]:
    notes = []
    if nothing_to_withdraw:
        notes.append(
            Text(
                'No liability has the maturity "sight", so the withdrawal changes nothing.',
                'Ningún pasivo tiene el vencimiento "a la vista", así que el retiro no cambia nada.',
            )
        )
    if terms.floating.any():
        notes.append(
            Text(
                "Floating positions pay their current rate to the end, or their spread if they have none.",
                "Las posiciones variables pagan su tasa vigente hasta vencer, o su margen si no la tienen.",
            )
        )
    if no_holidays and (terms.basis == Basis.BUS_252).any():
        notes.append(NO_HOLIDAYS)
    return notes


@declare(
    Category.LIQUIDITY,
    Text(
        "The balances of the 25 and the 100 largest depositors, their shares of all deposits, and how many "
        "times liquid assets cover them.",
        "Los saldos de los 25 y los 100 mayores depositantes, sus partes del total de depósitos, y cuántas "
        "veces los cubren los activos líquidos.",
    ),
    lambda: (sample.depositors(),),
)
def iel_concentration(
    depositors: Annotated[
        Accounts,
        Arg(
            read_accounts,
            Text(
                "A row for each account, with the columns depositor and balance.",
                "Una fila por cuenta, con las columnas depositante y saldo.",
            ),
        ),
    ],
    settings: Annotated[Mapping[str, Any], _settings(CONCENTRATION_KEYS)] = _NONE,
) -> Keys:
    found, liquid = Concentration.of(depositors.owners, depositors.balances), settings.get("liquid_assets")
    keys: dict[str, object] = {}
    for count in (25, 100):
        amount = found.largest(count)
        keys[f"largest_{count}"], keys[f"largest_{count}_share"] = amount, amount / found.total
        keys[f"largest_{count}_cover"] = None if liquid is None else liquid / amount
    minimum = None
    if "minimum_share" in settings:
        minimum = settings["minimum_share"] * found.largest(settings.get("minimum_depositors", 100))
    keys |= {
        "total": found.total,
        "depositors": len(found.balances),
        "accounts": len(depositors.balances),
        "herfindahl": found.herfindahl,
        "liquid_assets": liquid,
        "minimum": minimum,
        "minimum_surplus": None if minimum is None or liquid is None else liquid - minimum,
    }
    for rank in range(LISTED):
        known = rank < len(found.balances)
        named = known and settings.get("show_names")
        keys[f"balance_{rank + 1}"] = found.balances[rank] if known else None
        keys[f"name_{rank + 1}"] = depositors.names[found.depositors[rank]] if named else None
    few = Text(
        f"There are only {len(found.balances)} depositors; each share is of their deposits alone.",
        f"Hay solo {len(found.balances)} depositantes; cada parte es solo de sus depósitos.",
    )
    return Keys(keys, [few] if len(found.balances) <= 100 else [])
