"""The formulas that the pages share."""

from engine.runs.requirement import FIGURES
from engine.text import Text
from xladdin.functions.runs.headline import PASSED_ON
from xladdin.functions.runs.settings import MODEL_KEYS
from xladdin.registry import functions
from xladdin.reports.book import Book
from xladdin.reports.expressions import Call, Operand, or_blank
from xladdin.reports.headline_pages import HeadlinePages

BANKS_IN_TEMPLATE = 300
_WHY = Text(
    "The headline gives the liquid assets needed to meet a run, as a share of liabilities, and how much of "
    "that the banks lack. It differs from the paper's figure at the same horizon in two ways: it counts "
    "falls in deposits but not growth, and it uses every date, so it also measures a bank with no past "
    "stress.",
    "La cifra principal da los activos líquidos necesarios para cubrir una corrida, sobre los pasivos, y "
    "cuánto de eso les falta a los bancos. Difiere de la del artículo al mismo horizonte en dos cosas: "
    "cuenta las caídas de los depósitos y no su crecimiento, y usa todas las fechas, así que también mide a "
    "un banco sin estrés previo.",
)


class Calls:
    """Calls a function of the panel, taking each argument from the setting or input of the same name."""

    def __init__(self, book: Book) -> None:
        self.book = book
        rows: list[list[Operand]] = [[key, or_blank(book.setting(key))] for key in MODEL_KEYS]
        self._operands = {
            **book.settings,
            **book.inputs,
            "settings": book.workings.settings(rows),
        }
        carried = {name: book.setting(name) for name in ("p", "report_date", "scenarios", "seed", *PASSED_ON)}
        self.headline = HeadlinePages(
            book,
            "RAL_HEADLINE",
            [book.data("panel")],
            {**carried, "horizon": book.setting("headline_horizon"), "formulas": self("RAL_FORMULA_TEXT")},
            FIGURES,
            _WHY,
            names=BANKS_IN_TEMPLATE + 1,
            name_label=Text("Bank", "Banco"),
            slow_paper=True,
        )

    def __call__(self, name: str, **given: Operand) -> Call:
        operands: dict[str, Operand] = {**self._operands, **given}
        listed = [operands.get(argument.name) for argument in functions()[name].arguments]
        while listed[-1] is None:
            listed.pop()
        return self.book.call(name, *listed)

    def banks(self) -> int:
        return len(self("RAL_BANKS").value) - 1
