"""The figures of each method that can have a limit, known before anything is computed."""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from typing import Literal

from engine.text import Text
from xladdin.registry.headlines import FIGURE_NAMES

Unit = Literal["ratio", "amount", "days", "count"]

_UNITS: Mapping[Unit, Text] = {
    "ratio": Text("%", "%"),
    "amount": Text("amount", "monto"),
    "days": Text("days", "días"),
    "count": Text("count", "cantidad"),
}


@dataclass(frozen=True)
class Limitable:
    """A report has the figure only if it was given every input and setting in `needs`.

    A need such as `buffer|tier1` is met by either one. With `floor`, the limit is a minimum.
    """

    name: Text
    unit: Unit = "ratio"
    needs: tuple[str, ...] = ()
    floor: bool = False

    def lacks(self, given: Set[str]) -> list[list[str]]:
        """Return the alternatives of each need that is not among the given inputs and settings."""
        return [need.split("|") for need in self.needs if given.isdisjoint(need.split("|"))]

    @property
    def words(self) -> Text:
        """The name, the unit and the side of the limit, as a drop-down list shows them."""
        side = Text("minimum", "mínimo") if self.floor else Text("maximum", "máximo")
        return self.name + " (" + _UNITS[self.unit] + ", " + side + ")"


def _headlines(*figures: str, unit: Unit = "ratio") -> dict[str, Limitable]:
    lead = Text("Headline: ", "Cifra principal: ")
    return {f"headline_{figure}": Limitable(lead + FIGURE_NAMES[figure], unit) for figure in figures}


def _lines(key: str, name: Text, *needs: str, floor: bool = False) -> dict[str, Limitable]:
    lines = {
        "first_line": Text(", first line", ", primera línea"),
        "second_line": Text(", second line", ", segunda línea"),
    }
    return {
        f"{key}_{line}": Limitable(name + ending, "ratio", needs, floor) for line, ending in lines.items()
    }


def _stress(*needs: str, buffer: tuple[str, ...] = ()) -> dict[str, Limitable]:
    loss = Text("Largest loss under stress", "Mayor pérdida bajo estrés")
    used = Text("Share of the buffer used under stress", "Parte del colchón usada bajo estrés")
    return {
        "stress_loss": Limitable(loss, "amount", ("stress", *needs)),
        "stress_used": Limitable(used, "ratio", ("stress", *needs, *buffer)),
    }


_BY_PAPER = Text("The paper's ", "Según el artículo: ")
_FIGURES: Mapping[str, Mapping[str, Limitable]] = {
    "liquidity": {
        **_headlines("var_95", "first_line", "second_line"),
        **_lines("volatility", Text("Weighted volatility", "Volatilidad ponderada")),
        **_lines("var", Text("VaR", "VaR")),
        **_lines("copula", Text("Copula", "Cópula")),
        **_lines("actual", Text("Actual index", "Índice real"), "trial_balance", floor=True),
        "survival_days": Limitable(
            Text("Time that liquid assets last", "Duración de los activos líquidos"),
            "days",
            ("positions",),
            floor=True,
        ),
        **{
            f"largest_{count}_share": Limitable(
                Text(
                    f"Share of the {count} largest depositors", f"Parte de los {count} mayores depositantes"
                ),
                needs=("depositors",),
            )
            for count in (25, 100)
        },
        "liquid_assets": Limitable(
            Text("Liquid assets", "Activos líquidos"), "amount", ("depositors", "minimum_share"), floor=True
        ),
        **_stress(buffer=("trial_balance|liquid_assets",)),
    },
    "runs": {
        **_headlines("required_index", "need"),
        "need_share": Limitable(_BY_PAPER + Text("need over liabilities", "necesidad sobre pasivos")),
        "need": Limitable(_BY_PAPER + Text("additional liquidity", "liquidez adicional"), "amount"),
        "banks_in_need": Limitable(_BY_PAPER + Text("banks in need", "bancos con necesidad"), "count"),
        **_stress(),
    },
    "market": {
        **_headlines("var", "es"),
        **{
            f"headline_{figure}_amount": Limitable(
                FIGURE_NAMES[figure] + Text(" of the portfolio", " de la cartera"), "amount", ("positions",)
            )
            for figure in ("var", "es")
        },
        "var": Limitable(Text("Highest Pareto VaR, one day", "Mayor VaR de Pareto, a un día")),
        "es": Limitable(Text("Highest Pareto ES, one day", "Mayor ES de Pareto, a un día")),
        "garch_var": Limitable(Text("Highest next-day GARCH VaR", "Mayor VaR GARCH del día siguiente")),
        **_stress("positions", buffer=("buffer",)),
    },
    "rates": {
        **_headlines("var", "es", unit="amount"),
        "present_value": Limitable(
            Text("Present value of the book", "Valor presente de la cartera"), "amount", floor=True
        ),
        "var": Limitable(Text("Horizon VaR, unscaled", "VaR a horizonte, sin escalar"), "amount"),
        "es": Limitable(Text("Horizon ES, unscaled", "ES a horizonte, sin escalar"), "amount"),
        "worst_shock": Limitable(Text("Worst Basel shock", "Peor choque de Basilea"), "amount"),
        "shock_over_tier1": Limitable(
            Text("Worst shock over Tier 1", "Peor choque sobre el nivel 1"), needs=("tier1",)
        ),
        "income_loss": Limitable(
            Text("Fall in 12 months' interest income", "Caída del margen a 12 meses"), "amount"
        ),
        "pv01": Limitable(Text("PV01", "PV01"), "amount"),
        "level_var": Limitable(_BY_PAPER + Text("level VaR", "VaR de niveles"), "amount"),
        "level_var_fixed_tau": Limitable(Text("Level VaR, tau fixed", "VaR de niveles, tau fijo"), "amount"),
        **_stress(buffer=("buffer|tier1",)),
    },
    "credit": {
        **_headlines("var", "es", "expected_loss"),
        "var": Limitable(Text("VaR, chosen copula", "VaR, cópula elegida")),
        "es": Limitable(Text("ES, chosen copula", "ES, cópula elegida")),
        "expected_loss": Limitable(Text("Expected loss, chosen copula", "Pérdida esperada, cópula elegida")),
        "var_amount": Limitable(Text("VaR, chosen copula", "VaR, cópula elegida"), "amount"),
        **_stress(buffer=("buffer",)),
    },
}


def limitable(method: str) -> Mapping[str, Limitable]:
    """Return a method's figures by their keys."""
    return _FIGURES.get(method, {})
