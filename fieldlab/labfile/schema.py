"""The lab file's JSON Schema, derived from the installed kinds."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from fieldlab.labfile.models import (
    ACTIONS,
    DEVICE_NAME,
    MOST_DEVICES,
    NUMBER_MARK,
    BacnetWire,
    Cable,
    Lab,
    PointWire,
    Recorded,
)
from simulators.engine.registry import working_kinds
from simulators.signals.specs import SIGNALS, SYNONYMS

_SCALAR = {"type": ["number", "string", "boolean"]}
_COUNT = {
    "description": "With {n} in the name: how many such devices there are.",
    "type": "integer",
    "minimum": 1,
    "maximum": MOST_DEVICES,
}
_NAME = f"^({DEVICE_NAME}|([A-Za-z0-9_-]*{NUMBER_MARK})+[A-Za-z0-9_-]*)$"


class _AsWritten(GenerateJsonSchema):
    """Describes what users write, where pydantic would describe what it is turned into."""

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        inner = self.generate_inner(schema["schema"])
        is_converted = schema["schema"]["type"].startswith("function")  # a duration's default is in lab time
        return inner if is_converted else super().default_schema(schema)

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        text = super().str_schema(schema) | {"type": ["string", "number"]}
        return text | {"pattern": f"{NUMBER_MARK}|{text['pattern']}"} if "pattern" in text else text

    def int_schema(self, schema: core_schema.IntSchema) -> JsonSchemaValue:
        return super().int_schema(schema) | {"type": ["integer", "string"], "pattern": NUMBER_MARK}

    def float_schema(self, schema: core_schema.FloatSchema) -> JsonSchemaValue:
        return super().float_schema(schema) | {"type": ["number", "string"], "pattern": NUMBER_MARK}

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def lab_schema(failures: list[str]) -> dict[str, Any]:
    """A kind that cannot be loaded is left out, and noted in `failures`."""
    kinds = dict(working_kinds(failures))
    models: list[type[BaseModel]] = [Lab, PointWire, Cable, BacnetWire, Recorded, *ACTIONS.values(), *SIGNALS.values()]
    models += [kind.Config for kind in kinds.values()]
    references, schema = models_json_schema([(model, "validation") for model in models], schema_generator=_AsWritten)
    definitions: dict[str, Any] = schema["$defs"]

    def reference(model: type[BaseModel]) -> JsonSchemaValue:
        return references[model, "validation"]

    def definition(model: type[BaseModel]) -> Any:
        return definitions[reference(model)["$ref"].rpartition("/")[2]]

    shapes = [_signal(name, definition(model), model.main_key) for name, model in SIGNALS.items()]
    definitions["signals"] = {
        "description": "What drives each writable point.",
        "type": ["object", "null"],
        "additionalProperties": {"anyOf": [_SCALAR, *shapes]},
    }
    for kind in kinds.values():
        definition(kind.Config)["properties"]["signals"] = {"$ref": "#/$defs/signals"}
        definition(kind.Config)["properties"].setdefault("count", _COUNT)
    device = {
        "type": "object",
        "required": ["kind"],
        "properties": {
            "kind": {"anyOf": [{"const": name, "description": kind.title} for name, kind in kinds.items()]},
        },
        "allOf": [
            {"if": {"properties": {"kind": {"const": name}}, "required": ["kind"]}, "then": reference(kind.Config)}
            for name, kind in kinds.items()
        ],
    }
    lab: dict[str, Any] = definitions.pop("Lab")
    lab["properties"]["devices"] |= {"propertyNames": {"pattern": _NAME}, "additionalProperties": device}
    lab["properties"]["wires"]["items"] = {"anyOf": [reference(PointWire), reference(Cable), reference(BacnetWire)]}
    lab["properties"]["schedule"]["items"] = {"anyOf": [reference(model) for model in ACTIONS.values()]}
    recorded = [{"type": "string"}, reference(Recorded)]
    lab["properties"]["record"]["anyOf"] = [*recorded, {"type": ["array", "null"], "items": {"anyOf": recorded}}]
    lab["patternProperties"] = {r"^(x-.*|\$schema)$": {}}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **lab, "$defs": definitions}


def _signal(name: str, model: dict[str, Any], main_key: str | None) -> dict[str, Any]:
    """Its keys may stand under its name or beside it."""
    own = model["properties"]
    keys = {synonym: own[key] for synonym, key in SYNONYMS.items() if key in own} | own
    body: dict[str, Any] = {"type": "object", "properties": keys, "additionalProperties": False}
    if main_key:
        body = {"anyOf": [body, own[main_key]]}
    return {
        "type": "object",
        "required": [name],
        "properties": {name: body | {"description": model["description"]}, **keys},
        "additionalProperties": False,
    }
