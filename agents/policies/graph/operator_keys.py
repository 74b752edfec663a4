"""The keys of a plan that a graph policy must have been trained with."""

from hetnet_env.scenario import Plan


def operator_keys(plan: Plan) -> list[str]:
    """Return those that the plan uses. With any, a policy has more inputs and chooses caps too.

    `load_factor` and `downlink_share` are not among them. They only scale the band that a user
    needs, which every graph policy reads from the neighbour lists.
    """
    radios = [(cell.site, cell.radio) for cell in plan.cells if cell.radio]
    is_used = {
        "attachment": plan.attachment != "first",
        "max_load": plan.max_load < 1,
        "radio": len(set(radios)) < len(radios),
        "idle_interference": any(carrier.idle_interference for carrier in plan.carriers),
        "max_gap_db": any(carrier.max_gap_db is not None for carrier in plan.carriers),
    }
    return [key for key, used in is_used.items() if used]
