"""Add the extension to the user's own LibreOffice profile, take it away, and check it.

LibreOffice's extension manager does the work, asked through UNO: unlike `unopkg`, that installs for one
user even when that user is root, and it can take the wrappers out of the Standard library too.
"""

import tempfile
from pathlib import Path

from engine.errors import RiskbookError
from engine.text import LANGUAGES, Language, Text
from xladdin.hosts.calc import driver, extension, program
from xladdin.hosts.calc.driver import available
from xladdin.hosts.calc.remote import calc_failed
from xladdin.hosts.checks import Check
from xladdin.hosts.spreadsheet import Area, Formula
from xladdin.saving import replacing

__all__ = ["available", "build", "checks", "install", "installed", "uninstall"]

_REINSTALL = Text(
    "Close LibreOffice and run `riskbook install calc`.",
    "Cierre LibreOffice y ejecute `riskbook install calc`.",
)


def build(path: Path, language: Language) -> None:
    with replacing(path) as scratch:
        extension.write(scratch, language)


def install(language: Language, profile: Path | None = None) -> Text:
    with driver.running(profile) as office:
        office.add_extension(language)
    with driver.running(profile) as office:
        _compute_one_cell(office)
    return Text(
        "Riskbook is installed in LibreOffice Calc. Open Calc and look for the Riskbook menu.",
        "Riskbook quedó instalado en LibreOffice Calc. Abra Calc y busque el menú Riskbook.",
    )


def uninstall(profile: Path | None = None) -> Text:
    folder = profile or program.user_profile()
    if folder.is_dir():
        with driver.running(profile) as office:
            removed = office.remove_extension()
        if removed:
            with driver.running(profile):
                pass  # LibreOffice deletes a removed extension's files when it next starts
            backup = folder / "user" / "pack" / "basic" / "Standard" / f"{extension.BASIC_MODULE}.pack"
            backup.unlink(missing_ok=True)  # a backup of the wrappers, for safe mode
            return Text("Riskbook was removed from LibreOffice.", "Riskbook se quitó de LibreOffice.")
    return Text("Riskbook was not installed in LibreOffice.", "Riskbook no estaba instalado en LibreOffice.")


def checks(profile: Path | None = None) -> list[Check]:
    """Run the checks of Calc. They leave the user's LibreOffice alone, so they work while it is open."""
    name, found = Text("LibreOffice", "LibreOffice"), program.find()
    if found is None:
        remedy = Text(
            "Install LibreOffice, or set RISKBOOK_SOFFICE to the path of its soffice.",
            "Instale LibreOffice, o indique la ruta de su soffice en RISKBOOK_SOFFICE.",
        )
        return [Check(name, False, Text("not found", "no se encontró"), remedy)]
    where = Text(str(found.soffice), str(found.soffice))
    return [Check(name, True, where), _chain(), installed(profile)]


def _chain() -> Check:
    name = Text("From a cell to the engine", "De una celda al motor")
    try:
        with driver.prepared("en") as office:
            _compute_one_cell(office)
    except RiskbookError as error:
        remedy = Text(
            "LibreOffice needs Calc and its Python support; on Debian or Ubuntu, install {0}.",
            "LibreOffice necesita Calc y su soporte de Python; en Debian o Ubuntu, instale {0}.",
        )
        packages = "libreoffice-calc, python3-uno, libreoffice-script-provider-python"
        return Check(name, False, error.text, Text(remedy.en.format(packages), remedy.es.format(packages)))
    return Check(name, True, Text("a formula computes", "una fórmula calcula"))


def installed(profile: Path | None = None) -> Check:
    name, profile = Text("Extension", "Extensión"), profile or program.user_profile()
    copies = list(profile.glob(f"user/uno_packages/cache/uno_packages/*/*/{extension.PACKAGE}"))
    if not copies:
        return Check(name, False, Text(f"it is not in {profile}", f"no está en {profile}"), _REINSTALL)
    folder = max(copies, key=lambda copy: copy.stat().st_mtime).parents[1]
    if not any(_holds(folder, extension.files(language)) for language in LANGUAGES):
        stale = Text(
            "it is damaged, or was built for another Python or version",
            "está dañada, o se creó para otro Python u otra versión",
        )
        return Check(name, False, stale, _REINSTALL)
    return Check(name, True, Text(str(profile), str(profile)))


def _holds(folder: Path, files: dict[str, str]) -> bool:
    return all(
        (folder / name).is_file() and (folder / name).read_bytes() == text.encode()
        for name, text in files.items()
    )


def _compute_one_cell(office: driver.Office) -> None:
    """Compute a cell through the wrapper, the extension and the worker, with a range as its argument."""
    import xlsxwriter

    with tempfile.TemporaryDirectory(prefix="riskbook-", ignore_cleanup_errors=True) as folder:
        path = Path(folder) / "empty.xlsx"
        with xlsxwriter.Workbook(path) as empty:
            empty.add_worksheet("Test")
        workbook = office.calc("en").new_from(path)
        cells = Area("Test", 0, 0, 1, 2)
        workbook.enter(Formula(cells, "=RISK_ERRORS(D1:D2)", array=True))
        first, second = workbook.read(cells)[0]
        workbook.close()
    if first != "kind":
        raise calc_failed(f"{first} {second}")
