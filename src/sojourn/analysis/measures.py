"""The measures of systems, state graphs and operation processes, in the order they are shown."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Spec:
    """In `unit`, `{time}` is the model's time unit. `over` names the axes of an array value.

    `instead` is what to ask for where no method gives this.
    """

    meaning: str
    unit: str = ""
    over: tuple[str, ...] = ("time",)
    is_probability: bool = False
    instead: str = ""


def _share(meaning: str) -> Spec:
    return Spec(meaning, is_probability=True)


def _ranking(meaning: str) -> Spec:
    return Spec(meaning, instead="criticality or risk_reduction_worth")


_TIME, _RATE = "{time}", "per {time}"

MEASURES = {
    "mission_unreliability": _share("probability of a system failure before the mission ends"),
    "mission_reliability": _share("probability that the mission ends with no system failure"),
    "mission_risk_share": _share("share of the failed missions that fail in each mode"),
    "failure_probability": _share("probability that the system has failed"),
    "reliability": _share("probability of no system failure by t"),
    "unreliability": _share("probability of a system failure by t"),
    "risk_share": _share("share of the first failures by t that come in each mode"),
    "hazard": Spec("rate of the first system failure at t, given none before", _RATE),
    "mttf": Spec("mean time to the first system failure", _TIME),
    "lifetime_sd": Spec("standard deviation of the time to the first failure", _TIME),
    "b10_life": Spec("time by which 10% of systems have failed", _TIME),
    "availability": _share("probability of being up at t"),
    "unavailability": _share("probability of not being up at t"),
    "mean_availability": _share("share of the time from 0 to t spent up"),
    "mean_unavailability": _share("share of the time from 0 to t spent not up (PFDavg)"),
    "expected_failures": Spec("expected number of system failures from 0 to t"),
    "steady_availability": _share("long-run share of the time spent up"),
    "steady_unavailability": _share("long-run share of the time spent not up"),
    "failure_frequency": Spec("long-run rate of system failures", _RATE),
    "mean_up_time": Spec("long-run mean length of a spell up", _TIME),
    "mean_down_time": Spec("long-run mean length of an outage", _TIME),
    "pfh": Spec("long-run rate of the system failures that undetected failures begin", "per hour"),
    "sil": Spec("low-demand safety integrity level of steady_unavailability, from 0 to 4"),
    "failed_count_probability": _share("probability of each number of failed units at t"),
    "steady_failed_count_probability": _share("long-run share of each number of failed units"),
    "unsafety": _share("probability of having reached an unsafe state by t"),
    "unsafe_hazard": Spec("rate of first reaching an unsafe state at t", _RATE),
    "mean_time_to_unsafe": Spec("mean time to first reach an unsafe state", _TIME),
    "time_to_unsafe_sd": Spec("standard deviation of the time to an unsafe state", _TIME),
    "state_probability": _share("probability of each state at t"),
    "time_in_state": Spec("expected time spent in each state from 0 to t", _TIME),
    "steady_state_probability": _share("long-run share of the time in each state"),
    "embedded_probability": _share("long-run share of the visits that go to each state"),
    "mean_sojourn": Spec("mean length of a stay in each state", _TIME),
    "mixture_reliability": _share("the modes' reliabilities, weighted by their long-run shares"),
    "mixture_mttf": Spec("mean life under that mixture", _TIME),
    "mixture_lifetime_sd": Spec("standard deviation of the life under that mixture", _TIME),
    "mode_mttf": Spec("mean life if the system stayed in one mode", _TIME),
    "production_availability": _share("long-run mean output, as a share of the demand"),
    "mean_production_availability": _share("mean output from 0 to t, as a share of the demand"),
    "yearly_production_availability": _share("what 10%, 50% and 90% of the years fall below"),
    "output_probability": _share("long-run share of the time at each level of output"),
    "production_loss": _share(
        "share of the demand that restoring this unit alone would bring back"
    ),
    "planned_loss": _share("share of the demand that ending all maintenance would bring back"),
    "price": Spec("sum of the units' prices"),
    "cost": Spec("prices, and all discounted costs from 0 to t"),
    "cost_by_kind": Spec("that cost, by its kind"),
    "cost_by_component": Spec("price of each component, and the cost of work on it, from 0 to t"),
    "cost_rate": Spec("long-run rate of cost, without prices or discount", _RATE),
    "cost_rate_by_kind": Spec("that rate, by the kind of cost", _RATE),
    "crew_use": _share("long-run share of their working hours that crews are busy"),
    "crew_wait": Spec("long-run mean wait of a job for its crew", _TIME),
    "spares_used": Spec("long-run rate at which spares are called for", _RATE),
    "store_empty": _share("long-run share of the time with no spare in stock"),
    "outcome_frequency": Spec("frequency of each outcome, summed over the event trees", _RATE),
    "outcome_probability": _share("probability of each outcome, given the initiating event"),
    "sequence_frequency": Spec("frequency of each path through the event trees", _RATE),
    "sequence_probability": _share("probability of each path, given the initiating event"),
    "cut_set_count": Spec("number of minimal cut sets"),
    "cut_set_count_by_order": Spec("number of minimal cut sets of each size"),
    "cut_sets": _share("the likeliest minimal cut sets, each with its probability or frequency"),
    "birnbaum": _ranking("change in the system's failure probability per change in the unit's"),
    "criticality": Spec("share of the down time in which restoring this unit alone would end it"),
    "failure_share": Spec("share of the system's failures that this unit's failure begins"),
    "fussell_vesely": _ranking("share of the down time with a failed cut set that has this unit"),
    "risk_achievement_worth": _ranking("factor by which the risk grows if this unit is failed"),
    "risk_reduction_worth": Spec("factor by which the risk falls if this unit never fails"),
}

SURVIVAL = ("reliability", "unreliability", "hazard")
LIFETIME = ("mttf", "lifetime_sd", "b10_life")
B10 = 0.1  # the share that has failed by b10_life
FIRST_FAILURE = SURVIVAL + LIFETIME
MISSION = ("mission_unreliability", "mission_reliability", "mission_risk_share")
POINT = ("availability", "unavailability")
INTERVAL = ("mean_availability", "mean_unavailability", "expected_failures")
LONG_RUN = (
    "steady_availability",
    "steady_unavailability",
    "failure_frequency",
    "mean_up_time",
    "mean_down_time",
)
INTEGRITY = ("pfh", "sil")
SAFETY = ("unsafety", "unsafe_hazard", "mean_time_to_unsafe", "time_to_unsafe_sd")
STATES_OVER_TIME = ("state_probability", "time_in_state")
STATES_LONG_RUN = ("steady_state_probability", "embedded_probability", "mean_sojourn")
MIXTURE = ("mixture_reliability", "mixture_mttf", "mixture_lifetime_sd", "mode_mttf")
FAILED_COUNTS = ("failed_count_probability", "steady_failed_count_probability")
PRODUCTION = (
    "production_availability",
    "mean_production_availability",
    "yearly_production_availability",
    "output_probability",
    "production_loss",
    "planned_loss",
)
COSTS_OVER_TIME = ("cost", "cost_by_kind", "cost_by_component")
COSTS = (*COSTS_OVER_TIME, "cost_rate", "cost_rate_by_kind")
CREWS = ("crew_use", "crew_wait")
STORES = ("spares_used", "store_empty")
OTHER_LONG_RUN = (FAILED_COUNTS[1], PRODUCTION[0], *PRODUCTION[2:], *COSTS[3:], *CREWS, *STORES)
OUTCOMES = ("outcome_frequency", "outcome_probability")
SEQUENCES = ("sequence_frequency", "sequence_probability")
EVENT_TREES = OUTCOMES + SEQUENCES
CUT_SETS = ("cut_set_count", "cut_sets")
ALL_CUT_SETS = (*CUT_SETS, "cut_set_count_by_order")
IMPORTANCE = (
    "birnbaum",
    "criticality",
    "failure_share",
    "fussell_vesely",
    "risk_achievement_worth",
    "risk_reduction_worth",
)
COMPLEMENTS = {
    "reliability": "unreliability",
    "mission_reliability": "mission_unreliability",
    "availability": "unavailability",
    "mean_availability": "mean_unavailability",
    "steady_availability": "steady_unavailability",
}
