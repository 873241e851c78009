"""Listing a release's Python names, and finding what today's code has broken of such a list.

A line is `name(parameters) -> classes`, where the classes are the project's own that the name is,
holds or returns. An indented line is a member of the class above it. A class's own line starts
with `class`. Its name there is only a label: a class that no `__all__` lists may move or be
renamed, so it is found again by following the annotations from a released name.
"""

import ast
import dis
import inspect
import pkgutil
import re
import sys
import typing
from collections.abc import Mapping
from functools import cache, cached_property  # noqa: TID251
from importlib import import_module
from inspect import Parameter

import propcache

PACKAGES = ("api", "ingest", "mixture", "station")
# These held a database's remembered results, and were never a way to ask for one.
_INNER_WORKINGS = {"Database.cache", "Database.summaries"}
_LINE = re.compile(r" *(?P<name>[\w.]+)(?P<call>\(.*\))?(?: -> (?P<classes>[\w., ]+))?")
_AS_TUPLE, _CAUGHT_AS = "    unpacks as ", "    is caught as "


@cache
def _modules():
    names = [
        found.name
        for package in PACKAGES
        for found in pkgutil.walk_packages(import_module(package).__path__, f"{package}.")
        if ".migrations" not in found.name
    ]
    return [import_module(name) for name in (*PACKAGES, *names)]


def _is_ours(thing):
    return isinstance(thing, type) and thing.__module__.partition(".")[0] in PACKAGES


def _label(cls):
    return f"{cls.__module__}.{cls.__qualname__}"


def _classes_in(annotation, module):
    """The project's classes that an annotation mentions, as `Day` in `list[Day] | None`."""
    if isinstance(annotation, typing.ForwardRef):
        annotation = annotation.__forward_arg__
    if isinstance(annotation, str):
        parts = []
        for word in re.findall(r"\w+", annotation):
            # A name that only the type checker imports has to be looked for elsewhere.
            homes = [module] if word in vars(module) else _modules()
            parts += [vars(home)[word] for home in homes if word in vars(home)]
        parts = [part for part in parts if not isinstance(part, str)]
    elif _is_ours(annotation):
        return {annotation}
    elif typing.get_origin(annotation) in (None, typing.Literal):
        return set()
    else:
        parts = [typing.get_origin(annotation), *typing.get_args(annotation)]
    return {cls for part in parts for cls in _classes_in(part, module)}


def _describe(thing):
    """A thing's parameters, or None if it is not called, and the classes that it gives."""
    if _is_ours(thing):
        maker = thing.__init__ if issubclass(thing, Exception) else thing
        parameters = inspect.signature(maker).parameters.values()
        return [each for each in parameters if each.name != "self"], {thing}
    if callable(thing):
        signature = inspect.signature(thing)
        gives = _classes_in(signature.return_annotation, inspect.getmodule(thing))
        return [each for each in signature.parameters.values() if each.name != "self"], gives
    values = thing.values() if isinstance(thing, Mapping) else [thing]
    return None, {type(value) for value in values if _is_ours(type(value))}


@cache
def _members(cls):
    """Describe each public field, attribute, property and method that the project gave a class."""
    found = {}
    for owner in filter(_is_ours, reversed(cls.__mro__)):
        module = sys.modules[owner.__module__]
        for name, member in vars(owner).items():
            if name.startswith(("_", "model_")):
                continue
            if isinstance(member, property | cached_property | propcache.cached_property):
                getter = member.fget if isinstance(member, property) else member.func
                found[name] = None, _describe(getter)[1]
            elif inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
                found[name] = _describe(getattr(cls, name))
            elif not type(member).__module__.startswith("sklearn"):
                found[name] = None, set()
        for name in _set_on_self(owner):
            found.setdefault(name, (None, set()))
        for name, annotation in inspect.get_annotations(owner).items():
            found[name] = None, _classes_in(annotation, module)
    return {name: found[name] for name in sorted(found) if not name.startswith("_")}


def _set_on_self(cls):
    for method in filter(inspect.isfunction, vars(cls).values()):
        for step in dis.get_instructions(inspect.unwrap(method)):
            if step.opname == "STORE_ATTR":
                yield step.argval


def _default(parameter):
    """A default as the list writes it: in full where it is a plain value, and otherwise `...`."""
    if parameter.default is Parameter.empty:
        return None
    try:
        return ast.unparse(ast.Constant(ast.literal_eval(repr(parameter.default))))
    except (ValueError, SyntaxError):
        return "..."


class _Written(str):
    __repr__ = str.__str__


def _line(name, parameters, classes):
    if parameters is not None:
        bare = [
            Parameter(each.name, each.kind)
            if each.default is Parameter.empty
            else Parameter(each.name, each.kind, default=_Written(_default(each)))
            for each in parameters
        ]
        name += str(inspect.Signature(bare))
    if classes:
        name += " -> " + ", ".join(sorted(map(_label, classes)))
    return name


def _names_in_docs(checkout):
    """What the manual imports in its examples, or names in full in its text."""
    for page in (checkout / "README.md", *checkout.glob("docs/**/*.md")):
        text = page.read_text(encoding="utf-8")
        for module, names in re.findall(r"^from ([\w.]+) import (\([^)]*\)|.*)", text, re.M):
            if module.partition(".")[0] in PACKAGES:
                yield from (f"{module}.{name}" for name in re.findall(r"\w+", names))
        for name in re.findall(rf"`((?:{'|'.join(PACKAGES)})\.[\w.]+)", text):
            try:
                if not inspect.ismodule(_imported(name)):
                    yield name
            except (ImportError, AttributeError):
                continue  # A file's name, such as station.db.


def _imported(name):
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(module), attribute)


def list_names(checkout):
    names = set(_names_in_docs(checkout))
    for module in _modules():
        names |= {f"{module.__name__}.{name}" for name in vars(module).get("__all__", ())}
    lines, waiting, sections = [], set(), {}
    for name in sorted(names):
        parameters, classes = _describe(_imported(name))
        lines.append(_line(name, parameters, classes))
        waiting |= classes
    while waiting:
        cls = waiting.pop()
        section = sections[cls] = ["", f"class {_label(cls)}"]
        if issubclass(cls, tuple):
            section.append(_AS_TUPLE + ", ".join(cls._fields))
        if issubclass(cls, Exception):
            section.append(_CAUGHT_AS + ", ".join(base.__name__ for base in cls.__mro__[1:-2]))
        for name, (parameters, classes) in _members(cls).items():
            if f"{cls.__name__}.{name}" not in _INNER_WORKINGS:
                section.append("    " + _line(name, parameters, classes))
                waiting |= classes - set(sections)
    return lines + [line for cls in sorted(sections, key=_label) for line in sections[cls]]


def broken_call(call, parameters):
    """Say how a call that fitted the written parameters could now fail, or mean something else."""
    if parameters is None:
        yield "is no longer called"
        return
    was = ast.parse(f"def _{call}: pass").body[0].args
    now = {each.name: each for each in parameters}
    kinds = {each.kind for each in parameters}
    by_place = [each.name for each in parameters if each.kind <= Parameter.POSITIONAL_OR_KEYWORD]
    placed = [each.arg for each in (*was.posonlyargs, *was.args)]
    if by_place[: len(placed)] != placed:
        yield f"took {placed} in that order, and now takes {by_place}"
    if was.vararg and (Parameter.VAR_POSITIONAL not in kinds or by_place != placed):
        yield f"no longer takes *{was.vararg.arg} there"
    if was.kwarg and Parameter.VAR_KEYWORD not in kinds:
        yield f"no longer takes **{was.kwarg.arg}"
    for name in (each.arg for each in (*was.args, *was.kwonlyargs)):
        if name not in now or now[name].kind is Parameter.POSITIONAL_ONLY:
            yield f"no longer takes {name}="
    defaults = dict(zip(reversed(placed), reversed(was.defaults), strict=False))
    defaults |= zip((each.arg for each in was.kwonlyargs), was.kw_defaults, strict=True)
    for name, parameter in now.items():
        if parameter.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
            continue
        old = ast.unparse(defaults[name]) if defaults.get(name) else None
        new = _default(parameter)
        was_needed = old is None and (name in placed or name in defaults)
        if new is None and not was_needed:
            yield f"now needs {name}"
        elif old not in (None, "...", new):
            yield f"had {name}={old}, and now has {name}={new}"


def broken_names(lines):
    """Say what today's code has broken of a kept list."""
    head, *blocks = "\n".join(lines).split("\n\nclass ")
    sections = {label: members for label, *members in map(str.splitlines, blocks)}

    @cache
    def broken_class(label, cls):
        if (label, cls) in started:
            return []
        started.add((label, cls))
        faults = [fault for line in sections[label] for fault in member(line, cls)]
        # A fault further in already names its own class.
        return [fault if fault.startswith("in ") else f"in {label}, {fault}" for fault in faults]

    def member(line, cls):
        if line.startswith(_AS_TUPLE):
            if ", ".join(getattr(cls, "_fields", ())) != line.removeprefix(_AS_TUPLE):
                yield f"no longer {line.strip()}"
        elif line.startswith(_CAUGHT_AS):
            bases = {base.__name__ for base in cls.__mro__}
            if not bases >= set(line.removeprefix(_CAUGHT_AS).split(", ")):
                yield f"no longer {line.strip()}"
        elif (kept := _LINE.fullmatch(line))["name"] in _members(cls):
            yield from compared(kept, *_members(cls)[kept["name"]])
        else:
            yield f"{kept['name']} is gone"

    def compared(kept, parameters, classes):
        if kept["call"]:
            yield from (f"{kept['name']} {said}" for said in broken_call(kept["call"], parameters))
        elif parameters is not None:
            yield f"{kept['name']} must now be called"
        for label in re.findall(r"[\w.]+", kept["classes"] or ""):
            faults = [broken_class(label, cls) for cls in classes]
            yield from min(faults, key=len, default=[f"{kept['name']} no longer gives {label}"])

    started, faults = set(), []
    for kept in map(_LINE.fullmatch, head.splitlines()):
        try:
            thing = _imported(kept["name"])
        except (ImportError, AttributeError):
            faults.append(f"{kept['name']} is gone")
        else:
            faults += compared(kept, *_describe(thing))
    return list(dict.fromkeys(faults))
