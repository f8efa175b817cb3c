"""The list of holidays, an input of every report that counts business days."""

from engine.text import Text
from xladdin.functions.rates import samples
from xladdin.functions.rates.arguments import HOLIDAYS_HELP
from xladdin.reports.method import DataInput

HOLIDAYS = DataInput(
    "holidays",
    Text("Holidays", "Feriados"),
    HOLIDAYS_HELP,
    samples.holidays,
    headings={"holiday": Text("holiday", "feriado")},
    schedule=True,
    since=2,
    starts_empty=True,
)
