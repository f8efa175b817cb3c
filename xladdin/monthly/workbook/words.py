"""The labels, help and drop-down choices of the closing workbook."""

from collections.abc import Mapping
from dataclasses import dataclass

from engine.text import Text
from xladdin.monthly.plan import MONTH
from xladdin.monthly.starter import EARLY_WARNING_HELP
from xladdin.reading.files.facts import describe_facts


@dataclass(frozen=True)
class Field:
    """A cell that the user fills. `choices` names its list in `LISTS`, if it has one."""

    label: Text | str
    help: Text
    choices: str = ""


def _option(key: str, en: str, es: str, choices: bool = False) -> Field:
    return Field(describe_facts({key: ""})[0][0], Text(en, es), key if choices else "")


def _described(key: str, *values: str) -> dict[str, Text | str]:
    return {value: describe_facts({key: value})[0][1] for value in values}


YES, NO = Text("Yes", "Sí"), Text("No", "No")
LISTS: Mapping[str, Mapping[str, Text | str]] = {
    "flag": {"yes": YES, "no": NO},
    "language": {"en": "English", "es": "Español"},
    "decimal": _described("decimal", "point", "comma"),
    "date_order": _described("date_order", "dmy", "mdy", "ymd"),
    "delimiter": _described("delimiter", "comma", "semicolon", "tab", "pipe", "space", "none"),
    "repeated_dates": _described("repeated_dates", "first", "last", "sum", "keep"),
}

FIRST_SHEET = Text("Close", "Cierre")
TITLE = Text("Monthly close", "Cierre mensual")
STEPS = (
    Text(
        "1. Fill in the yellow cells below, and those on the sheet of each method that you use.",
        "1. Llene las celdas amarillas de abajo y las de la hoja de cada método que use.",
    ),
    Text(
        '2. Press "Close the month" in the Riskbook tab or menu. It saves this workbook, checks everything '
        "and opens the report.",
        '2. Pulse "Cerrar el mes" en la pestaña o el menú Riskbook. Guarda este libro, revisa todo y abre el '
        "informe.",
    ),
    Text(
        "3. Next month, bring the data up to date, change the month and press it again.",
        "3. El mes siguiente, actualice los datos, cambie el mes y púlselo de nuevo.",
    ),
)
SAMPLES = Text(
    "A new workbook runs on the SIMULATED samples of its grey tabs, and its limits are only examples. Each "
    "close is recorded beside the workbook, so save a trial in a folder of its own.",
    "Un libro nuevo usa las muestras SIMULADAS de sus pestañas grises, y sus límites son solo ejemplos. Cada "
    "cierre se registra junto al libro, así que guarde las pruebas en una carpeta aparte.",
)
THIS_CLOSE = Text("This close", "Este cierre")
GENERAL = {
    "month": Field(
        Text("Month to close", "Mes que se cierra"),
        Text(
            "Write it like 2026-11. If blank, the month that has just ended. Later data is never used.",
            "Escríbalo como 2026-11. En blanco, el mes que acaba de terminar. Nunca se usan datos "
            "posteriores.",
        ),
        "month",
    ),
    "institution": Field(
        Text("Institution", "Institución"),
        Text("The name at the head of the report.", "El nombre que encabeza el informe."),
    ),
    "logo": Field(
        Text("Logo", "Logotipo"),
        Text(
            "Optional. A PNG or JPEG file, such as logo.png in this workbook's folder.",
            "Opcional. Un archivo PNG o JPEG, como logo.png en la carpeta de este libro.",
        ),
    ),
    "language": Field(
        Text("Language of the report", "Idioma del informe"),
        Text("English or Spanish.", "Inglés o español."),
        "language",
    ),
    "output": Field(
        Text("Report file", "Archivo del informe"),
        Text(
            f"An .xlsx file, starting from this workbook's folder. {MONTH} stands for the month.",
            f"Un archivo .xlsx, a partir de la carpeta de este libro. {MONTH} representa el mes.",
        ),
    ),
    "pdf": Field(
        Text("Also as PDF", "También en PDF"),
        Text(
            "Writes the committee paper and the full report as PDF files beside it.",
            "Escribe junto a él, en PDF, el informe del comité y el informe completo.",
        ),
        "flag",
    ),
    "compare": Field(
        Text("Compare with last month", "Comparar con el mes anterior"),
        Text("Shows how much each figure moved, and why.", "Muestra cuánto cambió cada cifra, y por qué."),
        "flag",
    ),
    "early_warning": Field(Text("Early warning at", "Alerta temprana al"), EARLY_WARNING_HELP),
}
METHODS = Text("Methods", "Métodos")
METHODS_HELP = Text(
    "Each method is switched on or off at the top of its own sheet. To run one twice, as for a second "
    "portfolio, copy its sheet and give the copy a name.",
    "Cada método se activa o desactiva al inicio de su hoja. Para calcular uno dos veces, por ejemplo para "
    "otra cartera, copie su hoja y dé un nombre a la copia.",
)
SWITCH = Text(
    "Change this at the top of the method's own sheet.", "Cámbielo al inicio de la hoja del método."
)
SCENARIOS = Text("Stress scenarios", "Escenarios de estrés")
SCENARIOS_HELP = Text(
    "Optional, and for every method. Edit them on their sheet, or name a file. The + in the margin shows the "
    "options for reading it.",
    "Opcionales, y para todos los métodos. Edítelos en su hoja, o indique un archivo. El + del margen "
    "muestra las opciones para leerlo.",
)
SCENARIO_COLUMNS = (
    Text(
        "The scenario's name. Rows with the same name make one scenario.",
        "El nombre del escenario. Las filas con el mismo nombre forman un escenario.",
    ),
    Text(
        "The kind of shock. Each method uses its own kinds.", "El tipo de choque. Cada método usa los suyos."
    ),
    Text(
        "The source, series, product or other item that is hit. If blank, all of them.",
        "La fuente, serie, producto u otro elemento afectado. En blanco, todos.",
    ),
    Text(
        "A fraction for run_off and haircut, a return for price, basis points for curve, and a multiple for "
        "pd and lgd.",
        "Una fracción para retiro y recorte, un retorno para precio, puntos básicos para curva y un múltiplo "
        "para pd y lgd.",
    ),
    Text("For a replay, the first date.", "Para una repetición, la primera fecha."),
    Text("For a replay, the last date.", "Para una repetición, la última fecha."),
    Text(
        "Optional. The only method that the row is for.", "Opcional. El único método al que aplica la fila."
    ),
)

SHEETS = {
    "liquidity": Text("Liquidity", "Liquidez"),
    "runs": Text("Runs", "Corridas"),
    "market": Text("Market", "Mercado"),
    "rates": Text("Rates", "Tasas"),
    "credit": Text("Credit", "Crédito"),
}
PART = {
    "run": Field(
        Text("Include in the close", "Incluir en el cierre"),
        Text("With No, nothing else on this sheet is read.", "Con No, no se lee nada más de esta hoja."),
        "flag",
    ),
    "title": Field(
        Text("Title in the report", "Título en el informe"),
        Text("Optional. It replaces the method's name.", "Opcional. Reemplaza el nombre del método."),
    ),
    "name": Field(
        Text("Name of this copy", "Nombre de esta copia"),
        Text(
            "Only for a copy of this sheet. Keep it from month to month, since the record goes by it.",
            "Solo para una copia de esta hoja. No lo cambie de un mes a otro, porque el registro lo usa.",
        ),
    ),
}
DATA = Text("Data", "Datos")
DATA_HELP = Text(
    "For each input, name a file, or leave File blank and name a sheet of this workbook. Clear both cells of "
    "an optional input that you do not have. The other rows are needed only if a check asks for them.",
    "Para cada entrada, indique un archivo, o deje Archivo en blanco e indique una hoja de este libro. Borre "
    "ambas celdas de una entrada opcional que no tenga. Las demás filas solo se llenan si una revisión lo "
    "pide.",
)
OPTIONAL = Text(" (optional)", " (opcional)")
OWN_SCENARIOS = Text(
    f'Only if this method does not use the scenarios that the sheet "{FIRST_SHEET.en}" names.',
    f'Solo si este método no usa los escenarios que indica la hoja "{FIRST_SHEET.es}".',
)
OWN_SCENARIOS_TITLE = Text("Own scenarios", "Escenarios propios")
SOURCE = {
    "file": Field(
        Text("File", "Archivo"),
        Text(
            f"A CSV, text, Excel or OpenDocument file. Give its full path, or start from this workbook's "
            f"folder. {MONTH} stands for the month, as in data/balance-{MONTH}.xlsx.",
            f"Un archivo CSV, de texto, de Excel u OpenDocument. Dé su ruta completa, o parta de la carpeta "
            f"de este libro. {MONTH} representa el mes, como en datos/balance-{MONTH}.xlsx.",
        ),
    ),
    "sheet": _option(
        "sheet",
        "A sheet of that file or, without a file, of this workbook. Several, with commas, are stacked. If "
        "blank, the file's first table is read.",
        "Una hoja de ese archivo o, sin archivo, de este libro. Varias, con comas, se apilan. En blanco, se "
        "lee la primera tabla del archivo.",
    ),
    "columns": _option(
        "columns",
        "The columns to use, by name or position, with commas. new=old also renames one. If blank, all.",
        "Las columnas que se usan, por nombre o posición, con comas. nuevo=viejo cambia además el nombre. En "
        "blanco, todas.",
    ),
    "where": _option(
        "where",
        "Keeps only the rows with a value, as in bank=Austro; bank!=Austro leaves them out. Put semicolons "
        "between several.",
        "Conserva solo las filas con un valor, como banco=Austro; banco!=Austro las excluye. Separe varias "
        "condiciones con punto y coma.",
    ),
    "since": _option(
        "since",
        "The first day, month or year to use, such as 2020-01.",
        "El primer día, mes o año que se usa, como 2020-01.",
    ),
    "decimal": _option(
        "decimal",
        "Settles whether a point or a comma marks the decimals.",
        "Aclara si los decimales van con punto o con coma.",
        True,
    ),
    "date_order": _option(
        "date_order", "Settles a date such as 03/04/2024.", "Aclara una fecha como 03/04/2024.", True
    ),
    "date_column": _option(
        "date_column", "The column that dates each row.", "La columna que da la fecha de cada fila."
    ),
    "repeated_dates": _option(
        "repeated_dates",
        "What to do with rows that share a date.",
        "Qué hacer con las filas que tienen la misma fecha.",
        True,
    ),
    "header_row": _option(
        "header_row",
        "The number of the line that holds the headers, or 0 if there is none.",
        "El número de la línea de los encabezados, o 0 si no los hay.",
    ),
    "last_row": _option(
        "last_row", "The number of the table's last line.", "El número de la última línea de la tabla."
    ),
    "missing": _option(
        "missing",
        "Other ways of writing that there is no value, such as -999. Put semicolons between several.",
        "Otras formas de escribir que no hay valor, como -999. Separe varias con punto y coma.",
    ),
    "verified": _option(
        "verified",
        "Columns whose values were refused as unlikely, but which you have checked, with commas.",
        "Columnas cuyos valores se rechazaron por inverosímiles, pero que usted verificó, con comas.",
    ),
    "delimiter": _option(
        "delimiter",
        "What separates the columns of a text file.",
        "Lo que separa las columnas de un archivo de texto.",
        True,
    ),
    "encoding": _option(
        "encoding",
        "The encoding of a text file, such as cp850, if its accents look wrong.",
        "La codificación de un archivo de texto, como cp850, si sus tildes se ven mal.",
    ),
}
LIMITS = Text("Limits", "Límites")
LIMITS_HELP = Text(
    "Choose a figure from the list. Write a percentage with its sign, as 5%, and an amount without a "
    "thousands separator. Insert rows if you need more.",
    "Elija una cifra de la lista. Escriba un porcentaje con su signo, como 5%, y un monto sin separador de "
    "miles. Inserte filas si necesita más.",
)
LIMIT_COLUMNS = {
    "figure": Field(
        Text("Figure", "Cifra"),
        Text(
            "The list gives each figure's unit, and whether its limit is a maximum or a minimum.",
            "La lista da la unidad de cada cifra, y si su límite es un máximo o un mínimo.",
        ),
    ),
    "limits": Field(
        Text("Limit", "Límite"),
        Text("A figure that equals its limit meets it.", "Una cifra igual a su límite lo cumple."),
    ),
    "warnings": Field(
        Text("Early warning", "Alerta temprana"),
        Text(
            "Optional. A level in the limit's own unit. If blank, the share of the limit that the first "
            "sheet gives.",
            "Opcional. Un nivel en la misma unidad que el límite. En blanco, la parte del límite que indica "
            "la primera hoja.",
        ),
    ),
}
SETTINGS = Text("Settings", "Parámetros")
SETTINGS_HELP = Text(
    "A setting that is left blank takes its default.", "Un parámetro en blanco toma su valor predeterminado."
)
SETTING_COLUMNS = (
    Text("Setting", "Parámetro"),
    Text("Your value", "Su valor"),
    Text("Default", "Predeterminado"),
    Text("What it does", "Para qué sirve"),
)
LONG_DEFAULT = Text(" Default: ", " Predeterminado: ")
FROM_THE_LIST = Text("Choose a value from the list.", "Elija un valor de la lista.")
LISTS_SHEET = Text("Lists", "Listas")
