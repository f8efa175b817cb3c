"""The credit report's settings."""

from dataclasses import replace

from engine.credit.dependence import FAMILIES
from engine.credit.irb import FLOORS
from engine.credit.tail_index import ESTIMATORS
from engine.text import Text
from xladdin.functions.credit.arguments import DEFAULT_LEVEL, DEFAULT_SCENARIOS
from xladdin.functions.credit.headline import WINDOW_HELP
from xladdin.reports.headline_pages import HORIZON
from xladdin.reports.method import SEED, Setting

SETTINGS = (
    Setting(
        "p",
        Text("Confidence level", "Nivel de confianza"),
        DEFAULT_LEVEL,
        Text(
            "It applies to the headline, the summary, table 16, the contributions and the bootstrap.",
            "Se aplica a la cifra principal, el resumen, la tabla 16, las contribuciones y el bootstrap.",
        ),
    ),
    Setting(
        "copula",
        Text("Copula of the summary", "Cópula del resumen"),
        "grouped_t",
        Text(
            "The tables always show all six copulas, and the headline always uses the grouped t.",
            "Las tablas siempre muestran las seis cópulas, y la cifra principal usa la t agrupada.",
        ),
        FAMILIES,
    ),
    Setting(
        "lgd_model",
        Text("LGD of the summary", "LGD del resumen"),
        "constant",
        Text(
            "constant holds LGD at its mean; t gives it its own t copula, as the headline always does.",
            "constant fija la LGD en su media; t le da su propia cópula t, como hace la cifra principal.",
        ),
        ("constant", "t"),
    ),
    Setting(
        "bandwidth",
        Text("Bandwidth multiplier", "Multiplicador del ancho de banda"),
        1,
        Text(
            "Widens each margin, in the chosen copula of the summary and in tables 4 to 11.",
            "Ensancha cada marginal, en la cópula elegida del resumen y en las tablas 4 a 11.",
        ),
    ),
    Setting(
        "decay",
        Text("Decay", "Decaimiento"),
        1,
        Text(
            "Weight of a date relative to the next. With 1, all weigh the same.",
            "Peso de una fecha frente a la siguiente. Con 1, todas pesan igual.",
        ),
    ),
    Setting(
        "estimator",
        Text("Tail-index estimator", "Estimador del índice de cola"),
        "likelihood",
        Text(
            "tail_dependence is the paper's algorithm 1, which is far too low on short histories.",
            "tail_dependence es el algoritmo 1 del artículo, que da valores muy bajos con historias cortas.",
        ),
        ESTIMATORS,
    ),
    Setting(
        "stress_bandwidth",
        Text("Stressed bandwidth multiplier", "Multiplicador con estrés"),
        2,
        Text(
            "It applies to tables 13 to 16, where LGD also varies.",
            "Se aplica a las tablas 13 a 16, donde la LGD también varía.",
        ),
    ),
    Setting(
        "stress_decay",
        Text("Decay in table 16", "Decaimiento de la tabla 16"),
        0.97,
        Text(
            "The decay of the last columns of table 16.",
            "El decaimiento de las últimas columnas de la tabla 16.",
        ),
    ),
    Setting(
        "floors",
        Text("IRB floors", "Pisos del IRB"),
        "none",
        Text("The lowest PD and LGD that Basel allows.", "PD y LGD mínimas que admite Basilea."),
        FLOORS,
    ),
    Setting(
        "scenarios",
        Text("Scenarios", "Escenarios"),
        DEFAULT_SCENARIOS,
        Text(
            "The number simulated for each model. Four times as many halve the simulation error. The "
            "headline and a template's summary use up to a million.",
            "Cuántos se simulan en cada modelo. Cuatro veces más reducen el error de simulación a la mitad. "
            "La cifra principal y el resumen de una plantilla usan hasta un millón.",
        ),
    ),
    SEED,
    Setting(
        "replicates",
        Text("Bootstrap replicates", "Réplicas de bootstrap"),
        50,
        Text(
            "The number of resampled histories, for the errors of capital and of table 7.",
            "Número de historias remuestreadas, para los errores del capital y de la tabla 7.",
        ),
    ),
    Setting(
        "block",
        Text("Dates in a bootstrap block", "Fechas por bloque del bootstrap"),
        0,
        Text("0 chooses it from the data.", "Con 0 se elige según los datos."),
    ),
    Setting(
        "test_replicates",
        Text("Replicates of the Q test", "Réplicas de la prueba Q"),
        99,
        Text("With 99, the smallest p-value is 0.01.", "Con 99, el menor valor p es 0,01."),
    ),
    Setting(
        "first_product",
        Text("First product of figure 1", "Primer producto de la figura 1"),
        None,
        Text("If blank, the first product by name.", "En blanco, el primer producto por nombre."),
    ),
    Setting(
        "second_product",
        Text("Second product of figure 1", "Segundo producto de la figura 1"),
        None,
        Text("If blank, the second product by name.", "En blanco, el segundo producto por nombre."),
    ),
    replace(HORIZON, help=WINDOW_HELP),
)
