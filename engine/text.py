"""Messages and labels, which are kept in both languages until a host picks one."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Language = Literal["en", "es"]
LANGUAGES: tuple[Language, ...] = ("en", "es")


@dataclass(frozen=True)
class Text:
    """One message or label in English and Spanish."""

    en: str
    es: str

    def __str__(self) -> str:
        return self.en

    def __add__(self, other: "Text | str") -> "Text":
        return Text(self.en + translate(other, "en"), self.es + translate(other, "es"))

    def __radd__(self, other: str) -> "Text":
        return Text(other + self.en, other + self.es)

    def prefixed(self, place: "Text | str") -> "Text":
        """Return the message with the place that it applies to put first, such as a bank or an argument."""
        return place + ": " + self


# The prefix of a note that says that a figure may be wrong. Reports show it in red, and commands print it.
CAUTION = Text("Caution: ", "Precaución: ")


def is_caution(note: Text | str) -> bool:
    return any(translate(CAUTION, language) in translate(note, language) for language in LANGUAGES)


def as_caution(sentence: Text) -> Text:
    """Turn a sentence that opens with an ordinary word into a caution."""
    return CAUTION + Text(*(each[:1].lower() + each[1:] for each in (sentence.en, sentence.es)))


def cautions_first(notes: Iterable[Text]) -> tuple[Text, ...]:
    """Return each note once, with the cautions before the rest."""
    return tuple(sorted(dict.fromkeys(notes), key=lambda note: not is_caution(note)))


def figure_text(value: float, form: str) -> Text:
    """Write a number by a format specification, with the decimal mark of each language."""
    english = format(value, form)
    return Text(english, english.replace(",", " ").replace(".", ","))


def quoted(words: str, longest: int = 40) -> str:
    """Put the user's own words in quotation marks, cut short if they would swamp a message."""
    return f'"{words[:longest]}…"' if len(words) > longest else f'"{words}"'


def translate(words: Text | str, language: Language) -> str:
    """Return a text in one language. A plain string is a symbol or the user's own, and is left as it is."""
    if isinstance(words, str):
        return words
    return words.es if language == "es" else words.en


def join(parts: Iterable[Text | str], separator: str = " ") -> Text:
    listed = list(parts)
    return Text(*(separator.join(translate(part, language) for part in listed) for language in LANGUAGES))
