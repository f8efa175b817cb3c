"""`python -m xladdin.reports [NAME...]` rebuilds the templates and the closing workbook in `workbooks`."""

import sys

from engine.text import LANGUAGES
from xladdin.monthly.workbook.writing import write_workbook
from xladdin.reports.building import write_report
from xladdin.reports.job import Job
from xladdin.reports.method import find_method, method_names, methods
from xladdin.reports.templates import template_path

if __name__ == "__main__":
    known = (*method_names(), "closing")
    if not set(sys.argv[1:]) <= set(known):
        sys.exit(f"Usage: python -m xladdin.reports [{' | '.join(known)}]...")
    for name in sys.argv[1:] or known:
        for language in LANGUAGES:
            path = template_path(name, language)
            path.parent.mkdir(parents=True, exist_ok=True)
            if name == "closing":
                write_workbook(path, list(methods().values()), language)
            else:
                write_report(Job.of_sample(find_method(name), language, live=True), path)
            print(path)
