"""Reads a settings file that is expected to have no fault."""

from xladdin.monthly.settings_file import draft_plan


def read_plan(path, language):
    plan, refusals = draft_plan(path, language)
    if refusals:
        raise refusals[0].at(path.name)
    return plan
