"""The Office policies and Defender rules that can stop the add-in, as the registry shows them."""

import re
from contextlib import suppress

from xladdin.hosts.excel.registration import values

DEFENDER_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "Block all Office applications from creating child processes",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "Block Win32 API calls from Office macros",
}

_USER, _MACHINE = "HKEY_CURRENT_USER", "HKEY_LOCAL_MACHINE"
# From the weakest to the strongest: a later one overrides an earlier.
_OFFICE_KEYS = (
    (_MACHINE, r"Software\Microsoft\Office"),
    (_MACHINE, r"Software\WOW6432Node\Microsoft\Office"),
    (_USER, r"Software\Microsoft\Office"),
    (_USER, r"Software\Policies\Microsoft\Office"),
    (_USER, r"Software\Policies\Microsoft\Cloud\Office"),
    (_MACHINE, r"Software\Policies\Microsoft\Office"),
)
_ALWAYS_BLOCK = (("VBAOff", 1), ("DisableAllAddins", 1), ("VBAWarnings", 4))
_BLOCK_UNSIGNED = (("RequireAddinSig", 1), ("VBAWarnings", 3))

_DEFENDER_POLICY = r"Software\Policies\Microsoft\Windows Defender"
_RULES = r"Windows Defender Exploit Guard\ASR\Rules"
_BLOCKING_MODES = ("1", "6")  # block, and warn, which blocks until the user overrides it; 2 only audits


def office_blocks(version: str, signed: bool) -> list[str]:
    """Find each setting in force that stops the add-in, with the key that holds it."""
    in_force = {
        name.lower(): (str(value), rf"{root}\{office}\{version}\{part}")
        for root, office in _OFFICE_KEYS
        for part in ("Common", r"Excel\Security")
        for name, value in _readable(rf"{office}\{version}\{part}", root).items()
    }
    return [
        f"{name}={value} ({found[1]})"
        for name, value in (_ALWAYS_BLOCK if signed else _ALWAYS_BLOCK + _BLOCK_UNSIGNED)
        if (found := in_force.get(name.lower())) and found[0] == str(value)
    ]


def defender_blocks() -> list[str]:
    """Find the rules that are enforced, whether set locally, by Intune or by Group Policy."""
    from_intune = _readable(rf"{_DEFENDER_POLICY}\Policy Manager", _MACHINE).get("ASRRules", "")
    settings = [
        *_readable(rf"Software\Microsoft\Windows Defender\{_RULES}", _MACHINE).items(),
        *re.findall(r"([0-9A-Fa-f-]{36})\}?=(\d)", str(from_intune)),
        *_readable(rf"{_DEFENDER_POLICY}\{_RULES}", _MACHINE).items(),
    ]
    modes = {rule.strip("{} ").lower(): str(mode) for rule, mode in settings}
    return [f"{name} ({rule})" for rule, name in DEFENDER_RULES.items() if modes.get(rule) in _BLOCKING_MODES]


def _readable(path: str, root: str) -> dict[str, object]:
    with suppress(PermissionError):  # Defender may hide its keys from users
        return values(path, root)
    return {}
