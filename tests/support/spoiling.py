"""Seeded ways to make input, and to spoil it."""

import json
import re
from contextlib import suppress

_NUMBERS = [0, -1, 1, 2, 19, 0.5, -0.0, 1e-320, 10_000, 10_080, 1e6, 1e308, 2**63, -(2**63), 10**400]
_TEXTS = [
    "",
    " ",
    "\x00",
    "\ud800",
    "é\u202e",
    "a/b",
    "..",
    "1",
    "²",
    "NaN",
    "1e999",
    "x" * 600,
    "=1+1",
    "UTC",
]
_TIMES = ["24:00", "191:59", "999:00", "12:00 am", "2026-03-08T02:30", "2026-11-01T01:30", "2999-12-31"]
_TIMES += ["1971-01-01", "1900-01-01T00:00+23:59", "3000-12-31T23:59:59.999999-23:59", "0001-01-01T00:00Z"]
_TIMES += ["2026-03-02T09:00:00+00:00:00.5", "2026-03-09T23:59Z", "2026-02-01T00:00Z", "America", "../etc"]
_VALUES = [None, True, [], {}, [[]], [None], {"": {}}, *_NUMBERS, *_TEXTS, *_TIMES]
_NAMES = [
    "",
    "stamp",
    "zoneless_payload",
    "_payloads",
    "formatversion",
    "data_base64",
    "\ud800",
    "self",
    "unit",
]
_FIELD = re.compile(rb'[^,&=<>"\r\n]+')
_BYTES = [
    b"\x00",
    b"\xff",
    b'"',
    b"\\",
    b"\r",
    b"\n",
    b",",
    b";",
    b"[",
    b"\xef\xbb\xbf",
    b"\x1a",
    b"9" * 30,
    b"-",
]


def example(schema, rng, names, time, field="", definitions=None):
    """A plausible value for a JSON Schema. Text is drawn from `names[field]`, or else from `names[""]`."""
    definitions = definitions or schema.get("$defs", {})

    def within(part, name=field):
        return example(part, rng, names, time, name, definitions)

    if "$ref" in schema:
        return within(definitions[schema["$ref"].rpartition("/")[2]])
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return within(rng.choice(choices))
    if "enum" in schema or "const" in schema:
        return rng.choice(schema.get("enum") or [schema["const"]])
    match schema.get("type"):
        case "object":
            parts, needed = schema.get("properties", {}), schema.get("required", [])
            return {
                name: within(p, name) for name, p in parts.items() if name in needed or rng.random() < 0.6
            }
        case "array":
            length = schema.get("minItems", rng.randrange(3))
            return [within(part) for part in schema.get("prefixItems") or [schema["items"]] * length]
        case "string":
            return time if "examples" in schema else rng.choice(names.get(field.rstrip("s"), names[""]))
        case "integer" | "number":
            return schema.get("minimum", 1) + rng.randrange(2)
        case "boolean":
            return rng.random() < 0.5
    return None


def _places(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from _places(value[key])


def _spoil_value(value, rng):
    places = list(_places(value))
    holder, key = rng.choice(places)
    way, old = rng.random(), holder[key]
    if way < 0.1:
        del holder[key]
    elif way < 0.2 and isinstance(holder, dict):
        holder[rng.choice(_NAMES)] = rng.choice(_VALUES)
    elif way < 0.2:
        holder.append(old)
    elif way < 0.4:
        other, other_key = rng.choice(places)
        holder[key] = json.loads(json.dumps(other[other_key]))
    elif way < 0.8 and isinstance(old, str | int | float):  # of its own kind, which gets further
        holder[key] = rng.choice(_NUMBERS if not isinstance(old, str) else _TIMES if ":" in old else _TEXTS)
    else:
        holder[key] = rng.choice(_VALUES)


def spoil(raw, rng):
    """Changes one value in one line of JSON, or one field of other text, or else some bytes."""
    lines = raw.split(b"\n")
    with suppress(ValueError, IndexError, RecursionError):
        if rng.random() < 0.85:
            place = rng.randrange(len(lines))
            _spoil_value(value := json.loads(lines[place]), rng)
            return b"\n".join([*lines[:place], json.dumps(value).encode(), *lines[place + 1 :]])
    if (fields := list(_FIELD.finditer(raw))) and rng.random() < 0.7:
        start, end = rng.choice(fields).span()
        new = rng.choice([rng.choice(fields)[0], str(rng.choice(_VALUES)).encode(errors="replace")])
        return raw[:start] + new + raw[end:]
    start = rng.randint(0, len(raw))
    new = rng.choice([b"", rng.choice(_BYTES), str(rng.choice(_VALUES)).encode(errors="replace")])
    return raw[:start] + new + raw[start + rng.choice([0, 1, 1, 5, len(raw)]) :]
