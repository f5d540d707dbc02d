"""Case files as plain nested dictionaries: reading them, and changing values by dotted key."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import tomli_w

from energy_system.errors import InputError
from energy_system.spec import Variant
from energy_system.text import decode, read_bytes, read_text
from energy_system.validation import dotted, suggest, validated

Tables: TypeAlias = dict[str, Any]

_TYPING_HINTS = (
    (r"[\u201c\u201d\u2018\u2019]", 'use straight quotes (")'),
    (
        r"^\[[^\"'#\]]*([^\sA-Za-z0-9_.#\"'\[\]-]|\w +\w)",
        'put a name with spaces or special letters in quotes, as in [components."my name"]',
    ),
    (r"=\s*[-+]?\d+,\d", "write decimals with a point, and thousands without a separator"),
    (r"\d\s*%", "write a percentage as a fraction, such as 0.05"),
    (r'"[^"]*\\', "write paths with / or in 'single quotes'"),
    (r"=\s*(True|False|TRUE|FALSE)", "write true and false in lower case"),
    (r"=\s*[-+]?\.\d", "write a 0 before the decimal point"),
)


def read_document(path: Path) -> Tables:
    """The tables of a TOML file. Raises InputError with the line and a hint if it cannot be read."""
    text = read_text(path)
    # Valid TOML is taken as it is: a file's name in it may hold a no-break space.
    with suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    # Pasting from a page brings its code fences, and these signs in place of spaces and minus signs.
    text = re.sub(r"(?m)^ *```\w* *$", "", text).translate({0x00A0: " ", 0x2212: "-"})
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: its tables are nested too deeply; flatten them") from None
    except ValueError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip()[:120] if place else ""
        hint = next((hint for pattern, hint in _TYPING_HINTS if re.search(pattern, line)), "mend the TOML there")
        raise InputError(f"{path}: {error}{f' in `{line}`' if line else ''}; {hint}") from None


def encoding_warnings(path: Path) -> tuple[str, ...]:
    """Warn of a case file that is not Unicode, unless only its comments depend on the code page."""
    _, assumed = decode(read_bytes(path), str(path))
    if not assumed or str(read_document(path)).isascii():
        return ()
    return (
        f"{path.name} is not UTF-8, so it is read as Windows-1252; if a title or name looks wrong, save it as UTF-8",
    )


def copied(value: Any) -> Any:
    """A copy of the tables and lists, with numpy's scalars and paths made plain. Arrays are shared."""
    if isinstance(value, Mapping):
        return {key: copied(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [copied(inner) for inner in value]
    if isinstance(value, Path):
        return str(value)
    return value.item() if isinstance(value, np.generic) else value


def split_key(key: str) -> list[str]:
    """`components."my pv".size` as its three names. Quotes are needed only around a name with a dot."""
    names = [name.strip() for name in re.findall(r'"[^"]*"|[^.]+', key)]
    if not names:
        raise InputError(f"{key!r} names no value; give a dotted key, such as economics.interest_rate")
    return [name[1:-1] if len(name) > 1 and name[0] == name[-1] == '"' else name for name in names]


def parse_value(text: str) -> Any:
    """A value typed on the command line: TOML if it is, else plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        try:
            return float(text)
        except ValueError:
            return text.strip()


def spell_value(value: Any) -> str:
    """A value as TOML on one line, which `parse_value` reads back. What TOML cannot hold is only named."""
    if isinstance(value, Mapping):
        entries = ", ".join(f"{dotted([key])} = {spell_value(inner)}" for key, inner in value.items())
        return f"{{ {entries} }}" if entries else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(spell_value, value))}]"
    if isinstance(value, str | int | float | date):
        return tomli_w.dumps({"value": value}).removeprefix("value = ").removesuffix("\n").replace("\t", "\\t")
    return "(removed)" if value is None else f"({type(value).__name__})"


def with_values(document: Tables, values: Mapping[str, Any]) -> Tables:
    """A copy with each dotted key set to its value, or removed where the value is None."""
    changed: Tables = copied(document)
    for key, value in values.items():
        *parents, last = split_key(key)
        table = changed
        for depth, name in enumerate(parents):
            if depth == 1 and parents[0] in ("components", "series") and name not in table:
                raise InputError(f"{key}: there is no {dotted(parents[:2])}; {suggest(name, table)}")
            if not isinstance(table.setdefault(name, {}), dict):
                raise InputError(
                    f"{key}: {dotted(parents[: depth + 1])} is a single value, not a table; set it whole, "
                    "as in size={max=10}"
                )
            table = table[name]
        if value is not None:
            table[last] = copied(value)
        elif table.pop(last, None) is None:
            raise InputError(f"{key}: there is no such value to remove; {suggest(last, table)}")
    return changed


def with_variant(document: Tables, name: str | None, seen: tuple[str, ...] = ()) -> Tables:
    """The document as one of its variants changes it."""
    variants = document.get("variants", {})
    if name is None or not isinstance(variants, dict):
        return document
    if name in seen:
        raise InputError(f"variants.{name}.base: leads back to itself; break the loop")
    if name not in variants:
        raise InputError(f"there is no variant {name!r}; {suggest(name, variants)}")
    variant = validated(Variant, variants[name], ["variants", name])
    changed = with_variant(document, variant.base, (*seen, name))
    changed = with_values(changed, dict.fromkeys(variant.remove))
    changed = with_values(changed, dict(_assignments(variant.set)))
    changed["title"] = variant.title or changed.get("title", "")
    origins = {key: origin.model_dump() for key, origin in variant.provenance.items()}
    return with_origins(changed, origins)


def with_origins(document: Tables, origins: Mapping[str, Any]) -> Tables:
    """A copy in which these origins replace those of the same keys and of the keys beneath them."""
    known = document.get("provenance", {})
    if not origins or not isinstance(known, dict):
        return document
    kept = {key: origin for key, origin in known.items() if not any(is_within(key, new) for new in origins)}
    return {**document, "provenance": {**kept, **origins}}


def is_within(key: str, table_key: str) -> bool:
    """Whether a dotted key is `table_key` itself, or lies inside that table."""
    names = split_key(table_key)
    return split_key(key)[: len(names)] == names


def leaves(table: Mapping[str, Any], path: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    """Every value that is not a table, with its dotted key."""
    for name, value in table.items():
        if isinstance(value, dict):
            yield from leaves(value, (*path, name))
        else:
            yield dotted([*path, name]), value


def _assignments(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """TOML turns an unquoted `a.b = 1` into nested tables, which here still means: set that one value."""
    for key, value in table.items():
        yield from leaves(value, (key,)) if isinstance(value, dict) and "." not in key else [(key, value)]
