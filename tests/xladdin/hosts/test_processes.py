import os
import time
from functools import partial

import psutil
import pytest

from engine.errors import Cancelled, InputError
from engine.stats.montecarlo import Execution, executing
from xladdin.hosts.processes import in_processes
from xladdin.monthly.month import Month


def spread(works, progress=None):
    """Run on two workers. The second work always goes to the child."""
    before = set(psutil.Process().children())
    try:
        with executing(Execution(2, progress=progress)):
            return in_processes(works)
    finally:
        assert set(psutil.Process().children()) <= before


def test_results_keep_their_order_and_come_from_two_processes():
    first, second, *rest = spread([os.getpid, os.getpid, partial(abs, -2), partial(abs, -3)])
    assert (first, second != os.getpid(), rest) == (os.getpid(), True, [2, 3])


def test_the_first_refusal_is_raised_wherever_it_ran():
    with pytest.raises(InputError, match='"first" is not a month'):
        spread([partial(Month.parse, "first"), partial(Month.parse, "second")])


def test_a_child_that_dies_gives_one_line():
    with pytest.raises(InputError, match="stopped unexpectedly"):
        spread([partial(abs, 1), partial(os._exit, 9)])


def test_a_cancel_ends_the_child():
    def cancel(done, total):
        raise Cancelled

    with pytest.raises(Cancelled):
        spread([partial(abs, 1), partial(time.sleep, 600)], cancel)
