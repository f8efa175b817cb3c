"""The one list of worksheet functions, from which every host and the reference page are made."""

import functools
import importlib
import pkgutil

import xladdin.functions
from xladdin.registry.declaration import DECLARED, Category, Function


@functools.cache
def functions() -> dict[str, Function]:
    """Return every declared function by its worksheet name, in order of category and then of declaration."""
    for module in pkgutil.walk_packages(xladdin.functions.__path__, "xladdin.functions."):
        importlib.import_module(module.name)
    categories = list(Category)
    ordered = sorted(DECLARED, key=lambda each: (categories.index(each.category), each.body.__module__))
    return {function.name: function for function in ordered}
