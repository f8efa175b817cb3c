"""Table 16, the bootstrap over dates, and the listings by bucket."""

from engine.credit.irb import CONFIDENCE
from engine.text import Text
from xladdin.reports import styles
from xladdin.reports.blocks import Column
from xladdin.reports.methods.credit import labels
from xladdin.reports.methods.credit.calls import BUCKETS, LABELS, Calls
from xladdin.reports.methods.credit.labels import (
    BUCKET,
    EXPECTED_LOSS,
    LOWER,
    PRODUCT,
    UPPER,
    error,
    percent,
)

_ONE_FACTOR = Text("One factor", "Un factor")
_IRB = Text("IRB with expected loss", "IRB con pérdida esperada")
_IRB_K = Text("IRB, Basel's K alone", "IRB, solo K de Basilea")
_RANGE = Text("Range, ", "Rango, ")
_AT_P, _AT_999 = Text(", chosen level", ", nivel elegido"), ", " + labels.level(CONFIDENCE)


def add_comparison(calls: Calls) -> None:
    book = calls.book
    sheet = calls.wide_sheet(Text("Comparison", "Comparación"), width=92)
    levels = ((book.setting("p"), _AT_P), (CONFIDENCE, _AT_999))
    models = (("decay", labels.COPULAS["grouped_t"]), ("stress_decay", Text("With decay", "Con decaimiento")))
    columns = [
        PRODUCT,
        percent("one_factor_1", _ONE_FACTOR + _AT_P),
        percent("one_factor_999_1", _ONE_FACTOR + _AT_999),
        percent("irb_var_1", _IRB),
        percent("irb_k_1", _IRB_K),
    ]
    tables = [calls.benchmarks]
    for decay, model in models:
        for p, at in levels:
            tables.append(calls.stressed("CREDIT_CAPITAL", p, decay))
            columns += [percent(f"var_{len(tables)}", model + at), error(f"var_se_{len(tables)}")]
    help = Text(
        "The figures are shares of exposure, and the chosen level is that of the settings. The grouped t is "
        "the stressed model, with its empirical VaR. Every column but Basel's K includes the expected loss.",
        "Las cifras son proporciones de la exposición, y el nivel elegido es el de los parámetros. La t "
        "agrupada es el modelo con estrés, con su VaR empírico. Toda columna salvo la K de Basilea incluye "
        "la pérdida esperada.",
    )
    title = labels.table(16, "Economic and regulatory capital", "Capital económico y regulatorio")
    sheet.table(title, calls.join(*tables), columns, LABELS, help=help, stored="table_16")
    calls.notes(sheet, calls.benchmarks, stored="table_16_notes")

    columns = [PRODUCT]
    for name, label in (("expected_loss", EXPECTED_LOSS), ("var", "VaR"), ("es", "ES")):
        columns += [percent(name, label), percent(f"{name}_se", labels.ERROR)]
        columns += [percent(f"{name}_lower", _RANGE + LOWER), percent(f"{name}_upper", _RANGE + UPPER)]
    help = Text(
        "The chosen copula is refitted to histories resampled from the dates. These ranges cannot show a "
        "period worse than any in the data, so they are not confidence intervals; use the headline's range.",
        "La cópula elegida se reajusta a historias remuestreadas de las fechas. Estos rangos no pueden "
        "mostrar un período peor que los de los datos, así que no son intervalos de confianza; use los de "
        "la cifra principal.",
    )
    title = Text("The bootstrap over dates", "El bootstrap sobre las fechas")
    sheet.table(title, calls.bootstrap, columns, LABELS, help=help, stored="bootstrap", optional=True)
    calls.notes(sheet, calls.bootstrap, stored="bootstrap_notes")


def add_bucket_listings(calls: Calls) -> None:
    sheet = calls.bucket_sheet(Text("Contributions", "Contribuciones"))
    sheet.table(
        Text(
            "Contributions to ES by bucket, then by product",
            "Contribuciones al ES por cubeta y luego por producto",
        ),
        calls.chosen("CREDIT_CONTRIBUTIONS"),
        [PRODUCT, BUCKET, *labels.contribution_columns()],
        BUCKETS + LABELS,
        help=Text(
            "Each bucket's mean loss in the book's worst scenarios, with the chosen copula and the paper's "
            "margins. Together they make that model's ES, not the headline's.",
            "Pérdida media de cada cubeta en los peores escenarios de la cartera, con la cópula elegida y "
            "las marginales del artículo. Juntas suman el ES de ese modelo, no el de la cifra principal.",
        ),
        stored="contributions",
    )

    sheet = calls.bucket_sheet(Text("One factor and IRB", "Un factor e IRB"))
    classes = {
        "mortgage": Text("Mortgage", "Hipotecario"),
        "revolving": Text("Revolving", "Revolvente"),
        "other": Text("Other", "Otros"),
    }
    sheet.table(
        Text("The traditional models by bucket", "Los modelos tradicionales por cubeta"),
        calls("CREDIT_ONE_FACTOR", *calls.settings("p", "floors")),
        [
            PRODUCT,
            BUCKET,
            Column("asset_class", Text("Asset class", "Clase de activo"), styles.TEXT, classes),
            percent("pd", "PD"),
            Column("ccf", "CCF", "0.000"),
            percent("lgd", "LGD"),
            percent("default_correlation", Text("Default correlation", "Correlación de incumplimiento")),
            percent("asset_correlation", Text("Asset correlation", "Correlación de activos")),
            percent("one_factor", _ONE_FACTOR + _AT_P),
            percent("irb_correlation", Text("Basel's correlation", "Correlación de Basilea")),
            percent("irb_var", _IRB),
            percent("irb_k", _IRB_K),
        ],
        BUCKETS,
    )
