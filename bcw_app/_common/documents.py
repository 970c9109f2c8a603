"""YAML documents that people edit: configs, maps and profiles. A mistake is named with its line."""

import difflib
import typing
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError

from bcw_app._common.errors import UserError
from bcw_app._common.files import read_text, write_atomically

LIMIT_MB = 5.0
_DEEPEST = 32
_SLIPS = {
    "\t": "replace the tabs with spaces",
    "\u00a0": "replace the no-break spaces, which text copied from the web has, with plain ones",
    "```": "remove the lines with ```",
}
_GENERAL_REMEDY = "check the brackets and colons, and indent with spaces"

Location = Sequence[str | int]


class Section(BaseModel):
    """An immutable part of a document. Unknown keys and non-finite numbers are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, str_strip_whitespace=True)


class MistakeError(ValueError):
    """Raised by a section's validator to blame one of its parts. The message ends with the remedy."""

    def __init__(self, message: str, *location: str | int) -> None:
        super().__init__(message)
        self.location = location


Document = TypeVar("Document", bound=Section)


def load_document(path: Path, model: type[Document], *, kind: str, version: int) -> Document:
    """Read a document that begins with ``format: bcw-<kind>`` and ``version:``."""
    root = _compose(path, read_text(path, LIMIT_MB))
    content = _plain(path, root) if root is not None else None
    if root is None or not isinstance(content, dict) or content.pop("format", None) != f"bcw-{kind}":
        raise UserError(f"{path} is not a bcw {kind}; choose a file that begins with 'format: bcw-{kind}'.")
    found = str(content.pop("version", ""))
    if not found.isdecimal() or int(found) < 1:
        raise UserError(f"{path} states no format version; add the line 'version: {version}'.")
    if int(found) > version:
        raise UserError(f"{path} has format version {found}, which is newer than this bcw; update bcw.")
    return _validated(path, root, content, model)


def load_foreign(path: Path, model: type[Document], *, kind: str) -> Document:
    """Read another program's YAML file, which has no header of ours."""
    root = _compose(path, read_text(path, LIMIT_MB))
    content = _plain(path, root) if root is not None else None
    if root is None or not isinstance(content, dict) or not content.keys() & model.model_fields.keys():
        raise UserError(f"{path} is not a {kind}; check that it is the right file.")
    return _validated(path, root, content, model)


def _validated(path: Path, root: yaml.Node, content: dict[str, Any], model: type[Document]) -> Document:
    try:
        return model.model_validate(content)
    except ValidationError as failure:
        location, message = explain(failure, model)
        raise UserError(f"{path}, line {_line(root, location)}: {message}.") from failure


def save_document(path: Path, document: Section, *, kind: str, version: int) -> None:
    """Write every value, so that a later change of a default cannot change the document, and keep a backup."""
    content = {"format": f"bcw-{kind}", "version": version, **document.model_dump(mode="json")}
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    text = yaml.dump(content, Dumper=dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=116)
    write_atomically(path, text.encode(), backup=True)


def explain(failure: ValidationError, model: type[Section]) -> tuple[Location, str]:
    """Return where the first mistake is, and half a sentence on it with the remedy."""
    # A misspelt key also shows as a missing one; the misspelling is the cause.
    error = min(failure.errors(), key=lambda each: each["type"] != "extra_forbidden")
    location, value = error["loc"], error["input"]
    key = next((part for part in reversed(location) if isinstance(part, str)), "the document")
    if isinstance(cause := error.get("ctx", {}).get("error"), ValueError):
        return (*location, *getattr(cause, "location", ())), str(cause).rstrip(".")
    if error["type"] == "extra_forbidden":
        known = sorted(_keys(model, location[:-1]))
        close = difflib.get_close_matches(key.lower(), known, n=1, cutoff=0.5)
        return location, f"'{key}' is not a known key; " + (
            f"change it to '{close[0]}'" if close else f"remove it or use one of {', '.join(known)}"
        )
    if error["type"] == "missing":
        if isinstance(location[-1], int):
            return location, f"'{key}' has too few numbers; add the missing one"
        return location, f"'{key}' is missing; add it"
    if value is None:
        return location, f"'{key}' is empty; give it a value"
    if error["type"] == "float_parsing" and "," in value:
        return location, f"'{key}' is '{value}'; write decimals with a point, not a comma"
    if error["type"] == "too_long" and error.get("ctx", {}).get("max_length", 0) <= 4:
        return location, f"'{key}' has too many numbers; write decimals with a point, not a comma"
    wanted = "should be a list of keys and values" if error["type"] == "model_type" else error["msg"]
    wanted = wanted.replace("Input ", "it ").replace("Tuple ", "it ").replace(" after validation", "")
    shown = f" '{value[:40]}'" if isinstance(value, str) else ""
    return location, f"'{key}' has a wrong value{shown} ({wanted}); correct it"


def _compose(path: Path, text: str) -> yaml.Node | None:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    try:
        depth = 0
        for event in yaml.parse(text, Loader=loader):  # before composing, which recurses and follows aliases
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if isinstance(event, yaml.AliasEvent) or depth > _DEEPEST:
                raise UserError(f"{path} uses aliases or very deep nesting; write each value out plainly.")
        root: yaml.Node | None = yaml.compose(text, Loader=loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or "it holds control characters"
        near = "".join(text.split("\n")[max(0, mark.line - 1) : mark.line + 1]) if mark else ""
        remedy = next((remedy for sign, remedy in _SLIPS.items() if sign in near), _GENERAL_REMEDY)
        raise UserError(f"{path}{where}: this is not valid YAML ({problem}); {remedy}.") from error
    return root


def _plain(path: Path, node: yaml.Node) -> Any:
    """Keep scalars as text for the model to convert, since YAML would read a place called No as false."""
    if isinstance(node, yaml.SequenceNode):
        return [_plain(path, item) for item in node.value]
    if isinstance(node, yaml.MappingNode):
        content = {}
        for key, value in node.value:
            name = str(_plain(path, key))
            if name in content:
                raise UserError(f"{path}, line {key.start_mark.line + 1}: '{name}' is given twice; keep one.")
            content[name] = _plain(path, value)
        return content
    return None if node.tag.endswith(":null") else unicodedata.normalize("NFC", node.value)


def _line(node: yaml.Node, location: Location) -> int:
    line = node.start_mark.line
    for part in location:
        if isinstance(node, yaml.MappingNode):
            for key, value in node.value:
                if key.value == part:
                    line, node = key.start_mark.line, value
                    break
        elif isinstance(node, yaml.SequenceNode) and isinstance(part, int) and part < len(node.value):
            node = node.value[part]
            line = node.start_mark.line
    return int(line) + 1


def _keys(model: type[BaseModel], location: Location) -> set[str]:
    models = [model]
    for part in location:
        fields = [each.model_fields[part] for each in models if isinstance(part, str) and part in each.model_fields]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return {key for each in models for key in each.model_fields}


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if typing.get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)
