"""The parameters that a user may set for each search, checked on the standard library alone."""

from collections.abc import Mapping
from numbers import Integral, Real

from grals_jax.errors import InputError

Ranges = Mapping[str, tuple[float, float]]  # the least and the greatest value, of the value's type

# The paper's six parameters.
GRALS_PARAMS: Ranges = {
    "perturb_after": (1, 2**30),
    "perturb_size": (0, 2**30),
    "ere_budget": (1, 64),
    "prr_after": (0, 2**30),
    "prr_steps": (1, 2**30),
    "prr_samples": (1, 64),
}
# The fields of the other methods' `Params`. One that a method would vary is then held fixed.
METHOD_PARAMS: Mapping[str, Ranges] = {
    "anneal": {"beta": (0.0, 50.0)},
    "weighting": {"start_weight": (1, 2**20), "keep": (0.01, 1.0)},
    "penalty": {"delay": (0.01, 100.0)},
    "relax": {
        "penalty": (0.0, 100.0),
        "temperature": (0.0, 100.0),
        "tiring": (0.0, 100.0),
        "backoff": (0.0, 100.0),
        "recovery": (0.0, 1.0),
    },
}
_WIDEST = {bool: (False, True), int: (-(2**31), 2**31 - 1), float: (-3e38, 3e38)}


def ranges_of(defaults: Mapping[str, object]) -> Ranges:
    """Return what a user's own engine may be given: any number of each default's type."""
    plain = {name: getattr(x, "item", lambda x=x: x)() for name, x in defaults.items()}
    return {name: _WIDEST[type(x)] for name, x in plain.items() if type(x) in _WIDEST}


def check_params(params: Mapping[str, object], ranges: Ranges) -> None:
    """Raise `InputError` unless each of `params` is known, and lies in its range."""
    for name, value in params.items():
        if name not in ranges:
            known = f"Choose from {', '.join(ranges)}." if ranges else "This method has none."
            raise InputError(f"unknown parameter {name!r}. {known}")
        least, most = ranges[name]
        if isinstance(least, bool):
            if value not in (False, True):
                raise InputError(f"{name} is True or False, not {value!r}")
        elif isinstance(least, int):
            whole_number(name, value, least, int(most))
        elif isinstance(value, bool) or not (
            isinstance(value, Real) and least <= float(value) <= most
        ):
            raise InputError(f"{name} is a number from {least:g} to {most:g}, not {value!r}")


def whole_number(name: str, value: object, least: int, most: int = 2**63 - 1) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        limits = f"from {least}" if most >= 2**62 else f"from {least} to {most}"
        raise InputError(f"{name} is a whole number {limits}, not {value!r}")
    return int(value)
