"""The actual index, and whether it meets each requirement."""

from dataclasses import replace
from typing import Annotated

from engine.liquidity.actual import ANNEX_A, IndexFormulas, actual_index
from engine.liquidity.backtest import LINES
from engine.stats.accounts import AccountFormula, parts_of
from engine.text import CAUTION, Text, is_caution
from xladdin.functions.liquidity import sample
from xladdin.reading import scalars
from xladdin.reading.funding import TrialBalance, read_trial_balance
from xladdin.reading.grid import Grid
from xladdin.reading.records import Field, Records, read_records
from xladdin.reading.sample import KeyValues, read_keys
from xladdin.reading.screening.outcomes import doubt
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import NOTES, Keys, Table

_REQUIREMENTS = (
    Field("method", "text", ("metodo",)),
    Field("first_line", "number", ("primera linea",)),
    Field("second_line", "number", ("segunda linea",)),
    Field(NOTES, "text", required=False, blanks=True),
)
_LARGE_INDEX = 2
_IN_PERCENT = Text(
    "an index or a requirement is over 200%; give both as fractions, such as 0.08 for 8%.",
    "un índice o un requerimiento supera el 200%; indique ambos como fracciones, como 0,08 para el 8%.",
)


def _read_requirements(grid: Grid) -> Records:
    """Read the requirements, and keep their cautions, which also put a pass or a fail in doubt."""
    records = read_records(grid, _REQUIREMENTS)
    notes = filter(is_caution, records.frame.get(NOTES, ()))
    return replace(records, notes=tuple(Text(note, note) for note in notes))


Accounts = Annotated[
    TrialBalance,
    Arg(
        read_trial_balance,
        Text(
            "Two columns: account code and balance. An account that is not listed is taken as the sum of its "
            "subaccounts.",
            "Dos columnas: código de cuenta y saldo. Una cuenta que no figura se toma como la suma de sus "
            "subcuentas.",
        ),
    ),
]
Formula = Annotated[
    AccountFormula,
    Arg(
        lambda grid: AccountFormula.parse(scalars.words(grid)),
        Text(
            'Account codes joined by + and -, as text: "11 - 1105 + 1201". Default: annex A of the thesis.',
            'Códigos de cuenta unidos con + y -, como texto: "11 - 1105 + 1201". Por defecto: el anexo A.',
        ),
    ),
]


@declare(
    Category.LIQUIDITY,
    Text(
        "The actual structural liquidity index from a trial balance: liquid assets over callable "
        "liabilities, for both lines.",
        "El índice estructural de liquidez real, desde un balance por cuentas: activos líquidos sobre "
        "pasivos exigibles, de ambas líneas.",
    ),
    lambda: (sample.trial_balance(),),
)
def iel_index(
    trial_balance: Accounts,
    first_numerator: Formula = ANNEX_A.first_numerator,
    first_denominator: Formula = ANNEX_A.first_denominator,
    second_numerator: Formula = ANNEX_A.second_numerator,
    second_denominator: Formula = ANNEX_A.second_denominator,
) -> Keys:
    formulas = IndexFormulas(first_numerator, first_denominator, second_numerator, second_denominator)
    index = actual_index(trial_balance.balances, formulas)
    totals = {name.replace("_", "_line_"): getattr(index, name) for name in vars(formulas)}
    notes = list(index.notes)
    used = {code for formula in vars(formulas).values() for code in formula.terms}
    if blank := ", ".join(sorted(used & trial_balance.blank)):
        caution = Text(
            f"the formulas use accounts whose balance is blank; enter it, or 0: {blank}.",
            f"las fórmulas usan cuentas con el saldo vacío; ingréselo, o ponga 0: {blank}.",
        )
        notes.insert(0, CAUTION + caution)
    lines = {"first_line": index.first_line, "second_line": index.second_line}
    return Keys({**lines, **totals, "date": trial_balance.day}, notes)


@declare(
    Category.LIQUIDITY,
    Text(
        "The accounts behind IEL_INDEX: what each one that is present adds to each numerator and "
        "denominator.",
        "Las cuentas detrás de IEL_INDEX: lo que cada una de las presentes aporta a cada numerador y "
        "denominador.",
    ),
    lambda: (sample.trial_balance(),),
)
def iel_accounts(
    trial_balance: Accounts,
    first_numerator: Formula = ANNEX_A.first_numerator,
    first_denominator: Formula = ANNEX_A.first_denominator,
    second_numerator: Formula = ANNEX_A.second_numerator,
    second_denominator: Formula = ANNEX_A.second_denominator,
) -> Table:
    formulas = vars(IndexFormulas(first_numerator, first_denominator, second_numerator, second_denominator))
    rows = []
    for code in sorted({code for formula in formulas.values() for code in formula.terms}):
        if parts := parts_of(code, trial_balance.balances):
            balance = sum(trial_balance.balances[part] for part in parts)
            times = [formula.terms.get(code) for formula in formulas.values()]
            origin = "own" if parts == [code] else "children"
            rows.append([code, balance, origin, *(each and each * balance for each in times)])
    header = ["code", "balance", "origin", *(name.replace("_", "_line_") for name in formulas)]
    return Table.of_rows(header, rows, ())


@declare(
    Category.LIQUIDITY,
    Text(
        "Whether the actual index meets each requirement. It passes when it is at least the requirement.",
        "Si el índice real cumple cada requerimiento. Cumple cuando es al menos igual al requerimiento.",
    ),
    lambda: (
        [["first_line", 0.08], ["second_line", 0.09]],
        [["method", *LINES], ["volatility", 0.0773, 0.0967], ["var", 0.0409, 0.0511]],
    ),
)
def iel_compliance(
    actual: Annotated[
        KeyValues, Arg(read_keys, Text("The result of IEL_INDEX.", "El resultado de IEL_INDEX."))
    ],
    requirements: Annotated[
        Records,
        Arg(
            _read_requirements,
            Text(
                "The result of IEL_COMPARE, or columns method, first_line and second_line.",
                "El resultado de IEL_COMPARE, o las columnas method, first_line y second_line.",
            ),
        ),
    ],
) -> Table:
    rows, largest = [], 0.0
    for record in requirements.frame.to_dict("records"):
        for line in LINES:
            held, needed = actual.number(line), record[line]
            largest = max(largest, held, needed)
            rows.append(
                [record["method"], line, held, needed, held - needed, "pass" if held >= needed else "fail"]
            )
    notes = [doubt(_IN_PERCENT)] if largest > _LARGE_INDEX else []
    return Table.of_rows(["method", "line", "actual", "requirement", "surplus", "result"], rows, notes)
