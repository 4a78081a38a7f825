"""The cases' Levy drivers on the wire. Families name them differently."""

_HYPERBOLIC = {"lambda": "order", "alpha": "steepness", "beta": "asymmetry", "delta": "scale", "mu": "location"}
_DRIVERS = {
    "brownian": ("brownian", {}),
    "nig": ("nig", {name: field for name, field in _HYPERBOLIC.items() if name != "lambda"}),
    "gh": ("generalized_hyperbolic", _HYPERBOLIC),
    "vg": ("variance_gamma", {"sigma": "volatility", "theta": "skew", "nu": "variance_rate"}),
    "merton": (
        "normal_jumps",
        {"sigma": "volatility", "jump_rate": "jump_rate", "jump_mean": "jump_mean", "jump_std": "jump_volatility"},
    ),
    "poisson_normal": ("normal_jumps", {"rate": "jump_rate", "mean": "jump_mean", "sd": "jump_volatility"}),
}


def driver(case):
    if case["type"] == "exp_down":
        return {"type": "exponential_jumps", "jump_rate": case["jump_rate"], "jump_mean": -case["jump_mean"]}
    kind, fields = _DRIVERS[case["type"]]
    return {"type": kind, **{field: case[name] for name, field in fields.items() if case.get(name) is not None}}
