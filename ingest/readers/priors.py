"""Read the priors file: what is known of lengths and timing before the sonar is read."""

import re
import tomllib
from typing import Annotated, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    field_validator,
    model_validator,
)

from ingest.limits import FIRST_YEAR, LAST_YEAR
from ingest.options import ReadOptions
from ingest.problems import Reading, Unreadable
from ingest.records import PriorsFile

_Name = Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True, min_length=1)]
_LengthMm = Annotated[float, Field(ge=100, le=2000)]
# Three weights of 0.33 are near enough to 1.
_WEIGHT_ROUNDING = 0.011
# For each list of tables, a key by which its entries can be counted in the text.
_KEY_OF_EACH_ENTRY: dict[object, str] = {"component": "species", "modes": "weight"}


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _AgeMode(_Section):
    weight: float = Field(gt=0, le=1)
    offset_mm: float = Field(ge=-2000, le=2000)
    sd_mm: float = Field(ge=1, le=1000)


class _Component(_Section):
    species: _Name
    sex: _Name
    mean_mm: _LengthMm
    mean_se_mm: float = Field(ge=0, le=1000)
    sd_mm: float = Field(ge=1, le=1000)
    modes: list[_AgeMode] | None = Field(None, min_length=1, max_length=8)

    @field_validator("modes")
    @classmethod
    def _weights_sum_to_one(cls, modes: list[_AgeMode] | None) -> list[_AgeMode] | None:
        total = sum(mode.weight for mode in modes or ())
        if modes and abs(total - 1) > _WEIGHT_ROUNDING:
            raise ValueError(f"the weights must add up to 1, not {total:g}")
        return modes


class _Timing(_Section):
    species: _Name
    # A season that crosses New Year counts its days on past 31 December.
    reference_day: float = Field(ge=1, le=731)
    intercept: float = Field(ge=-50, le=50)
    intercept_se: float = Field(ge=0, le=50)
    slope: float = Field(ge=-10, le=10)
    slope_se: float = Field(ge=0, le=10)
    correlation: float | None = Field(None, ge=-1, le=1)


class _Calibration(_Section):
    """The tethered fish: each one's two lengths, or the line that was fitted to them."""

    true_mm: list[_LengthMm] | None = Field(None, min_length=3)
    sonar_mm: list[_LengthMm] | None = None
    fish: int | None = Field(None, ge=3, le=1_000_000)
    true_mean_mm: _LengthMm | None = None
    true_sd_mm: float | None = Field(None, gt=0, le=2000)
    intercept_mm: float | None = Field(None, ge=-5000, le=5000)
    slope: float | None = Field(None, ge=-10, le=10)
    residual_sd_mm: float | None = Field(None, ge=0, le=2000)

    @model_validator(mode="after")
    def _pairs_or_line(self) -> Self:
        pairs = ["true_mm", "sonar_mm"]
        line = [name for name in type(self).model_fields if name not in pairs]
        given = [name for name, value in self if value is not None]
        if given not in (pairs, line):
            raise ValueError(f"give either {' and '.join(pairs)}, or all of {', '.join(line)}")
        if self.true_mm is None or self.sonar_mm is None:
            return self
        if len(self.true_mm) != len(self.sonar_mm):
            raise ValueError("true_mm and sonar_mm must list the same fish")
        if len(set(self.true_mm)) < 2:
            raise ValueError("true_mm needs fish of more than one length")
        return self


class PriorsDocument(_Section):
    year: int | None = Field(None, ge=FIRST_YEAR, le=LAST_YEAR)
    min_length_mm: float | None = Field(None, ge=0, le=2000)
    component: list[_Component] = Field(max_length=12)
    timing: _Timing
    calibration: _Calibration | None = None

    @model_validator(mode="after")
    def _two_species(self) -> Self:
        species = {component.species for component in self.component}
        if len(species) != 2 or self.timing.species not in species:
            raise ValueError("the components must be of two species, one of them timing.species")
        groups = [(component.species, component.sex) for component in self.component]
        if any(groups.count(group) > 1 for group in groups) or any(
            sum(name == each for name, _ in groups) > 2 for each in species
        ):
            raise ValueError("each species takes one component, or one for each of two sexes")
        return self


def read_priors_file(name: str, text: str, options: ReadOptions) -> Reading[PriorsFile] | None:
    """Call `read_priors` with a text reader's arguments. The name and options are not used."""
    return read_priors(text)


def read_priors(text: str) -> Reading[PriorsFile] | None:
    """Read a priors file whole, or refuse it; None where the text is something else."""
    if not re.search(r"^\s*(\[\[?\s*(component|timing)\s*\]|\"?component\"?\s*=)", text, re.M):
        return None
    try:
        document = PriorsDocument.model_validate(tomllib.loads(text.replace("\u00a0", " ")))
    except RecursionError:
        raise Unreadable("the priors file nests its lists too deeply") from None
    except ValidationError as invalid:
        fault = invalid.errors()[0]
        place = ".".join(str(p + 1 if isinstance(p, int) else p) for p in fault["loc"])
        cause = fault["msg"].removeprefix("Value error, ")
        raise Unreadable(f"{place or 'priors'}: {cause}", _line_of(text, fault["loc"])) from None
    except ValueError as error:
        line = re.search(r"line (\d+)", str(error))
        raise Unreadable(f"this is not valid TOML: {error}", line and int(line[1])) from None
    fields = document.model_dump(exclude={"year"}, exclude_none=True)
    return Reading("priors", [PriorsFile(document.year, fields)])


def _line_of(text: str, place: tuple[int | str, ...]) -> int | None:
    """Find a key's line by searching, since the TOML parser keeps no positions."""
    found = None
    for step, before in zip(place, (None, *place), strict=False):
        if isinstance(step, int) and before not in _KEY_OF_EACH_ENTRY:
            continue
        word, skip = (_KEY_OF_EACH_ENTRY[before], step) if isinstance(step, int) else (step, 0)
        hits = list(re.compile(rf"\b{re.escape(word)}\b").finditer(text, found or 0))
        hits = [hit for hit in hits if "#" not in text[: hit.start()].rpartition("\n")[2]]
        if len(hits) > skip:
            found = hits[skip].start()
    return None if found is None else text.count("\n", 0, found) + 1
