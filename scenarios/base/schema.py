"""The base of every described thing: frozen, strict about keys, and clear about mistakes."""

import typing
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    model_serializer,
)
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from scenarios.base.errors import refuse, suggest

WEEK_HOURS = 168.0
# Far above any real price, distance or volume, and far below where a solver loses precision.
LARGEST = 1e9


def _no_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("write a number, not true or false")
    return value


def _composed(name: str) -> str:
    """An accent stored apart from its letter, as macOS does, makes no other name."""
    return unicodedata.normalize("NFC", name)


_NUMBER = BeforeValidator(_no_truth_value)
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_composed)]
Number = Annotated[float, _NUMBER]
Amount = Annotated[float, Field(ge=0, le=LARGEST), _NUMBER]
Positive = Annotated[float, Field(gt=0, le=LARGEST), _NUMBER]
Share = Annotated[float, Field(gt=0, le=1), _NUMBER]
Count = Annotated[int, Field(ge=0, le=100_000), _NUMBER]


def about(description: str, unit: str = "", **field: Any) -> Any:
    """Declare a field once, for validation, templates and the input reference alike."""
    return Field(description=description, json_schema_extra={"unit": unit}, **field)


def unit_of(field: FieldInfo) -> str:
    extra = field.json_schema_extra
    return str(extra.get("unit", "")) if isinstance(extra, dict) else ""


def default_of(field: FieldInfo) -> str:
    value = field.default
    if field.is_required():
        return "none; it is required"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return f"{value:g}"
    return value if value and isinstance(value, str) else "blank"


class Frozen(BaseModel):
    """An immutable record that refuses unknown keys, infinities and NaN."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True
    )

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, validated afresh."""
        fields = {name: getattr(self, name) for name in self.model_fields_set}
        return parse(type(self), fields | changes, type(self).__name__)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        # Pydantic's own copy would carry cached look-ups over to the changed record.
        return self.replace(**(update or {}))


class Extended(Frozen):
    """A record with fields that were `added` after results that hold its fingerprint were stored.

    Those stay out of its dump while they have their defaults.
    """

    added: ClassVar[tuple[str, ...]] = ()

    @model_serializer(mode="wrap")
    def _as_first_stored(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        dumped: dict[str, Any] = dump(self)
        for name in self.added:
            if getattr(self, name) == type(self).model_fields[name].default:
                dumped.pop(name, None)
        return dumped


Model = TypeVar("Model", bound=Frozen)


def parse(model: type[Model], data: object, source: object) -> Model:
    """Validate data, or raise one `InputError` that names each wrong place in `source`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems = [_describe(model, detail) for detail in error.errors()]
    refuse(source, dict.fromkeys(problems))
    raise AssertionError("a validation error always lists a problem")


def explain(model: type[BaseModel], detail: ErrorDetails) -> str:
    """What is wrong with one value, and the fix, without its place."""
    kind, value = detail["type"], detail["input"]
    if kind == "missing":
        return "this is required; add it."
    if kind == "extra_forbidden":
        return f"unknown setting. {suggest(str(detail['loc'][-1]), _keys(model, detail['loc']))}"
    if kind == "value_error":
        return detail["msg"].removeprefix("Value error, ").rstrip(".") + "."
    shown = repr(value) if len(repr(value)) <= 40 else repr(value)[:37] + "…"
    if kind in ("model_type", "dict_type"):
        return f"should be a table of settings, not {shown}."
    if kind == "tuple_type":
        return f"should be a list in square brackets, not {shown}."
    return f"{detail['msg'].removeprefix('Input ')}, not {shown}."


def _describe(model: type[BaseModel], detail: ErrorDetails) -> str:
    place = "".join(
        f"[{part}]" if isinstance(part, int) else f".{part}"
        for part in detail["loc"]
        if not str(part).startswith("<")  # the tag of a union's branch
    ).removeprefix(".")
    return f"{place}: {explain(model, detail)}" if place else explain(model, detail)


def _keys(model: type[BaseModel], place: tuple[int | str, ...]) -> list[str]:
    """The keys that are valid beside the last part of `place`."""
    for part in place[:-1]:
        if field := model.model_fields.get(str(part)):
            model = next(_models_in(field.annotation), model)
    return list(model.model_fields)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)
