"""The buttons of Excel's ribbon and Calc's menu. `xladdin.hosts.actions` does their work."""

from dataclasses import dataclass

from engine.text import Text
from xladdin.registry.declaration import Category

METHODS = {
    "liquidity": Category.LIQUIDITY.value,
    "runs": Category.RUNS.value,
    "market": Category.MARKET.value,
    "rates": Category.RATES.value,
    "credit": Category.CREDIT.value,
}

CLOSE = Text("Monthly close", "Cierre mensual")
NEW = Text("New workbook", "Libro nuevo")
WORK = Text("This workbook", "Este libro")
HELP = Text("Help", "Ayuda")


@dataclass(frozen=True)
class Button:
    id: str
    label: Text
    tip: Text
    group: Text


BUTTONS = (
    Button(
        "new_closing",
        Text("New: Closing workbook", "Nuevo: Libro de cierre"),
        Text(
            "Open a workbook that holds the data, settings and limits of the monthly close, with samples.",
            "Abre un libro que reúne los datos, parámetros y límites del cierre mensual, con muestras.",
        ),
        CLOSE,
    ),
    Button(
        "close_month",
        Text("Close the month", "Cerrar el mes"),
        Text(
            "Save this closing workbook, check all its inputs, run its methods and open the report.",
            "Guarda este libro de cierre, revisa todas sus entradas, calcula sus métodos y abre el informe.",
        ),
        CLOSE,
    ),
    *(
        Button(
            f"new_{method}",
            title.prefixed(Text("New", "Nuevo")),
            Text("Open a new workbook, with sample data.", "Abre un libro nuevo, con datos de ejemplo."),
            NEW,
        )
        for method, title in METHODS.items()
    ),
    Button(
        "load_data",
        Text("Load data from a file", "Cargar datos de un archivo"),
        Text(
            "Replace this workbook's data with a CSV, text, Excel or OpenDocument file.",
            "Reemplaza los datos de este libro con un archivo CSV, de texto, de Excel u OpenDocument.",
        ),
        WORK,
    ),
    Button(
        "run_simulation",
        Text("Run the full simulation", "Ejecutar la simulación completa"),
        Text(
            "Run the long calculations on this workbook's data and settings. You can cancel it.",
            "Ejecuta los cálculos largos con los datos y parámetros de este libro. Se puede cancelar.",
        ),
        WORK,
    ),
    Button(
        "monthly_report",
        Text("Make the monthly report", "Generar el informe mensual"),
        Text(
            "Write a report of one month, in values, that opens anywhere.",
            "Escribe el informe de un mes, en valores, que se abre en cualquier equipo.",
        ),
        WORK,
    ),
    Button(
        "relink",
        Text("Re-link formulas", "Revincular fórmulas"),
        Text(
            "Correct #NAME? and formulas that point at a colleague's copy of the add-in.",
            "Corrige #¿NOMBRE? y las fórmulas que apuntan al complemento de otra persona.",
        ),
        HELP,
    ),
    Button(
        "show_errors",
        Text("Show errors", "Mostrar errores"),
        Text(
            "Say why each Riskbook formula failed, and list the notes on results.",
            "Explica por qué falló cada fórmula de Riskbook y lista las notas de los resultados.",
        ),
        HELP,
    ),
    Button(
        "restart_engine",
        Text("Restart the engine", "Reiniciar el motor"),
        Text(
            "Stop Riskbook's Python. The next formula starts it afresh.",
            "Detiene el Python de Riskbook. La siguiente fórmula lo inicia de nuevo.",
        ),
        HELP,
    ),
    Button(
        "about",
        Text("About Riskbook", "Acerca de Riskbook"),
        Text("Show the version and where it is installed.", "Muestra la versión y dónde está instalado."),
        HELP,
    ),
)
