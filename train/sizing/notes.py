"""What a reader of the sizes should know: first what could undermine them, then the rest."""

from collections.abc import Iterator, Sequence

import numpy as np

from hetnet_env.errors import first_few
from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.inputs.data.years import HOURS_A_YEAR
from hetnet_env.networks.plan.calibration import history
from hetnet_env.networks.plan.notes import notes_on as notes_on_the_plan
from hetnet_env.networks.plan.notes import notes_on_measurements
from hetnet_env.scenario import PlanSite

from .costs_file import are_the_examples
from .sites import OUT_OF_REACH, Answer
from .study import Study

_MOST_UNCOUNTED = 0.1  # of the cells, for their assumed traffic to be only a note
_SUNS = {
    "random": "Belgian weather, moved to latitude {latitude_deg:g}",
    "karachi": "Karachi's weather",
    "paper": "a clear day in August, every day",
}


def warnings_on(study: Study) -> list[str]:
    """Return what was assumed or missed, and could change the answer."""
    return [*_on_inputs(study), *_on_prices(study), *_on_availability(study)]


def notes_on(study: Study) -> list[str]:
    """Return how the answer was made, and how the data was read."""
    scenario, costs, days = study.scenario, study.terms.costs, len(study.draws.traffic.dates)
    chosen, reported = study.choosing[0].years, study.reporting[0].years
    if study.terms.are_years_random:
        notes = [f"Sizes were chosen on {chosen} years. The figures are from {reported} others."]
    else:
        own = "year" if chosen == 1 else f"{chosen} years"
        notes = [f"Sizes were chosen and reported on your own {own}. Other years will differ."]
    if days < HOURS_A_YEAR // 24:
        kind = "your" if load_site_data(study.network.scenario) else "generated"
        notes.append(
            f"The draws are those of {days} days of {kind} traffic, repeated over the year."
        )
    if study.sleep:
        notes.append("Today's cost has the same sleep, so the payback is the hardware's alone.")
    do_prices_vary = any(own.price is not None and np.ptp(own.price) for own in study.reporting)
    if do_prices_vary and costs.grid_per_kwh is None:
        notes.append(
            "Each hour has its own price, but the reserve is one fixed level: no battery charges "
            "in cheap hours or waits for dear ones."
        )
    charged = [a for a in study.answers if a.site.needs_a_charger and a.row["added_battery_wh"]]
    if charged:
        notes.append(
            f"With no charge_w at {_names(charged)}, the grid can charge a new battery at "
            f"{charged[0].site.limits.charge_rate:.0%} of its capacity an hour (charge_rate)."
        )
    if costs.lost_user_per_hour:
        notes.append("lost_user_per_hour is not used: the availability stands in for it.")
    if not study.terms.knows_grid_co2 and any(a.row["grid_kwh_per_year"] for a in study.answers):
        notes.append(
            "For the CO₂ of sites on the grid, give costs.grid_g_per_kwh or a [carbon] series."
        )
    if _is_counted(study):
        notes += notes_on_the_plan(study.network)
    data = load_site_data(scenario)
    return [*notes, *(data.notes if data else ())]


def _is_counted(study: Study) -> bool:
    """Return whether counters give the traffic of nearly every cell."""
    if not study.network.plan.counters:
        return False
    return bool(np.isnan(history.counted_of(study.network).peak_users).mean() <= _MOST_UNCOUNTED)


def _on_inputs(study: Study) -> Iterator[str]:
    scenario = study.scenario
    assert scenario.plan
    if study.inputs.has_generated_sun:
        sun = _SUNS[scenario.conditions.sun].format(latitude_deg=scenario.site.latitude_deg)
        yield f"The sun is generated: it is {sun}. Give your own in [solar] before you buy."
    yield from study.inputs.caveats
    if not scenario.plan.meters:
        yield (
            "The draws are assumed, as the plan has no meters. The sizes scale with them, so check "
            "each site's mean draw against its electricity bill."
        )
    elif (meters := history.counted_of(study.network).meters) and not meters.whole_sites:
        yield (
            "The meters measure only the radios, so each site's own draw (constant_w) is assumed. "
            "Check each site's mean draw against its electricity bill."
        )
    if unstated := [a for a in study.answers if _has_default_hardware(a.site.given)]:
        yield (
            f"With panel_w or battery_wh left out at {_names(unstated)}, that key's default counts "
            "as there already. Set it to 0 if there is none."
        )
    data = load_site_data(scenario)
    yield from (notes_on_measurements if _is_counted(study) else notes_on_the_plan)(study.network)
    if data and not len(data.windows["train"]):
        yield (
            "The series have too few days in common for an episode, so the environment can't play "
            "this scenario, sized or not. Sizing takes each series on its own. If a tariff or a "
            "schedule of outages repeats, give it repeat_days."
        )


def _has_default_hardware(site: PlanSite) -> bool:
    return any(getattr(site, key) for key in {"panel_w", "battery_wh"} - site.model_fields_set)


def _on_prices(study: Study) -> Iterator[str]:
    scenario, terms, answers = study.scenario, study.terms, study.answers
    assert scenario.field
    if are_the_examples(terms.costs):
        yield "The prices are still those of the example, which are made up. Put in your own."
    if terms.costs.grid_per_kwh is not None and scenario.price:
        yield (
            f"costs.grid_per_kwh = {terms.costs.grid_per_kwh:g} is used in place of the scenario's "
            "[price]. Remove it to use that series."
        )
    stated = (terms.costs.generator_per_kwh, scenario.field.generator_price_per_kwh)
    if stated == (None, None) and any(a.row["today_generator_kwh_per_year"] for a in answers):
        yield (
            f"A generator's kWh is taken to cost {terms.generator_per_kwh:.3g}, which is "
            f"{scenario.field.generator_weight:g} times the grid's. Give costs.generator_per_kwh."
        )
    new = [a for a in answers if a.row["added_battery_wh"] and a.site.efficiency == 1]
    if lossless := [a for a in new if a.site.limits.battery_efficiency != 1]:
        yield f"The battery at {_names(lossless)} loses nothing. Give its battery_efficiency."
    if any(a.row["investment"] is None for a in answers):
        yield "A yearly price gives no investment or payback. Give panel_per_w and battery_per_wh."
    uncharged = [
        answer
        for answer, years in zip(answers, study.reporting, strict=True)
        if answer.site.given.holds_reserve
        and answer.site.needs_a_charger
        and not years.grid_up.all()
        and years.grid_up.any()
    ]
    if uncharged:
        yield f"The grid never charges today's battery at {_names(uncharged)}: charge_w is 0."


def _on_availability(study: Study) -> Iterator[str]:
    most_h, answers = study.terms.most_hours_down, study.answers
    if short := [a for a in answers if a.row["answer"] == OUT_OF_REACH]:
        worst = max(short, key=lambda answer: answer.best_hours_down)
        yield (
            f"No size within the limits gives {_percent(most_h)} availability at {_names(short)}, "
            f"so nothing is bought there. The largest gives {_percent(worst.best_hours_down)} at "
            f"{worst.row['site']}. Raise the limits, add a generator, or lower the availability."
        )
    others = [a for a in answers if a.row["answer"] != OUT_OF_REACH]
    if missed := [a for a in others if a.row["hours_down_per_year"] > most_h + 0.05]:
        worst_h = max(answer.row["hours_down_per_year"] for answer in missed)
        yield (
            f"{_names(missed)} met {_percent(most_h)} availability on the years of the choice, but "
            f"not on the others: the lowest there is {_percent(worst_h)}. "
            "Rare long outages and dull spells decide it."
        )
    needy = [a for a in others if a.row["today_hours_down_per_year"] > most_h]
    if dearer := [a for a in needy if a.row["saving_per_year"] < 0]:
        yield (
            f"At {_names(dearer)} the hardware costs more than it saves. It is bought to reach "
            f"{_percent(most_h)} availability."
        )


def _percent(hours_down: float) -> str:
    """Return an availability in percent, with enough digits to tell 99.9 from 99.89."""
    return f"{round(100 * (1 - hours_down / HOURS_A_YEAR), 3):g}%"


def _names(answers: Sequence[Answer]) -> str:
    return first_few(answer.row["site"] for answer in answers)
