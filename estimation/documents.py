"""YAML files checked against a schema, with every fault traced to its line."""

import io
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails, PydanticCustomError
from ruamel.yaml import YAML, MappingNode, ScalarNode, SequenceNode, YAMLError
from ruamel.yaml import Node as YamlNode

from estimation.decoding import decode, read_bytes
from estimation.errors import InputError, Problem, suggest
from estimation.expressions import Node, parse

Keys = tuple[str | int, ...]
MAX_VALUES = 500_000
MAX_NESTING = 40


class Schema(BaseModel):
    """A mapping with known keys. A key left empty takes its default."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, value: Any) -> Any:
        value = {} if value is None else value
        if not isinstance(value, Mapping):
            return value
        known = [info.alias or name for name, info in cls.model_fields.items()]
        if unknown := [str(key) for key in value if key not in known]:
            raise PydanticCustomError("unknown_keys", "unknown keys", {"unknown": unknown, "known": known})
        return {key: item for key, item in value.items() if item is not None}


S = TypeVar("S", bound=Schema)


def as_expression(value: object) -> Node:
    if isinstance(value, Node):
        return value
    if not isinstance(value, str | int | float):
        raise ValueError("This should be an expression. Put quotes around one that starts with a bracket.")
    return parse(str(value))


Expression = Annotated[Node, PlainValidator(as_expression), PlainSerializer(str)]


def shorthand(key: str) -> BeforeValidator:
    """Lets a bare value stand for a mapping with just that key."""
    return BeforeValidator(
        lambda value: value if value is None or isinstance(value, Mapping | Schema) else {key: value}
    )


one_or_many = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])


@dataclass(frozen=True)
class Document:
    """Plain data that remembers where each part was written."""

    data: Any
    source: str = ""
    lines: Mapping[Keys, int] = field(default_factory=dict)
    origin: Callable[[Keys], Keys] = lambda keys: keys

    @classmethod
    def load(cls, given: "str | Path | Mapping[str, Any] | Document", source: str) -> "Document":
        """From a path, or from data, which messages then call `source`."""
        if isinstance(given, Document):
            return given
        if isinstance(given, Mapping):
            return cls(given, source)
        if not isinstance(given, str | Path):
            raise InputError(f"The {source} should be a path or a dict, not {type(given).__name__}.")
        return cls.from_text(decode(read_bytes(given), str(given)).text, str(given))

    @classmethod
    def from_text(cls, text: str, source: str) -> "Document":
        reader = _Reader(source)
        try:
            return cls(reader.read(reader.yaml.compose(text), ()), source, reader.lines)
        except YAMLError as error:
            raise InputError(_syntax_problem(error, text, source)) from None
        except RecursionError:
            raise InputError(Problem(f"It is nested more than {MAX_NESTING} levels deep.", source)) from None

    def excerpt(self, data: Any, origin: Callable[[Keys], Keys]) -> "Document":
        """Data assembled from this document. `origin` maps its keys to the ones they were written under."""
        return replace(self, data=data, origin=lambda keys: self.origin(origin(keys)))

    def problem(self, keys: Keys, message: str) -> Problem:
        keys = self.origin(keys)
        line = next((self.lines[keys[:n]] for n in range(len(keys), 0, -1) if keys[:n] in self.lines), None)
        path = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys)
        return Problem(message, self.source, line, path.removeprefix("."))

    def validate(self, schema: type[S]) -> S:
        try:
            return schema.model_validate(self.data)
        except ValidationError as error:
            raise InputError(*(p for details in error.errors() for p in self._explain(details))) from None

    def _explain(self, details: ErrorDetails) -> Iterator[Problem]:
        keys, kind, context = details["loc"], details["type"], details.get("ctx", {})
        if kind == "unknown_keys":
            for key in context["unknown"]:
                stray = " " in key and details["input"][key] is None
                hint = "Inside { }, put quotes around text with a comma." if stray else suggest(key, context["known"])
                yield self.problem((*keys, key), f"Unknown key '{key}'. {hint}")
        elif kind == "value_error":
            yield self.problem(keys, str(context["error"]))
        elif kind == "missing":
            yield self.problem(keys[:-1], f"The key '{keys[-1]}' is missing. Add it.")
        else:
            wanted = _WANTED.get(kind) or details["msg"].replace("Input should", "This should")
            found = details["input"]
            yield self.problem(
                keys, f"{wanted}, not {found!r}." if isinstance(found, str | float | int) else f"{wanted}."
            )


_WANTED = {
    **dict.fromkeys(("model_type", "dict_type"), "This should be a set of 'key: value' lines"),
    **dict.fromkeys(("list_type", "tuple_type"), "This should be a list, such as [a, b]"),
    **dict.fromkeys(("float_type", "float_parsing"), "This should be a number, with a point for decimals"),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "This should be a whole number"),
    **dict.fromkeys(("bool_type", "bool_parsing"), "This should be true or false"),
    "string_type": "This should be text",
}


def _syntax_problem(error: YAMLError, text: str, source: str) -> Problem:
    mark = getattr(error, "problem_mark", None)
    line = mark.line + 1 if mark else None
    cause = getattr(error, "problem", None) or str(error).splitlines()[0]
    written = "".join(text.split("\n")[line - 1 : line]) if line else ""
    remedy = "Check the indentation, and put quotes around text that holds ': ' or starts with a symbol."
    if "\t" in written:
        remedy = "Indent with spaces, not tabs."
    return Problem(f"This is not valid YAML: {cause}. {remedy}", source, line)


class _Reader:
    """Walks the YAML tree itself, to note lines, refuse repeated keys and bound what aliases expand to."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.yaml = YAML(typ="safe", pure=True)
        self.lines: dict[Keys, int] = {}
        self.values = 0

    def read(self, node: YamlNode | None, keys: Keys) -> Any:
        if node is None:
            raise InputError(Problem("The file is empty.", self.source))
        self.values += 1
        if self.values > MAX_VALUES or len(keys) > MAX_NESTING:
            raise self._fault(node, f"A file may hold {MAX_VALUES:,} values, nested {MAX_NESTING} levels deep.")
        self.lines.setdefault(keys, node.start_mark.line + 1)
        if isinstance(node, MappingNode):
            return self._mapping(node, keys)
        if isinstance(node, SequenceNode):
            return [self.read(item, (*keys, index)) for index, item in enumerate(node.value)]
        if str(node.tag).rpartition(":")[2] not in ("int", "float", "bool", "null"):
            return node.value
        try:
            return self.yaml.constructor.construct_object(node)
        except (ValueError, KeyError, IndexError):
            return node.value

    def _mapping(self, node: MappingNode, keys: Keys) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, ScalarNode):
                raise self._fault(key, "A key must be a plain name. Put quotes around text that starts with '{'.")
            if key.value == "<<":
                for part in value.value if isinstance(value, SequenceNode) else [value]:
                    if not isinstance(part, MappingNode):
                        raise self._fault(key, "'<<' can merge only a mapping.")
                    merged = self.read(part, keys) | merged
            elif key.value in own:
                first = self.lines[(*keys, key.value)]
                raise self._fault(key, f"'{key.value}' is already given on line {first}. Remove one of them.")
            else:
                self.lines[(*keys, key.value)] = key.start_mark.line + 1
                own[key.value] = self.read(value, (*keys, key.value))
        return merged | own

    def _fault(self, node: YamlNode, message: str) -> InputError:
        return InputError(Problem(message, self.source, node.start_mark.line + 1))


def to_yaml(data: Mapping[str, Any]) -> str:
    """Plain data as a file that people can edit."""
    yaml, out = YAML(typ="safe", pure=True), io.StringIO()
    yaml.default_flow_style, yaml.width, yaml.allow_unicode = None, 4096, True
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.representer.ignore_aliases = lambda _data: True
    yaml.dump(dict(data), out)
    return out.getvalue()
