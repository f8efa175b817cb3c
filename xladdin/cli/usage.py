"""Writes help and usage errors for a user who does not program."""

import re
import sys

from engine.text import Language, Text, translate
from xladdin.language import system_language

_MISTAKES = (
    (r"Missing argument", Text("name the file to use.", "indique el archivo que va a usar.")),
    (r"Missing option.*?(--[\w-]+)", Text("the option {0} is needed.", "falta la opción {0}.")),
    (r"No such option:? '?([\w-]+)", Text("there is no option {0}.", "no existe la opción {0}.")),
    (r"No such command '(.*?)'", Text('there is no command "{0}".', 'no existe el comando "{0}".')),
    (
        r"Option '(.*?)' requires",
        Text("{0} needs a value after it.", "{0} necesita un valor a continuación."),
    ),
    (
        r"Got unexpected extra argument.*\((.*)\)",
        Text(
            '"{0}" was not expected; put quotation marks around a name that has spaces.',
            'sobra "{0}"; ponga entre comillas los nombres que tienen espacios.',
        ),
    ),
    (r"Invalid value for '(.*?)'", Text("{0} cannot take that value.", "{0} no admite ese valor.")),
)


def typed_language() -> Language:
    """Find `--lang` in the raw arguments, because help is written before the flags are parsed."""
    typed = re.search(r"--lang[ =](en|es)\b", " ".join(sys.argv))
    return system_language() if typed is None else "es" if typed[1] == "es" else "en"


def helps(en: str, es: str) -> str:
    """Return the help of a command or a flag, in the user's language."""
    return translate(Text(en, es), typed_language())


def explain_mistake(message: str, command: str) -> Text:
    """Turn the parser's own message, which is technical and in English, into one plain line."""
    advice = Text(f" For help, type: {command} --help", f" Para ver la ayuda, escriba: {command} --help")
    for pattern, words in _MISTAKES:
        if found := re.match(pattern, message):
            return Text(words.en.format(*found.groups()), words.es.format(*found.groups())) + advice
    return " ".join(message.split()) + advice
