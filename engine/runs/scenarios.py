"""The banks that report on the last date, as an exposure to stress scenarios."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.runs.panel import Bank
from engine.stats.run_off import Deposits
from engine.text import Text


def exposure_of(banks: Sequence[Bank]) -> tuple[Deposits, list[Text]]:
    """Return the banks' deposits as an exposure, and a note on any banks that are left out."""
    last = max(bank.dates[-1] for bank in banks)
    reporting = [bank for bank in banks if bank.dates[-1] == last]
    usable = [
        bank
        for bank in reporting
        if bank.kinds and not bank.fault and np.isfinite([*bank.balances[-1], bank.liquid_assets[-1]]).all()
    ]
    if not usable:
        raise InputError(
            "No bank has usable deposits and liquid assets on the last date.",
            "Ningún banco tiene depósitos y activos líquidos utilizables en la última fecha.",
        )
    frame = pd.concat([pd.DataFrame(bank.balances, bank.dates) for bank in usable], axis=1, sort=True)
    exposure = Deposits(
        "runs",
        frame.index,
        frame.to_numpy(np.float64),
        [kind for bank in usable for kind in bank.kinds],
        np.repeat(np.arange(len(usable)), [len(bank.kinds) for bank in usable]),
        [bank.name for bank in usable],
        np.array([bank.liquid_assets[-1] for bank in usable]),
    )
    unusable = len(reporting) - len(usable)
    note = Text(
        f"Banks left out for faults in their data: {unusable}.",
        f"Bancos excluidos por fallas en sus datos: {unusable}.",
    )
    return exposure, [note] if unusable else []
