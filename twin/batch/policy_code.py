"""Telling whether a policy is still the one that a stored batch ran."""

import dis
import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

from twin.policies import Policy


def policy_fingerprint(policy: Policy) -> str:
    """Its identity and, for a user's own class, a digest of its code.

    Compiled code stands in for the source, which a notebook does not keep. The digest takes in the
    constants and neighbouring functions that the methods use, but not other modules or data files.
    """
    own = [kind for kind in type(policy).__mro__[:-1] if kind.__module__ != Policy.__module__]
    if not own:
        return policy.identity
    members = [
        (name, _essence(member, kind.__module__, set()))
        for kind in own
        for name, member in sorted(vars(kind).items())
        if not name.startswith("__")
    ]
    return f"{policy.identity}:{hashlib.sha256(repr(members).encode()).hexdigest()[:16]}"


def _essence(value: Any, module: str, within: set[int]) -> Any:
    """What is the same in every process: no address, line number or order of a set."""

    def each(*parts: Any) -> list[Any]:
        return [_essence(part, module, within | {id(value)}) for part in parts]

    if isinstance(value, str | bytes | int | float):
        return value
    if id(value) in within:
        return "itself"
    if isinstance(value, property):
        return each(value.fget)
    if isinstance(value, staticmethod | classmethod):
        return each(value.__func__)
    if isinstance(value, FunctionType) and value.__module__ == module:
        used = [value.__globals__.get(name) for name in _global_names(value.__code__)]
        used += [cell.cell_contents for cell in value.__closure__ or ()]
        return each(value.__code__, value.__defaults__, value.__kwdefaults__, used)
    if isinstance(value, CodeType):
        return each(value.co_code, value.co_names, value.co_consts)
    if isinstance(value, set | frozenset):
        return sorted(map(repr, each(*value)))
    if isinstance(value, dict | tuple | list):
        return each(*(value.items() if isinstance(value, dict) else value))
    return type(value).__name__


def _global_names(code: CodeType) -> Iterator[str]:
    # `co_names` would also give attributes, which a notebook's variables may happen to match.
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)
