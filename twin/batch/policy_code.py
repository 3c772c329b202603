"""Telling whether a policy is still the one that stored results were made with."""

import dis
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

from scenarios.base.schema import Frozen
from twin.batch.claims import digest
from twin.policies import Policy


def policy_fingerprint(policy: Policy) -> str:
    """A bundled class's identity; for a user's own, a digest of its code and settings.

    Compiled code stands in for the source, which a notebook does not keep. The digest takes in the
    values, functions and classes beside it that its methods use, but no other module or data file.
    """
    kind = type(policy)
    modules = {base.__module__ for base in kind.__mro__[:-1]} - {Policy.__module__}
    if not modules:
        return policy.identity
    # The usual identity prints the settings, which shortens a large array and shows addresses.
    stated = policy.identity if kind.identity is not Policy.identity else None
    essence = _Essences(modules).of([kind, object.__getstate__(policy), stated])
    return f"{kind.__qualname__}:{policy.name}:{essence}"


class _Essences:
    """What is the same in every process: no address, line number or order of a set."""

    def __init__(self, modules: set[str]) -> None:
        self._modules = modules
        self._known: dict[int, tuple[object, str]] = {}  # Held, so that no id is used again.

    def of(self, value: object) -> str:
        if value is None or isinstance(value, str | bytes | int | float):
            return repr(value)
        if id(value) not in self._known:
            self._known[id(value)] = value, "itself"
            parts = [self.of(part) for part in self._parts(value)]
            ordered = sorted(parts) if isinstance(value, set | frozenset) else parts
            self._known[id(value)] = value, digest(repr(ordered))
        return self._known[id(value)][1]

    def _parts(self, value: Any) -> list[Any]:
        if isinstance(value, dict):
            return list(value.items())
        if isinstance(value, set | frozenset | tuple | list):
            return list(value)
        if isinstance(value, ModuleType):
            return [value.__name__]
        if isinstance(value, type):
            return self._class_parts(value)
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, value.co_consts]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, Frozen):  # Its cached look-ups come and go.
            return [value.model_dump_json()]
        if callable(value) and hasattr(value, "__wrapped__"):
            return [value.__wrapped__]
        if isinstance(value, classmethod):
            return [value.__func__]
        return _state(value)

    def _class_parts(self, kind: type) -> list[Any]:
        if kind.__module__ not in self._modules:
            return [kind.__module__, kind.__qualname__]
        members = [
            (name, member)
            for name, member in sorted(vars(kind).items())
            if not name.startswith("__") or isinstance(member, FunctionType)
        ]
        return [kind.__bases__, members]

    def _function_parts(self, function: FunctionType) -> list[Any]:
        used = [cell.cell_contents for cell in function.__closure__ or ()]
        if function.__module__ in (*self._modules, "__main__"):
            used += [function.__globals__.get(name) for name in _global_names(function.__code__)]
        return [function.__code__, function.__defaults__, function.__kwdefaults__, used]


def _state(value: object) -> list[Any]:
    """What a copy would be made from: an array's bytes, a table's columns, an object's fields."""
    try:
        recipe = value.__reduce_ex__(4)
    except Exception:  # A lock, an open file or the like, which holds no setting.
        return [type(value)]
    if isinstance(recipe, str):
        return [recipe]
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]


def _global_names(code: CodeType) -> Iterator[str]:
    # `co_names` would also give attributes, which a notebook's variables may happen to match.
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)
