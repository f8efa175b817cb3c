"""The formulas that the credit pages share."""

from dataclasses import dataclass, replace

from engine.text import Text
from xladdin.reports.book import Book
from xladdin.reports.expressions import Call, Expr, Operand, choose, is_number, native
from xladdin.reports.sheet import Sheet

# A template has room for this many. A report of values has no such limits.
PRODUCTS, BUCKETS, DATES, CHARTED_PRODUCTS = 15, 200, 600, 10
LABELS = PRODUCTS + 1
# A template's summary is formulas, so it follows the data at once; this many take about a second.
LIVE_SCENARIOS = 1_000_000

_RISK_COLUMNS = ",".join(
    ["expected_loss", "expected_loss_se"]
    + [f"{name}{part}" for name in ("var", "es") for part in ("", "_se", "_lower", "_upper")]
)


@dataclass(frozen=True)
class Calls:
    book: Book
    summary_scenarios: Expr | None = None

    def __call__(self, function: str, *operands: Operand) -> Call:
        """Call a worksheet function on the history."""
        return self.book.call(function, self.book.data("history"), *operands)

    def wide_sheet(self, name: Text, title: Text | None = None, width: int = 82) -> Sheet:
        """Add a sheet for tables of fourteen columns, each `width` pixels wide."""
        sheet = self.book.sheet(name, title)
        sheet.page.widths |= {0: 190, **dict.fromkeys(range(1, 14), width)}
        return sheet

    def bucket_sheet(self, name: Text) -> Sheet:
        """Add a sheet with a row for each bucket. Only a report prints them all, as it has no spare rows."""
        sheet = self.book.sheet(name, listing=self.book.live)
        sheet.page.long_table = not self.book.live
        return sheet

    def notes(self, sheet: Sheet, call: Call, stored: str | None = None) -> None:
        """Show a call's notes, except those on the reading of the data, which table 1 already shows."""
        sheet.notes(call, stored=stored, without=self("CREDIT_BOOK"))

    def settings(self, *names: str) -> list[Expr]:
        return [self.book.setting(name) for name in names]

    @property
    def product_count(self) -> int:
        table = self("CREDIT_BOOK")
        return 0 if table.failure else len(table.value) - 2

    @property
    def scenarios(self) -> Expr:
        return self.book.setting("scenarios") if self.summary_scenarios is None else self.summary_scenarios

    def for_summary(self) -> "Calls":
        """Return the same formulas, with no more scenarios than an ordinary recalculation can afford."""
        if not self.book.live:
            return self
        return replace(self, summary_scenarios=self.book.workings.value(self.capped_scenarios))

    @property
    def capped_scenarios(self) -> Expr:
        asked = self.book.setting("scenarios")
        return choose(is_number(asked), native("MIN({0},{1})", min, asked, LIVE_SCENARIOS), asked)

    def chosen(self, function: str, *more: Operand) -> Call:
        """Call a function with the model that the settings choose for the summary."""
        model = self.settings("seed", "lgd_model", "bandwidth", "decay", "estimator")
        return self(function, *self.settings("copula", "p"), self.scenarios, *model, *more)

    def plain(self, function: str, copula: str, third: Operand = None, *more: Operand) -> Call:
        """Call a function with one of the models of tables 4 to 11."""
        seed, *margins = self.settings("seed", "bandwidth", "decay", "estimator")
        return self(function, copula, third, self.scenarios, seed, "constant", *margins, *more)

    def stressed(self, function: str, third: Operand = None, decay: str = "decay") -> Call:
        """Call a function with the paper's final model, in which LGD varies and the margins are wider."""
        seed, *margins = self.settings("seed", "stress_bandwidth", decay, "estimator")
        return self(function, "grouped_t", third, self.scenarios, seed, "t", *margins)

    @property
    def bootstrap(self) -> Call:
        return self.chosen("CREDIT_BOOTSTRAP", *self.settings("replicates", "block"))

    @property
    def benchmarks(self) -> Call:
        return self("CREDIT_BENCHMARKS", *self.settings("p", "floors"))

    def wide(self, risk: Call) -> Call:
        """Reshape CREDIT_RISK to a row for each product, with columns such as var_pot_0.99."""
        return self.book.call("RISK_PIVOT", risk, "product", "method,p", _RISK_COLUMNS)

    def join(self, *tables: Call) -> Call:
        return self.book.call("RISK_JOIN", *tables)
