"""The config's shape as editors want it, with the spellings that the models take on the way in."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from basins.config.schema import Config
from basins.config.validation import EXAMPLES
from basins.methods.library import all_names

_FORMULA = {"type": ["string", "number"]}


class _AsTyped(GenerateJsonSchema):
    def str_schema(self, schema: Any) -> dict[str, Any]:
        return dict(_FORMULA)

    def int_schema(self, schema: Any) -> dict[str, Any]:
        return super().int_schema(schema) | {"type": ["integer", "string"]}

    def float_schema(self, schema: Any) -> dict[str, Any]:
        return super().float_schema(schema) | _FORMULA

    def tagged_union_schema(self, schema: Any) -> dict[str, Any]:
        return {"anyOf": [self.generate_inner(choice) for choice in schema["choices"].values()]}

    def function_before_schema(self, schema: Any) -> dict[str, Any]:
        """Allow one item in place of a list, as each validator that runs before a list does."""
        inner = super().function_before_schema(schema)
        if inner.get("type") == "array":
            return {"anyOf": [inner["items"], inner]}
        if "MethodEntry" in inner.get("$ref", ""):
            return {"anyOf": [{"type": "string", "examples": all_names()}, inner]}
        return inner

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema() -> dict[str, Any]:
    """Return the JSON Schema of a config."""
    schema = Config.model_json_schema(schema_generator=_AsTyped)
    schema["properties"]["methods"]["default"] = ["newton", "factored"]
    for key, example in EXAMPLES.items():
        schema["properties"][key]["description"] = f"For example, {example}"
    start = schema["properties"]["start"]
    start["anyOf"] = [
        {key: start.pop(key) for key in ("type", "additionalProperties")},
        {"const": "case"},
    ]
    # Only a config with samples may leave the points out of a range.
    ranges = {"if": {"type": "object", "required": ["from"]}, "then": {"required": ["points"]}}
    entries = {"additionalProperties": ranges | {"properties": {"re": ranges, "im": ranges}}}
    schema["properties"]["parameters"]["allOf"] = [entries]
    schema |= {"if": {"required": ["samples"]}, "else": {"properties": {"start": entries}}}
    return {"$schema": _AsTyped.schema_dialect, **schema, "title": "A sweep of basins"}


if __name__ == "__main__":
    print(json.dumps(json_schema(), indent=1))
