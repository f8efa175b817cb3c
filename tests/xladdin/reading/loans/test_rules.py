"""Rules that a release has written must open in every later one. Add formats here; never edit one."""

import json

import pytest

from engine.errors import InputError
from tests import released
from xladdin import udfs
from xladdin.reading.loans.rules import load_rules, rules_json

FORMAT_1 = (released.FORMAT_1 / "rules.json").read_text(encoding="utf-8")


def loaded(folder, text):
    (folder / "rules.json").write_text(text, "utf-8")
    return load_rules(folder / "rules.json")


def test_format_1_is_read_and_written_unchanged(tmp_path):
    assert rules_json(loaded(tmp_path, FORMAT_1), "en") == FORMAT_1


def test_accents_survive_an_editor_of_windows_or_of_a_mac(tmp_path):
    rules = loaded(tmp_path, FORMAT_1)
    assert loaded(tmp_path, FORMAT_1.replace("ñ", "n\u0303")) == rules
    (tmp_path / "rules.json").write_text(FORMAT_1, "cp1252")
    from_windows = load_rules(tmp_path / "rules.json")
    assert from_windows.trees == rules.trees
    assert "Windows-1252" in from_windows.notes[0].en


def test_format_1_sorts_accounts_as_its_words_say():
    records = json.loads(FORMAT_1)
    rules = [list(records[0]), *(list(record.values()) for record in records)]
    accounts = [(620.5, "Sur"), (620.51, "Sur"), (700, "Costeña"), (700, None), (None, "Sur"), (700, "Oeste")]
    table = udfs.SEGMENT_APPLY(
        [["product", "score", "region"], *(["cards", *row] for row in accounts)], rules
    )
    assert [row[2] for row in table[1:]] == ["S1", "S2", "S3", "S3", "S4", "S2"]
    assert [row[3] for row in table[1:]] == [False] * 5 + [True]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FORMAT_1.replace('"format_version": 1', '"format_version": 2'), "format 2.*update it"),
        (FORMAT_1[:900], "line 4"),
        ('{"product": "cards"}', "incomplete or damaged"),
        ("[1, 2]", "incomplete or damaged"),
        ("7", "incomplete or damaged"),
    ],
    ids=["newer", "cut", "object", "numbers", "number"],
)
def test_a_newer_or_damaged_file_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=rf"rules\.json: .*{words}"):
        loaded(tmp_path, text)
