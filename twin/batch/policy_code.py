"""Telling whether a policy is still the one that a stored batch ran."""

import hashlib
from types import CodeType
from typing import Any

from twin.policies import Policy


def policy_fingerprint(policy: Policy) -> str:
    """Its identity and, for a user's own class, a digest of its methods and constants.

    Compiled code stands in for the source, which a notebook does not keep. A change in something
    that a method only calls goes unseen.
    """
    own = [kind for kind in type(policy).__mro__[:-1] if kind.__module__ != Policy.__module__]
    members = [
        (name, _essence(getattr(member, "__code__", member)))
        for kind in own
        for name, member in sorted(vars(kind).items())
        if not name.startswith("__")
    ]
    if not own:
        return policy.identity
    return f"{policy.identity}:{hashlib.sha256(repr(members).encode()).hexdigest()[:16]}"


def _essence(value: Any) -> Any:
    """What is the same in every process: no address, line number or order of a set."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, _essence(value.co_consts)
    if isinstance(value, set | frozenset):
        return sorted(repr(_essence(part)) for part in value)
    if isinstance(value, dict | tuple | list):
        return [_essence(part) for part in (value.items() if isinstance(value, dict) else value)]
    return value if isinstance(value, str | bytes | int | float) else type(value).__name__
