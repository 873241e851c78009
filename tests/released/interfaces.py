"""Listing commands and routes, a fact to a line, so that a lost one is a line that is missing."""

import inspect
import typing
from enum import EnumType

import fastapi.routing
import typer.main

from api.cli import app

#: Ends the line of an input that must be given.
NEEDED = " (needed)"


def list_commands():
    return list(_command_lines("station", typer.main.get_command(app)))


def _command_lines(name, command):
    yield name
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for parameter in command.params:
        if parameter in arguments:
            spellings = [f"argument {arguments.index(parameter) + 1}"]
        else:
            spellings = [*parameter.opts, *parameter.secondary_opts]
        for spelling in spellings:
            yield f"{name}: {spelling}"
        line = f"{name}: {spellings[0]}"
        if parameter.required:
            yield line + NEEDED
        if getattr(parameter, "is_flag", False):
            yield f"{line} takes no value"
        if parameter.multiple or parameter.nargs == -1:
            yield f"{line} may be repeated"
        if parameter.envvar:
            yield f"{line} is read from {parameter.envvar}"
        if isinstance(parameter.default, str | int | float):
            yield f"{line} is by default {parameter.default}"
    for choice in _choices(command):
        yield f"{name}: {choice}"
    for word, each in getattr(command, "commands", {}).items():
        yield from _command_lines(f"{name} {word}", each)


def _choices(command):
    if command.callback is None:
        return
    hints = typing.get_type_hints(inspect.unwrap(command.callback))
    for parameter in command.params:
        for value in _values(hints.get(parameter.name)):
            yield f"{parameter.opts[0]} may be {value}"


def _values(hint):
    if isinstance(hint, EnumType):
        return [member.value for member in hint]
    if typing.get_origin(hint) is typing.Literal:
        return typing.get_args(hint)
    return [value for part in typing.get_args(hint) for value in _values(part)]


def list_routes(service):
    """Every route of the application, with those that /openapi.json leaves out."""
    document = service.openapi()
    lines = [f"{method} {path}" for method, path in _served(service.routes)]
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            facts = _operation_facts(operation, document["components"]["schemas"])
            lines += [route, *(f"{route}: {fact}" for fact in facts)]
    return sorted(set(lines), key=lambda line: (line.split()[1].rstrip(":"), line))


def _served(routes):
    # Newer releases of FastAPI keep an included router whole.
    flatten = getattr(fastapi.routing, "iter_route_contexts", iter)
    for route in flatten(routes):
        for method in set(getattr(route, "methods", None) or ["GET"]) - {"HEAD"}:
            yield method, route.path


def _operation_facts(operation, schemas):
    for parameter in operation.get("parameters", ()):
        if parameter["in"] != "path":
            name = f"{parameter['in']} {parameter['name']}"
            yield from _fields(name, parameter["schema"], schemas, sent=True)
            if parameter.get("required"):
                yield name + NEEDED
    for content in operation.get("requestBody", {}).get("content", {}).values():
        yield from _fields("body", content.get("schema", {}), schemas, sent=True)
    for status, response in operation["responses"].items():
        if status.startswith("2"):
            yield status
            schema = response.get("content", {}).get("application/json", {}).get("schema", {})
            yield from _fields("answer", schema, schemas, sent=False)


def _fields(name, schema, schemas, *, sent):
    """The fields within a schema, as `answer.days[].fish`; `*` stands for any key."""
    if "$ref" in schema:
        schema = schemas[schema["$ref"].rpartition("/")[2]]
    if schema.get("type") not in (None, "null", "object", "array"):
        yield f"{name} is {schema['type']}"
    for value in schema.get("enum", ()):
        yield f"{name} may be {value}"
    within = [(name, each) for each in (*schema.get("anyOf", ()), *schema.get("oneOf", ()))]
    for field, each in schema.get("properties", {}).items():
        within.append((f"{name}.{field}", each))
        if sent and field in schema.get("required", ()):
            yield f"{name}.{field}{NEEDED}"
    for step, key in (("[]", "items"), (".*", "additionalProperties")):
        if isinstance(schema.get(key), dict):
            within.append((name + step, schema[key]))
    if not within and schema.get("type") in (None, "object", "array"):
        yield name
    for inner_name, each in within:
        yield from _fields(inner_name, each, schemas, sent=sent)


def broken_lines(kept, today):
    """What is gone, and the inputs that a program written against `kept` would now lack."""
    have = set(today)
    gone = [line for line in kept if line not in have and not line.endswith(NEEDED)]
    # A field that had no type of its own may since have been described more fully.
    gone = [line for line in gone if not _is_described(line, today)]
    demanded = []
    for line in sorted(have - set(kept)):
        if line.endswith(NEEDED):
            # A new command, route or optional object may need what it likes.
            holder = line.rpartition(".")[0] + "." if ": body." in line else line.partition(": ")[0]
            if any(
                each == holder or (holder[-1] == "." and each.startswith(holder)) for each in kept
            ):
                demanded.append(line)
    return [f"gone: {line}" for line in gone] + [f"new: {line}" for line in demanded]


def _is_described(line, today):
    is_field = ": answer" in line or ": body" in line
    return is_field and any(
        each.startswith((f"{line}.", f"{line}[", f"{line} is")) for each in today
    )
