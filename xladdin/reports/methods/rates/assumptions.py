"""The inputs that a report assumed because the user gave none, which the committee paper lists."""

from engine.errors import RiskbookError
from engine.text import Text, translate
from xladdin.reading.currencies import SIZES
from xladdin.registry import functions
from xladdin.reports.methods.rates.inputs import ASSUMED, PESO_SHOCKS, POSITIONS, Inputs, is_unstated
from xladdin.reports.methods.rates.parts import SPANISH_CONVENTIONS

_PESO = "ARS"
_SAMPLE_POSITIONS = Text(
    "The positions are a sample, not the institution's own.",
    "Las posiciones son una muestra, no las de la institución.",
)


def assumptions(inputs: Inputs) -> list[Text]:
    """Return one sentence for each kind of input that was assumed."""
    book, found = inputs.book, []
    unstated = [word for name, word in ASSUMED.items() if is_unstated(inputs[name].value)]
    if unstated and not inputs.simulated.value:  # the sample's conventions are known
        spanish = " ".join(SPANISH_CONVENTIONS.get(word, word) for word in unstated)
        found.append(
            Text(
                f'The curves are assumed to be quoted as "{" ".join(unstated)}".',
                f'Se supone que las curvas se cotizan como "{spanish}".',
            )
        )
    if book.banner is not None and translate(POSITIONS, book.language) in book.banner.value:
        found.append(_SAMPLE_POSITIONS)
    if all(inputs[name].value == size for name, size in PESO_SHOCKS.items()) and (held := _unsized(inputs)):
        names = ", ".join(held)
        where = Text(f" for {names}", f" para {names}") if names else ""
        lead = Text(
            "Basel's shocks use the Argentine peso's sizes",
            "Los choques de Basilea usan los tamaños del peso argentino",
        )
        found.append(lead + where + ".")
    return found


def _unsized(inputs: Inputs) -> list[str]:
    """Return the book's currencies, other than the peso, that lack sizes of their own. "" is unnamed."""
    readers = {argument.name: argument for argument in functions()["RATES_HEADLINE"].arguments}
    try:
        positions = readers["positions"].parse(inputs.positions.value)
        own = readers["currencies"].parse(inputs.book.data("currencies").value).given
        curve = readers["curves"].parse(inputs.history.value).currency
    except RiskbookError:
        return []  # the page that reads this input reports the fault
    held = dict.fromkeys(name or curve for name in positions.entries.contracts.currency)
    return [name for name in held if name != _PESO and not set(SIZES) <= set(own.get(name, ()))]
