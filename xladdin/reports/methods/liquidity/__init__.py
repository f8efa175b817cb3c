"""The structural liquidity template and report."""

from dataclasses import replace

from engine.liquidity import actual, backtest, regulatory, simulation
from engine.liquidity.margins import THESIS_FAMILIES
from engine.liquidity.model import COPULAS
from engine.stats.copulas.estimation import ESTIMATORS
from engine.stats.montecarlo import DEFAULT_SEED as DEFAULT_SEED
from engine.text import Text
from xladdin.functions.liquidity import arguments as help
from xladdin.functions.liquidity import sample
from xladdin.functions.liquidity.backtest import START_HELP
from xladdin.reports.book import Book
from xladdin.reports.headline_pages import HORIZON
from xladdin.reports.holidays import HOLIDAYS
from xladdin.reports.method import SEED, DataInput, Method, Setting
from xladdin.reports.methods.liquidity import copula, full_run, gap, summary, supervisor, thesis
from xladdin.reports.methods.liquidity.calls import FORMULAS, Calls
from xladdin.reports.stress_page import STRESS, add_stress

_ACCOUNTS_HELP = Text("Account codes joined by + and -.", "Códigos de cuenta unidos con + y -.")

SETTINGS = (
    Setting("horizon", Text("Horizon", "Horizonte"), regulatory.HORIZON, help.HORIZON_HELP),
    Setting("window", Text("Window", "Ventana"), regulatory.WINDOW, help.WINDOW_HELP),
    Setting(
        "first_multiple",
        Text("Multiple, first line", "Múltiplo, primera línea"),
        regulatory.MULTIPLES[0],
        help.multiple_help(help.FIRST),
    ),
    Setting(
        "second_multiple",
        Text("Multiple, second line", "Múltiplo, segunda línea"),
        regulatory.MULTIPLES[1],
        help.multiple_help(help.SECOND),
    ),
    Setting(
        "first_p",
        Text("Confidence, first line", "Confianza, primera línea"),
        simulation.LEVELS[0],
        help.level_help(help.FIRST),
    ),
    Setting(
        "second_p",
        Text("Confidence, second line", "Confianza, segunda línea"),
        simulation.LEVELS[1],
        help.level_help(help.SECOND),
    ),
    Setting("estimator", Text("Estimator", "Estimador"), "spearman", help.ESTIMATOR_HELP, ESTIMATORS),
    Setting("copula", Text("Copula", "Cópula"), "gaussian", help.COPULA_HELP, COPULAS),
    Setting(
        "families", Text("Distributions", "Distribuciones"), ", ".join(THESIS_FAMILIES), help.FAMILIES_HELP
    ),
    Setting("leave_out", Text("Leave out", "Excluir"), None, help.LEAVE_OUT_HELP),
    Setting("merge", Text("Merge", "Sumar"), None, help.MERGE_HELP),
    Setting(
        "scenarios",
        Text("Scenarios", "Escenarios"),
        simulation.SCENARIOS,
        Text(
            "The number of scenarios for the summary's figures.",
            "El número de escenarios de las cifras del resumen.",
        ),
    ),
    Setting(
        "full_scenarios",
        Text("Scenarios, full simulation", "Escenarios, simulación completa"),
        2**22,
        Text(
            "The number of scenarios of the full simulation, which confirms those figures.",
            "El número de escenarios de la simulación completa, que confirma esas cifras.",
        ),
    ),
    SEED,
    Setting(
        "backtest_start", Text("Backtest start", "Inicio del backtest"), backtest.FIRST_FORECAST, START_HELP
    ),
    *(
        Setting(name, label, getattr(actual, name.upper()), _ACCOUNTS_HELP)
        for name, label in FORMULAS.items()
    ),
    HORIZON,
    *gap.SETTINGS,
)


def layout(book: Book) -> None:
    calls = Calls(book)
    headline, comparison = summary.add(book, calls)
    calls.headline.add_sheet()
    liquid = gap.liquid_assets(book, calls)
    has_positions, has_depositors = (book.live or book.filled(each.name).value for each in gap.INPUTS)
    if has_positions:
        gap.add_gap(book, calls, headline, liquid)
    if has_depositors:
        gap.add_concentration(book, liquid)
    add_stress(calls.headline, buffer=liquid)
    copula.add_margins(book, calls)
    copula.add_histograms(book, calls)
    copula.add_copula(book, calls)
    supervisor.add_methods(book, calls)
    summary.add_comparison(book, calls, comparison)
    if book.live or book.filled("trial_balance").value:
        supervisor.add_index(book, calls)
    full_run.add(book, calls)
    if not book.prefix:  # a monthly pack is about the bank alone
        thesis.add(book)
    copula.add_changes(book, calls)


METHOD = Method(
    "liquidity",
    Text("Structural liquidity", "Liquidez estructural"),
    "Aguirre Ramírez (2010)",
    (
        DataInput(
            "balances",
            Text("Balances", "Saldos"),
            Text(
                "Daily balances: a date column and a column for each funding source.",
                "Saldos diarios: una columna de fechas y una columna por fuente de fondeo.",
            ),
            sample.balances,
            headings={"date": Text("date", "fecha")},
        ),
        DataInput(
            "trial_balance",
            Text("Trial balance", "Balance de comprobación"),
            Text(
                "Account codes and balances, for the actual index.",
                "Códigos de cuenta y saldos, para el índice real.",
            ),
            sample.trial_balance,
            headings={"code": Text("code", "código"), "balance": Text("balance", "saldo")},
        ),
        *gap.INPUTS,
        STRESS,
        replace(HOLIDAYS, since=3),
    ),
    SETTINGS,
    layout,
    scenarios="full_scenarios",
)
