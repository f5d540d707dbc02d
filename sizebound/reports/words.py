"""The words that reports use for objectives, abbreviations and the units of a case's keys."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from energy_system.user_code.own_rule import names_code
from heuristics.catalogue import FULL_NAMES
from sizebound.reports.table import Column

if TYPE_CHECKING:
    from energy_system.case import Case

_ABBREVIATIONS = {
    "NPC": "net present cost",
    "LCOE": "levelised cost of energy",
    "LPSP": "loss of power supply probability",
    "ELF": "equivalent loss factor",
}


def objective_words(key: str) -> str:
    """An objective's name in a case file as words, such as "annual cost"."""
    return _ABBREVIATIONS.get(key.upper(), key.replace("_", " "))


def rule_words(rule: str) -> str:
    """Such as "the load-following dispatch rule". A user's function keeps its name."""
    return f"the dispatch rule {rule}" if names_code(rule) else f"the {rule.replace('_', '-')} dispatch rule"


def abbreviations(columns: Iterable[Column]) -> str:
    """A note that spells out the abbreviations in these headings. Empty if there are none."""
    used = {word for column in columns if column.place != "only_in_csv" for word in column.name.split()}
    return " ".join(f"{short}: {words}." for short, words in _ABBREVIATIONS.items() if short in used)


def algorithm_names(labels: Iterable[str]) -> list[str]:
    """The note that spells out the abbreviations in these algorithms' labels, or no note if there are none."""
    used = dict.fromkeys(word for label in labels for word in label.split() if word in FULL_NAMES)
    return [" ".join(f"{short}: {FULL_NAMES[short]}." for short in used)] if used else []


def unit_of_key(case: "Case", key: str) -> str:
    """The unit that ends a key's description, as in "Price of fuel (currency per litre)". Empty if it has none."""
    from energy_system.documents import split_key

    *path, last = split_key(key)
    if path[:1] == ["components"] and "size" in (*path[2:], last):
        return "" if last == "ratio" else "units"
    if last in ("import_price", "export_price"):
        return f"{case.economics.currency} per kWh"
    table: object = case
    for name in path:
        table = table.get(name) if isinstance(table, dict) else getattr(table, name, None)
    field = getattr(type(table), "model_fields", {}).get(last)
    first_sentence = re.split(r"(?<=[.)])[.;:] |(?<=\))[.,]", field.description or "")[0] if field else ""
    unit = re.search(r"\(([^()]+)\)$", first_sentence)
    return unit[1].replace("currency", case.economics.currency) if unit else ""
