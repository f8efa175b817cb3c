"""The `riskbook` command. Each module here adds its commands to `xladdin.cli.app.app`."""

import importlib
import pkgutil
import sys

from xladdin.garbage import collect_garbage_seldom


def load_commands() -> None:
    names = [module.name for module in pkgutil.iter_modules(__path__, f"{__name__}.")]
    words = [word for word in sys.argv[1:] if not word.startswith("-") and word not in ("en", "es")]
    # These two are for a broken installation, where importing a library may even end the process.
    if words[:1] in (["doctor"], ["uninstall"]):
        names = [f"{__name__}.install"]
    elif words and f"{__name__}.{words[0]}" in names:  # the other commands' imports would only cost time
        names = [f"{__name__}.{words[0]}"]
    for name in names:
        try:
            importlib.import_module(name)
        except (ImportError, OSError) as error:
            sys.exit(f"riskbook: {error}; run `riskbook doctor`.")


def main() -> None:
    collect_garbage_seldom()
    from xladdin.cli.app import run

    load_commands()
    run()
