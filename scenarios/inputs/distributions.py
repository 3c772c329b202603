"""Distributions in ordinary terms: hours, days, or a factor on the planned figure."""

from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from scenarios.base.schema import Amount, Frozen, Number, about

Family = Literal[
    "fixed", "exponential", "gamma", "lognormal", "normal", "uniform", "triangular", "empirical"
]

_PARAMETERS: dict[Family, tuple[str, ...]] = {
    "fixed": ("mean",),
    "exponential": ("mean",),
    "gamma": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
    "normal": ("mean", "sd"),
    "uniform": ("min", "max"),
    "triangular": ("min", "mode", "max"),
    "empirical": ("values",),
}


class Shape(NamedTuple):
    """A distribution without its unit. Parameters that its family lacks are zero or empty."""

    family: Family
    mean: float = 0.0
    sd: float = 0.0
    min: float = 0.0
    mode: float = 0.0
    max: float = 0.0
    values: tuple[float, ...] = ()


class _Distribution(Frozen):
    _suffix: ClassVar[str]

    distribution: Family = about("The family")

    def _get(self, parameter: str) -> Any:
        return getattr(self, parameter + self._suffix)

    @property
    def lacks_mean(self) -> bool:
        return "mean" in _PARAMETERS[self.distribution] and self._get("mean") is None

    def shape(self, default_mean: float = 1.0) -> Shape:
        given = {name: self._get(name) for name in _PARAMETERS[self.distribution]}
        if self.lacks_mean:
            given["mean"] = default_mean
        return Shape(self.distribution, **given)

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        family, unit = self.distribution, self._suffix
        own = _PARAMETERS[family]
        takes = f"the {family} distribution takes {', '.join(name + unit for name in own)}"
        for name in Shape._fields[1:]:
            given = self._get(name) not in (None, ())
            if given and name not in own:
                raise ValueError(f"{takes}; remove {name}{unit}")
            if not given and name in own and name != "mean":
                raise ValueError(f"{takes}; add {name}{unit}")
        shape = self.shape()
        if shape.min > shape.max or ("mode" in own and not shape.min <= shape.mode <= shape.max):
            raise ValueError(f"{takes}, which must be in rising order")
        if family == "normal" and (
            (self._get("mean") is None and unit) or shape.mean < 3 * shape.sd
        ):
            raise ValueError(
                f"a normal distribution needs mean{unit} of at least three times sd{unit}, "
                "or it would go below zero; use gamma or lognormal"
            )
        return self


class _Recurring(_Distribution):
    """Drawn again and again, so that high and low spells can last."""

    lasting_share: Annotated[Number, Field(ge=0, le=1)] = about(
        "Part of the variation that all draws at a port share in a week", "share", default=0.0
    )
    lasting_weeks: Annotated[Number, Field(ge=0, le=520)] = about(
        "Time for a spell to fade to 37% of its strength", "weeks", default=0.0
    )

    @model_validator(mode="after")
    def _spells_have_a_strength(self) -> Self:
        if self.lasting_weeks and "lasting_share" not in self.model_fields_set:
            raise ValueError("lasting_weeks has no effect without lasting_share; add it")
        return self


class Hours(_Recurring):
    """A random time in hours."""

    _suffix = "_hours"

    mean_hours: Amount | None = about("Mean", "h", default=None)
    sd_hours: Amount | None = about("Standard deviation", "h", default=None)
    min_hours: Amount | None = about("Least", "h", default=None)
    mode_hours: Amount | None = about("Most likely", "h", default=None)
    max_hours: Amount | None = about("Most", "h", default=None)
    values_hours: tuple[Amount, ...] = about("Observations, equally likely", "h", default=())


_Factor = Annotated[Amount, Field(le=100)]


class Factor(_Recurring):
    """A random factor on a planned figure."""

    _suffix = ""

    mean: _Factor | None = about("Mean; 1 if left out", default=None)
    sd: _Factor | None = about("Standard deviation", default=None)
    min: _Factor | None = about("Least", default=None)
    mode: _Factor | None = about("Most likely", default=None)
    max: _Factor | None = about("Most", default=None)
    values: tuple[_Factor, ...] = about("Observations, equally likely", default=())


class Days(_Distribution):
    """A random length in days."""

    _suffix = "_days"

    mean_days: Amount | None = about("Mean", "days", default=None)
    sd_days: Amount | None = about("Standard deviation", "days", default=None)
    min_days: Amount | None = about("Least", "days", default=None)
    mode_days: Amount | None = about("Most likely", "days", default=None)
    max_days: Amount | None = about("Most", "days", default=None)
    values_days: tuple[Amount, ...] = about("Observations, equally likely", "days", default=())
