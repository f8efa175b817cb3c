"""The worksheet functions that prepare the inputs: account formulas, derived balances and settings."""

from typing import Annotated

from engine.runs.accounts import VERSIONS, annex_a1, annex_formulas
from engine.text import Text
from xladdin.functions.runs.arguments import AccountFormulas
from xladdin.functions.runs.sample import example_accounts
from xladdin.functions.runs.settings import MODEL_KEYS
from xladdin.reading.bank_accounts import formula_text, read_accounts
from xladdin.reading.grid import Grid
from xladdin.reading.scalars import choice
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Plain, Table


@declare(
    Category.RUNS,
    Text(
        "Annex A1's account formulas for each of its three periods. Copy them as values to edit them.",
        "Las fórmulas de cuentas del anexo A1 para cada uno de sus tres periodos. Cópielas como valores "
        "para editarlas.",
    ),
    lambda: [],
)
def ral_formulas(
    version: Annotated[
        str,
        Arg(
            choice(*VERSIONS),
            Text(
                "corrected (default) follows the paper's definition of liquid assets; printed is the annex "
                "as it stands, which counts total assets from July 2002.",
                "corrected (por defecto) sigue la definición de activos líquidos del artículo; printed es el "
                "anexo tal cual, que suma el activo total desde julio de 2002.",
            ),
        ),
    ] = "corrected",
) -> Table:
    return Table.of_rows(("since", "item", "formula"), annex_a1(version))


@declare(
    Category.RUNS,
    Text(
        "A table of account formulas as one text, for the key formulas in the settings of RAL_HEADLINE.",
        "Una tabla de fórmulas de cuentas como un solo texto, para la clave fórmulas en los parámetros de "
        "RAL_HEADLINE.",
    ),
    lambda: [],
)
def ral_formula_text(formulas: AccountFormulas = None) -> Plain:
    return Plain(formula_text(formulas or annex_formulas()))


@declare(
    Category.RUNS,
    Text(
        "Each bank's liquid assets, liabilities and deposits at each date, from its account balances.",
        "Los activos líquidos, pasivos exigibles y depósitos de cada banco en cada fecha, según sus saldos "
        "contables.",
    ),
    lambda: [example_accounts()],
)
def ral_accounts(
    balances: Annotated[
        Grid,
        Arg(
            Grid.trimmed,
            Text(
                "A table with the columns date, bank (optional), code and balance.",
                "Una tabla con las columnas fecha, banco (opcional), código y saldo.",
            ),
        ),
    ],
    formulas: AccountFormulas = None,
) -> Table:
    derived = read_accounts(balances, formulas)
    return Table(derived.frame[["date", "bank", *derived.frame.columns[2:]]], derived.notes)


@declare(
    Category.RUNS,
    Text(
        "The keys that the settings of the RAL functions may hold, and what each means.",
        "Las claves que admiten los parámetros (settings) de las funciones RAL, y qué significa cada una.",
    ),
    lambda: [],
)
def ral_settings() -> Table:
    return Table.of_rows(("key", "meaning"), [(key, arg.help) for key, arg in MODEL_KEYS.items()])
