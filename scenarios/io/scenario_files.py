"""Reading a scenario from TOML, and changing one setting of it."""

import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from scenarios.base.errors import InputError, suggest
from scenarios.base.files import PathLike, read_json, read_toml
from scenarios.base.schema import parse
from scenarios.inputs.scenario import Scenario
from scenarios.io.bundled import locate

# A disruption's date takes the place of its day, and the other way round.
_RIVALS = {"start_date": "start_day", "start_day": "start_date", "end_date": "days"}


def load_scenario(source: Scenario | PathLike) -> Scenario:
    """Read a scenario from a TOML file or by its bundled name."""
    if isinstance(source, Scenario):
        return source
    path = locate("scenarios", source)
    if path.suffix.lower() == ".json":  # as result folders store it
        return parse(Scenario, read_json(path), path)
    return parse(Scenario, {"name": path.stem} | _with_bases(path, ()), path)


def _with_bases(path: Path, children: tuple[Path, ...]) -> dict[str, Any]:
    """A file's settings, laid over those of the scenario that it `extends`."""
    if path.resolve() in children:
        raise InputError(f"{path}: extends: this leads back to the same file. Break the circle.")
    own = read_toml(path)
    if (base := own.pop("extends", None)) is None:
        return own
    try:
        base_path = locate("scenarios", str(base), beside=path.parent)
    except InputError as error:
        raise InputError(f"{path}: extends: {error}") from None
    inherited = _with_bases(base_path, (*children, path.resolve()))
    parse(Scenario, inherited, base_path)
    return _merged({k: v for k, v in inherited.items() if k not in ("name", "description")}, own)


def _merged(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key, but one that names its `distribution` or `kind` starts afresh."""
    merged = {key: x for key, x in base.items() if key not in map(_RIVALS.get, own)}
    for key, value in own.items():
        is_part = isinstance(value, dict) and not {"distribution", "kind"} & value.keys()
        if is_part and isinstance(base.get(key), dict):
            merged[key] = _merged(base[key], value)
        else:
            merged[key] = value
    return merged


def with_setting(scenario: Scenario, setting: str, value: object) -> Scenario:
    """A copy with one dotted setting, such as `disruptions.strike.days`, changed."""
    source = f"scenario '{scenario.name}'"
    # Terms that are all at their defaults are not dumped, but can be set.
    data: dict[str, Any] = {"charter": {}, "haulage": {}, **scenario.model_dump(exclude_none=True)}
    table, (*parents, last) = data, setting.split(".")
    for key in parents:
        if not isinstance(table.get(key), dict):
            tables = (name for name, part in table.items() if isinstance(part, dict))
            raise InputError(f"{source}: {setting}: it has no '{key}'. {suggest(key, tables)}")
        table = table[key]
    if rival := _RIVALS.get(last):
        table.pop(rival, None)
    table[last] = value
    return parse(Scenario, data, source)


def typed_settings(texts: Iterable[str]) -> dict[str, object]:
    """Changes typed on the command line as SETTING=VALUE."""
    changes = {}
    for text in texts:
        setting, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--set {text}: write SETTING=VALUE.")
        changes[setting.strip()] = setting_value(value)
    return changes


def setting_value(text: str) -> object:
    """A value typed on the command line: as TOML reads it, or else plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()
