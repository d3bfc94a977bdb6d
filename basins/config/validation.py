"""Check data against the schema, and put pydantic's first complaint into the user's terms."""

from typing import Any

from pydantic import ValidationError

from basins.config.schema import Config, Refusal
from basins.errors import InputError

EXAMPLES = {
    "start": "start: {x: {from: -2, to: 2, points: 512}}",
    "parameters": "parameters: {p: 1.5}",
    "network": "network: case14",
    "q_limits": "q_limits: true",
    "dc_lines": "dc_lines: true",
    "grow": "grow: {buses: [9, 14], generators: false}",
    "branches": "branches: {x^2: [0, 1]}",
    "methods": "methods: [newton, {method: factored, offset: 2}]",
    "equations": "equations: [x^2 + y = 11, x + y^2 = 7]",
    "define": "define: {r: sqrt(x^2 + y^2), g(u): u*exp(u)}",
    "bounds": "bounds: [0 <= x < 1, x + y <= 1]",
    "periods": "periods: {a: 2*pi}",
    "samples": "samples: 4096",
    "seed": "seed: 1",
    "tolerance": "tolerance: 1e-8",
    "max_iterations": "max_iterations: 100",
}
_PROBLEMS = {
    "missing": "the key is missing",
    "too_short": "it is empty",
    "int_parsing": "expected an integer",
    "int_from_float": "expected an integer",
    "float_parsing": "expected a number",
    "string_type": "expected a number or a formula",
    "dict_type": "expected a mapping",
    "model_type": "expected a mapping",
}


def validate(data: Any) -> Config:
    try:
        return Config.model_validate(data)
    except ValidationError as invalid:
        detail = invalid.errors()[0]
    key = _key_in(data, detail["loc"])
    if isinstance(refusal := detail.get("ctx", {}).get("error"), Refusal):
        refusal.args[0].key = (*key, *refusal.args[0].key)
        raise refusal.args[0]
    if not key:
        raise InputError("this is no config", "A config is a mapping with 'equations' and 'start'.")
    problem = _PROBLEMS.get(detail["type"], detail["msg"].replace("Input should be", "expected"))
    if detail["input"] is None:
        problem = "the value is missing"
    elif isinstance(detail["input"], str):
        problem += f", not {detail['input'][:80]!r}"
    if isinstance(detail["input"], list) and detail["type"] == "string_type":
        raise InputError(
            f"{problem}, not a list", "Quote a formula that begins with [ or '- '.", key
        )
    example = "points: 512" if key[-1] == "points" else EXAMPLES.get(str(key[0]))
    raise InputError(problem, f"Write it like: {example}" if example else "Correct it.", key)


def _key_in(data: Any, location: tuple[str | int, ...]) -> tuple[str | int, ...]:
    """Return pydantic's location, less the union tags and the lists that the user did not write."""
    key: list[str | int] = []
    for part in location:
        if isinstance(part, int) and not isinstance(data, list):
            continue
        if isinstance(part, str) and part.startswith("<") and part.endswith(">"):
            continue
        key.append(part)
        is_there = isinstance(part, int) or (isinstance(data, dict) and part in data)
        data = data[part] if is_there else None
    return tuple(key)
