"""What to write in place of words that other tools use.

The nearest spelling would often be a different thing: `or` is not `xor`, and `reliability` is not
`probability`. Each entry holds where its first word is among the choices.
"""

_LIFE = "write the life as a distribution, such as life: {exponential: {mean: 1000 h}}"
_RATE = "write the life as a distribution, such as life: {exponential: {rate: 2/year}}"
_REPAIR = "write the repair as a distribution, such as repair: {exponential: {mean: 8 h}}"
_DIAGNOSED = "write diagnostic_coverage for what is seen at once, or test_coverage for a proof test"

_ADVICE = {
    ("any", "or"): "write any in a fault tree, or series in a structure",
    ("all", "and"): "write all in a fault tree, or parallel in a structure",
    ("at_least", "vote voting koon moon"): "write at_least in a fault tree, or k_of_n",
    ("life", "mttf mtbf mean_life"): _LIFE,
    ("life", "rate failure_rate lambda lam"): _RATE,
    ("life", "mttr repair_time repair_rate mu"): _REPAIR,
    ("life", "reliability availability"): "give a life, or the probability that it has FAILED",
    ("life", "dc coverage"): _DIAGNOSED,
    ("life", "replace_every replaced_every"): "write maintenance: [{every: 1 year}]",
    ("scale", "beta eta alpha lambda"): "the parameters are called shape and scale",
    ("location", "loc gamma threshold"): "the age before which nothing fails is called location",
    ("mean", "median mode"): "this distribution is not given by its median or mode",
    ("when_down", "crews"): "write repair: {crews: 1}",
    ("times", "mission_time time horizon"): "write times: [1000 h]",
    ("states", "markov ctmc semi-markov"): "write states",
    ("system", "fault_tree rbd"): "write system, which takes a structure or a fault_tree",
    ("mean_up_time", "mtbf"): "mean_up_time is the long-run time between outages; mttf, the first",
    ("mean_down_time", "mttr mdt"): "ask for mean_down_time",
    ("mean_unavailability", "pfd pfdavg pfd_avg"): "PFDavg is mean_unavailability",
    ("failure_frequency", "rocof failure_rate"): "ask for failure_frequency, or for hazard",
}


def advice(word: str, choices: list[str]) -> str | None:
    found = (
        text
        for (context, words), text in _ADVICE.items()
        if word.lower() in words.split() and context in choices
    )
    return next(found, None)
