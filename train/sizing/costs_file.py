"""The file of prices and limits that sizing reads."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, field_validator

from hetnet_env.errors import InputError
from hetnet_env.scenario import Plan
from hetnet_env.scenario.section import Section, only_format
from hetnet_env.scenario.toml_files import read_toml

from ..sweeps.costs import PRICE_KEYS, Costs
from ..sweeps.sites.keys import names_chosen
from ..sweeps.spec import Spec

FORMAT_VERSION = 1
EXAMPLE = Path(__file__).with_name("example_costs.toml")
_DIESEL_L_PER_KWH = 0.38  # as in the scenario's usual generator_g_per_kwh
_USUAL_CHARGE_RATE = 0.35  # as at the presets' sites

CostsLike = str | os.PathLike[str] | Mapping[str, Any]


class SizingCosts(Costs):
    """A sweep's [costs], and what only sizing reports."""

    currency: str = Field("", max_length=12)
    grid_g_per_kwh: float | None = Field(None, ge=0)
    fuel_l_per_kwh: float = Field(_DIESEL_L_PER_KWH, gt=0)


class Limits(Section):
    """What may be bought for a site. The largest sizes count what is there already."""

    max_panel_w: float | None = Field(None, ge=0, le=1e7)
    max_battery_wh: float | None = Field(None, ge=0, le=1e9)
    panel_module_w: float | None = Field(None, ge=1)
    battery_module_wh: float | None = Field(None, ge=1)
    battery_efficiency: float | None = Field(None, gt=0, le=1)
    charge_rate: float = Field(_USUAL_CHARGE_RATE, ge=0, le=10)


class CostsFile(Section):
    """Prices, and limits by the names of sites."""

    version: Annotated[int, only_format(FORMAT_VERSION)] = FORMAT_VERSION
    costs: SizingCosts = SizingCosts()
    sites: dict[str, dict[str, Any]] = Field(default_factory=dict)

    @field_validator("sites", mode="before")
    @classmethod
    def _name_their_sites(cls, tables: Any) -> Any:
        if isinstance(tables, Mapping) and not all(isinstance(t, Mapping) for t in tables.values()):
            raise ValueError('put limits under [sites."*"] for all sites, or [sites."NAME"].')
        return tables


def read_costs(given: CostsLike, plan: Plan) -> tuple[SizingCosts, list[Limits]]:
    """Return the prices, and each site's limits, from a file or a dict of its keys."""
    if isinstance(given, Mapping):
        keys, place = dict(given), "costs"
    elif Path(given).is_file():
        keys, place = read_toml(Path(given)), str(given)
    else:
        raise InputError(f"{given}: no such file. `hetnet size` writes an example to start from.")
    if "costs" in keys:  # a whole sweep file will do
        keys = {
            k: v
            for k, v in keys.items()
            if k in CostsFile.model_fields or k not in Spec.model_fields
        }
    else:  # and so will prices without their heading
        own = {key: keys.pop(key) for key in CostsFile.model_fields if key in keys}
        keys = own | {"costs": keys}
    try:
        file = CostsFile(**keys)
        limits = _limits_by_site(file.sites, [site.name for site in plan.sites])
        _require_hardware_prices(file.costs, limits)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return file.costs, limits


def are_the_examples(costs: SizingCosts) -> bool:
    """Return whether those are the made-up prices of the example file."""
    return costs == SizingCosts(**read_toml(EXAMPLE)["costs"])


def _limits_by_site(tables: dict[str, dict[str, Any]], names: list[str]) -> list[Limits]:
    """Where tables differ, the one for fewer sites wins, and a site's own name wins over all."""
    chosen = {choice: names_chosen(choice, names) for choice in tables}
    keys: dict[str, dict[str, Any]] = {name: {} for name in names}
    for choice in sorted(tables, key=lambda c: (c in keys, c != "*", -len(chosen[c]))):
        try:
            Limits(**tables[choice])
        except InputError as error:
            raise InputError(f'[sites."{choice}"]: {error}') from None
        for name in chosen[choice]:
            keys[name] |= tables[choice]
    return [Limits(**own) for own in keys.values()]


def _require_hardware_prices(costs: Costs, limits: list[Limits]) -> None:
    for kind, limit in (("panel", "max_panel_w"), ("battery", "max_battery_wh")):
        key, most = PRICE_KEYS[kind], {getattr(own, limit) for own in limits}
        if not {key, f"{key}_year"} & costs.model_fields_set and most != {0}:
            raise InputError(
                f"costs.{key} is missing. Give it with {kind}_life_years, or give {key}_year. "
                f'To buy none, set {limit} = 0 under [sites."*"].'
            )
        if not costs.per_year(kind) and None in most:
            raise InputError(f'A {kind} that costs nothing needs {limit} under [sites."*"].')
