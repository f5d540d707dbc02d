from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from energy_system import documents
from energy_system.errors import InputError

CLEAN = 'title = "Café"\n[economics]\ninterest_rate = -0.01\n'
TEXT = st.text(st.characters(codec="utf-8"), max_size=8)
VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats(allow_nan=False) | TEXT,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=5,
)


def read(folder, text, encoding="utf-8"):
    (folder / "case.toml").write_bytes(text.encode(encoding))
    return documents.read_document(folder / "case.toml")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN, "utf-16"),
        (CLEAN.replace("\n", "\r\n"), "cp1252"),
        (CLEAN.replace(" = ", "\u00a0=\u00a0").replace("-", "\u2212"), "utf-8"),
        (f"```toml\n{CLEAN}```\n", "utf-8"),
    ],
)
def test_a_file_as_people_save_or_paste_it_reads_as_the_clean_one(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == {"title": "Café", "economics": {"interest_rate": -0.01}}


def test_valid_text_keeps_its_letters(tmp_path):
    assert read(tmp_path, 'file = "load\u00a02023.csv"') == {"file": "load\u00a02023.csv"}


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("a = 0,05", "with a point"),
        ("a = 5%", "fraction"),
        ('a = "C:\\data"', "paths"),
        ("a = True", "lower case"),
        ("[components.éolienne]", "in quotes"),
        ("[components.wind farm]", "in quotes"),
        ("[components.pv # roof, 2", "mend the TOML"),
    ],
)
def test_a_slip_is_named_with_its_line_and_its_remedy(tmp_path, line, hint):
    with pytest.raises(InputError, match=f"line 3.*{hint}"):
        read(tmp_path, f"```\nb = 1\n{line}\n```")


@given(VALUES)
def test_a_spelt_value_is_one_line_that_reads_back(value):
    text = documents.spell_value(value)
    assert "\n" not in text
    assert documents.parse_value(text) == value


def test_dates_are_spelt_as_toml():
    assert documents.spell_value({"start": date(2023, 1, 2)}) == "{ start = 2023-01-02 }"


def test_values_change_a_copy_and_none_removes():
    document = {"components": {"my.pv": {"size": 1, "tilt": 30}}}
    changed = documents.with_values(document, {'components."my.pv".size': 2, 'components."my.pv".tilt': None})
    assert changed == {"components": {"my.pv": {"size": 2}}}
    assert document == {"components": {"my.pv": {"size": 1, "tilt": 30}}}
