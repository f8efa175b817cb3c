"""The book on the last curve: Basel's shocks, the time buckets, each currency, and each position."""

from dataclasses import dataclass

from engine.rates.shocks import BUCKETS, SCENARIOS
from engine.text import Text
from xladdin.reports.blocks import Block, Column
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.expressions import joined, or_blank
from xladdin.reports.methods.rates.inputs import Inputs
from xladdin.reports.methods.rates.parts import CURRENCY, CURRENCY_ROOM, MONEY
from xladdin.reports.methods.rates.risk_pages import LOSS
from xladdin.reports.styles import COUNT, PERCENT, SHORT_DECIMAL, TEXT

VALUE = Text("Present value", "Valor presente")
_POSITION_ROOM = 1_000
_SCENARIOS = (
    Text("Parallel up", "Paralelo al alza"),
    Text("Parallel down", "Paralelo a la baja"),
    Text("Steepener", "Empinamiento"),
    Text("Flattener", "Aplanamiento"),
    Text("Short rates up", "Cortas al alza"),
    Text("Short rates down", "Cortas a la baja"),
)
_BUCKETS = {name: Text(name, name.replace("Y", "A")) for name in BUCKETS if "Y" in name}
_ASSETS, _LIABILITIES = Text("Assets", "Activos"), Text("Liabilities", "Pasivos")
_TOTAL = {"total": Text("Total", "Total")}
_CURRENCY = Column("currency", CURRENCY, TEXT, _TOTAL)
_SHOCK_NAMES = dict(zip(SCENARIOS, _SCENARIOS, strict=True))


@dataclass(frozen=True)
class Exposure:
    shocks: Block
    measures: Block  # its first row is the total
    buckets: Block


def shock_chart(shocks: Block) -> Chart:
    series = Series(LOSS, shocks["scenario"], shocks["loss"], "bars")
    title = Text("Loss under Basel's six shocks", "Pérdida con los seis choques de Basilea")
    return Chart(title, [series], Axis(), Axis(LOSS, MONEY))


def exposure_pages(inputs: Inputs) -> Exposure:
    exposure = Exposure(*_shocks_page(inputs), _buckets_page(inputs))
    if inputs.lists_currencies:
        _currencies_page(inputs)
    return exposure


def _shocks_page(inputs: Inputs) -> tuple[Block, Block]:
    book = inputs.book
    sheet = book.sheet(Text("Shocks", "Choques"))
    parallel, short, long = (inputs[name] for name in ("parallel_bp", "short_bp", "long_bp"))
    sheet.page.one_page = True
    operands = inputs.history, inputs.positions, parallel, short, long, inputs.conventions
    call = book.call("RATES_SHOCKS", *operands, None, *inputs.terms, or_blank(inputs["floor_bp"]))
    columns = [
        Column("scenario", Text("Shock", "Choque"), TEXT, _SHOCK_NAMES),
        Column("present_value", VALUE, MONEY),
        Column("loss", LOSS, MONEY),
    ]
    lead = Text("Basel's six shocks, in basis points: ", "Los seis choques de Basilea, en puntos básicos: ")
    title = joined(book.words(lead), inputs.shock_sizes())
    help = Text(
        "A negative loss is a gain. The sizes are settings, and differ by currency and supervisor.",
        "Una pérdida negativa es una ganancia. Los tamaños son parámetros, y varían por moneda y supervisor.",
    )
    shocks = sheet.table(title, call, columns, len(SCENARIOS), help=help)
    columns = [
        _CURRENCY,
        Column("present_value", VALUE, MONEY),
        Column("pv01", "PV01", MONEY),
        Column("worst_scenario", Text("Worst shock", "Peor choque"), COUNT, _SHOCK_NAMES, width=130),
        Column("worst_loss", Text("Worst loss", "Peor pérdida"), MONEY),
        Column("worst_over_tier1", Text("Over Tier 1", "Sobre el nivel 1"), PERCENT),
        Column("nii_up", Text("Income, rates up", "Margen, tasas al alza"), MONEY),
        Column("nii_down", Text("Income, rates down", "Margen, tasas a la baja"), MONEY),
    ]
    help = Text(
        "The last two columns are the change in 12 months' net interest income under the parallel shocks, "
        "with a constant balance sheet. A negative change is a fall.",
        "Las dos últimas columnas son el cambio del margen de intereses a 12 meses con los choques "
        "paralelos y un balance constante. Un cambio negativo es una caída.",
    )
    heading = Text("Capital and income", "Capital y margen")
    measures = sheet.table(heading, inputs.basel(), columns, 1 + CURRENCY_ROOM, help=help, optional=book.live)
    sheet.notes(inputs.basel(), lines=2)
    sheet.charts(shock_chart(shocks), rows=12)
    return shocks, measures


def _currencies_page(inputs: Inputs) -> None:
    book = inputs.book
    sheet = book.sheet(Text("By currency", "Por moneda"))
    sheet.page.one_page = True
    columns = [
        _CURRENCY,
        *(Column(name, label, MONEY) for name, label in _SHOCK_NAMES.items()),
        Column("exchange_rate", Text("Exchange rate", "Tipo de cambio"), "#,##0.00##"),
        Column("parallel_bp", Text("Parallel, bp", "Paralelo, pb"), COUNT),
        Column("short_bp", Text("Short, bp", "Corto, pb"), COUNT),
        Column("long_bp", Text("Long, bp", "Largo, pb"), COUNT),
        Column("floor_bp", Text("Floor, bp", "Piso, pb"), COUNT),
    ]
    title = Text(
        "Loss under each shock, in the reporting currency", "Pérdida con cada choque, en la moneda de reporte"
    )
    help = Text(
        "With several currencies, the total adds those that lose, and no gain offsets them.",
        "Con varias monedas, el total suma las que pierden, sin compensar ganancias.",
    )
    sheet.table(title, inputs.basel(), columns, 1 + CURRENCY_ROOM, help=help, optional=book.live)
    gaps = inputs.basel(table="gaps")
    sheet.matrix(
        Text("Repricing gap", "Brecha de reprecio"),
        gaps,
        1 + len(BUCKETS),
        3 + CURRENCY_ROOM,
        format=MONEY,
        first=[Column("bucket", words=_BUCKETS)],
        headings={"bucket": Text("Bucket", "Banda"), "notes": Text("Notes", "Notas"), **_TOTAL},
        optional=book.live,
    )


def _buckets_page(inputs: Inputs) -> Block:
    book = inputs.book
    columns = [
        Column("bucket", Text("Bucket", "Banda"), TEXT, _BUCKETS),
        Column("assets", _ASSETS, MONEY),
        Column("liabilities", _LIABILITIES, MONEY),
        Column("gap", Text("Gap", "Brecha"), MONEY),
        Column("cumulative_gap", Text("Cumulative gap", "Brecha acumulada"), MONEY),
        Column("present_value", VALUE, MONEY),
        Column("pv01", "PV01", MONEY),
    ]
    help = Text(
        "Principal and interest, by when they are paid or reprice. PV01 is the loss if the bucket's rates "
        "rise one basis point.",
        "Capital e intereses, según cuándo se pagan o reprecian. El PV01 es la pérdida si las tasas de la "
        "banda suben un punto básico.",
    )
    sheet = book.sheet(
        Text("Buckets", "Bandas"), Text("Sensitivity by time bucket", "Sensibilidad por banda de tiempo")
    )
    sheet.page.one_page = True
    call = inputs.on_book("RATES_BUCKETS")
    buckets = sheet.table(None, call, columns, len(BUCKETS), help=help)
    sheet.notes(call, lines=2)
    charts = [
        Chart(
            label,
            [Series(label, buckets["bucket"], buckets[name], "bars")],
            Axis(Text("Bucket", "Banda")),
            Axis(label, MONEY),
        )
        for name, label in (
            ("gap", Text("Repricing gap", "Brecha de reprecio")),
            ("pv01", Text("PV01", "PV01")),
        )
    ]
    sheet.charts(*charts, rows=13)
    return buckets


def positions_page(inputs: Inputs) -> None:
    title = Text("The book on the last curve", "La cartera con la última curva")
    sheet = inputs.book.sheet(Text("Valuation", "Valuación"), title, listing=True)
    totals = {**_TOTAL, "assets": _ASSETS, "liabilities": _LIABILITIES}
    columns = [
        Column("position", Text("Position", "Posición"), TEXT, totals),
        Column("amount", Text("Amount", "Monto"), MONEY),
        Column("present_value", VALUE, MONEY),
        Column("duration", Text("Duration, years", "Duración, años"), SHORT_DECIMAL),
        Column("pv01", "PV01", MONEY),
    ]
    call = inputs.on_book("RATES_POSITIONS")
    if not inputs.book.live and not call.failure and "currency" in call.value[0]:
        columns.append(Column("currency", CURRENCY, COUNT))
    sheet.table(None, call, columns, _POSITION_ROOM + len(totals) + CURRENCY_ROOM)
