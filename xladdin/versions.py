"""The versions of everything that can affect a figure, for the audit sheet and the record of a close."""

import platform
from importlib.metadata import PackageNotFoundError, version

# They compute the figures, or read the files that the figures come from. Dask is optional.
LIBRARIES = ("numpy", "scipy", "pandas", "duckdb", "python-calamine", "xlrd", "dask", "distributed")


def versions() -> dict[str, str]:
    """Return the version of Riskbook, Python, the platform and each installed library. None is imported."""
    found = {
        "riskbook": version("riskbook"),
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
    }
    for name in LIBRARIES:
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            continue
    return found


def described() -> str:
    """Return the versions in one line, such as `Riskbook 0.2.0 (python 3.11.9, ...)`."""
    own, *others = versions().items()
    return f"Riskbook {own[1]} ({', '.join(f'{name} {number}' for name, number in others)})"
