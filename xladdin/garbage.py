"""The garbage collector's setting for a process that makes reports."""

import gc


def collect_garbage_seldom() -> None:
    """Scan for cycles less often than Python's default, which is slow on a report's many small objects."""
    gc.set_threshold(50_000, 20, 50)
