import numpy as np
import pytest

from engine.vocabulary import fold
from xladdin.reading import equal_names
from xladdin.reading.depositors import read_accounts
from xladdin.reading.equal_names import blocks, first_rows
from xladdin.reading.grid import Grid

AWKWARD = [
    "", "a", "a\0", "\0" + "0", "a\nb", "b", "ñ" * 31, "ñ" * 32, "\ud800", "12345678", "123456789",
    *("x" * length + end for length in (62, 63, 64, 500) for end in "ab"),
]  # fmt: skip


def by_dictionary(names):
    seen = {}
    return [seen.setdefault(name, row) for row, name in enumerate(names)]


@pytest.mark.parametrize("hashes_collide", [False, True])
def test_equal_names_are_those_that_a_dictionary_finds(monkeypatch, hashes_collide):
    monkeypatch.setattr(equal_names, "BLOCK", 16)
    if hashes_collide:
        monkeypatch.setattr(equal_names, "_hashes", lambda words: words[0] << np.uint64(63))
    pool = [*AWKWARD, *(f"C{number}" for number in range(300))]
    names = [pool[at] for at in np.random.default_rng(0).integers(len(pool), size=3000)]
    assert first_rows(blocks(names)).tolist() == by_dictionary(names)


def test_spellings_are_merged_and_a_pool_is_found_across_blocks(monkeypatch):
    monkeypatch.setattr(equal_names, "BLOCK", 8)
    source = np.random.default_rng(1)
    forms = ["Pena {}", "PENA-{}", "pena{}", "Peña {}"]
    names = [
        forms[source.choice(4, p=[0.6, 0.2, 0.15, 0.05])].format(source.integers(40)) for _ in range(300)
    ]
    names[250] = "VARIOS"
    accounts = read_accounts(
        Grid([["depositor", "balance"], *zip(names, source.uniform(1, 2, 300), strict=True)])
    )
    folded = list(map(fold, names))
    assert accounts.owners.tolist() == by_dictionary(folded)
    merged, pooled = (note.en for note in accounts.notes)
    assert merged.endswith(f": {len(set(names)) - len(set(folded))}.")
    assert "row 252: this name seems to stand for many" in pooled
