"""The options of a solve, checked. Only the standard library is imported, to keep `--help` fast."""

import copy
import math
import os
import sys
from collections.abc import Collection, Iterable, Mapping
from dataclasses import Field, dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, cast

from grals_jax.catalog.backends import BACKENDS
from grals_jax.catalog.methods import (
    CONSTRUCTIONS,
    COVERING_METHODS,
    GRALS_METHODS,
    METHODS,
    WEIGHTED_METHODS,
)
from grals_jax.catalog.parameters import (
    GRALS_PARAMS,
    METHOD_PARAMS,
    check_params,
    ranges_of,
    whole_number,
)
from grals_jax.catalog.problems import PROBLEMS
from grals_jax.errors import InputError

if TYPE_CHECKING:
    from grals_jax.constraints import LabelLists
    from grals_jax.engines.base import Engine

CUSTOM = "custom"  # the report's name for the method, if it is a user's engine or rule
ENGINE_NAMES = ("Params", "init", "run", "best_cover")
DEFAULT_SECONDS = 10.0
MAX_SEEDS = 65_536
MAX_SOLUTIONS = 1_000_000  # the most that may be asked for by number
ALL_SOLUTIONS = 10_000  # the most that "all" lists
ALL_SOLUTIONS_ROOM = 10_000_000  # nor does "all" list more than this, divided by the vertices


@dataclass(frozen=True)
class Options:
    problem: str = "vertex-cover"
    method: str = "auto"
    prior: Any = None  # None: "belief" or "gcn" by the method, which a huge graph may go without
    time_limit: float | None = None
    max_steps: int | None = None
    seeds: int | None = None  # None: what fills the cores or the device
    seed: int = 0
    backend: str = "auto"
    initial: object = None
    target: float | None = None
    ere: bool = True
    prr: bool = True
    params: Mapping[str, float] | None = None
    rule: object = None
    include: object = None
    exclude: object = None
    solutions: int | str | None = None  # how many best answers to list, or "all"
    construction: str | None = None  # None: by the prior and the method
    model: object = None  # a user's network, which `prior` then holds with its weights
    reduce: bool = True
    no_reduce: bool = False  # the flag's own spelling of `reduce=False`
    curves: bool = False  # whether a report holds them
    engine = cast("Engine | None", None)  # a user's own, which `method` or `rule` stood for

    def __post_init__(self) -> None:
        if isinstance(self.backend, str):  # the parts of a mix may come in any order
            kinds = sorted(
                map(str.strip, self.backend.split(",")), key=lambda kind: kind != "cores"
            )
            object.__setattr__(self, "backend", ",".join(kinds))
        self._adopt_engine()
        methods = (*METHODS, CUSTOM) if self.engine else tuple(METHODS)
        named = {"problem": tuple(PROBLEMS), "method": methods, "backend": backend_choices()}
        for name, choices in named.items():
            if not isinstance(value := getattr(self, name), str) or value not in choices:
                raise InputError(f"unknown {name} {value!r}. Choose from {', '.join(choices)}.")
        if (limit := self.time_limit) is not None and not _is_amount(limit):
            raise InputError(f"the time limit is a finite number of seconds from 0, not {limit!r}")
        if self.construction is not None:
            check_construction(self.construction)
        object.__setattr__(self, "target", _checked_target(self.target))
        whole_number("seed", self.seed, 0)
        if self.max_steps is not None:
            whole_number("max_steps", self.max_steps, 0)
        if self.seeds is not None:
            whole_number("seeds", self.seeds, 1, MAX_SEEDS)
        if isinstance(self.solutions, str) and self.solutions != "all":
            raise InputError(f"solutions is a whole number or 'all', not {self.solutions!r}")
        if not isinstance(self.solutions, str | None):
            whole_number("solutions", self.solutions, 1, MAX_SOLUTIONS)
        self._adopt_params()
        for name in ("ere", "prr", "reduce", "no_reduce", "curves"):
            if (value := getattr(self, name)) not in (True, False):
                raise InputError(f"{name} is True or False, not {value!r}")
        object.__setattr__(self, "reduce", self.reduce and not self.no_reduce)
        if (problem := PROBLEMS[self.problem]).covering:
            self._refuse(
                f"for a {problem.noun}", COVERING_METHODS, "prior", "construction", "params"
            )
        elif not self._runs_grals:
            self._refuse(f"with the method {self.method}", methods, "ere", "prr")
        self._check_params()
        if self.model is not None:
            from grals_jax.prior.sources import with_model

            object.__setattr__(self, "prior", with_model(self.prior, self.model))

    def for_one_graph(self, **own: object) -> "Options":
        """Return these options of a batch, with one graph's own `target`, `prior` or `initial`."""
        if not own:
            return self
        options = copy.copy(self)
        checked = Options(self.problem, **own)  # type: ignore[arg-type]  # which checks each value
        for name in own:
            object.__setattr__(options, name, getattr(checked, name))
        return options

    @property
    def _runs_grals(self) -> bool:
        if self.engine is None:
            return self.method in GRALS_METHODS
        from grals_jax.engines import grals

        return self.engine.Params is grals.Params

    def _adopt_params(self) -> None:
        """Turn an engine's `Params` into a mapping. Those of GRALS hold `ere` and `prr` too."""
        if hasattr(self.params, "_asdict"):
            params = self.params._asdict()  # type: ignore[union-attr]
            for name in ("ere", "prr") if self._runs_grals else ():
                object.__setattr__(self, name, params.pop(name, True) and getattr(self, name))
            object.__setattr__(self, "params", params)
        if not isinstance(self.params, Mapping | None):
            raise InputError(f"params maps names to numbers, but is {self.params!r}")

    def _check_params(self) -> None:
        params = self.params or {}
        if self._runs_grals:
            ranges = GRALS_PARAMS
        elif self.engine is not None:
            ranges = ranges_of(self.engine.Params()._asdict()) if params else {}
        else:
            ranges = METHOD_PARAMS.get(self.method, {})
        if any(name in GRALS_PARAMS and name not in ranges for name in params):
            raise InputError(
                f"a parameter of GRALS has no effect with the method {self.method}. Leave it out."
            )
        check_params(params, ranges)

    def _adopt_engine(self) -> None:
        """Move a user's engine from `method` to `engine`, or make one of `rule`."""
        engine: object = self.method
        if self.rule is not None:
            if self.method not in ("auto", "grals"):
                raise InputError("a rule changes GRALS, so it goes with no other method.")
            from grals_jax.engines import grals

            rule = (
                grals.load_rule(self.rule)
                if isinstance(self.rule, str | os.PathLike)
                else self.rule
            )
            engine = grals.engine_with(cast("grals.Rule", rule))
        elif isinstance(engine, str):
            return
        if missing := [name for name in ENGINE_NAMES if not hasattr(engine, name)]:
            raise InputError(
                f"unknown method {engine!r:.60}. Choose from {', '.join(METHODS)}, or give an "
                f"engine, for which this one lacks {', '.join(missing)}."
            )
        object.__setattr__(self, "engine", engine)
        object.__setattr__(self, "method", "grals" if self.method == "grals" else CUSTOM)

    def check_for_weights(self) -> None:
        """Refuse what makes no sense once the input has turned out to have unequal weights."""
        if PROBLEMS[self.problem].covering:
            return
        case = "under unequal vertex weights"
        self._refuse(case, WEIGHTED_METHODS, "params", "ere", "prr")
        if self.prior is None:
            self._refuse(f"without a prior {case}", WEIGHTED_METHODS, "construction")
            return
        from grals_jax.prior.architecture import MODELS
        from grals_jax.prior.sources import kind_of, resolve_prior

        if (kind := kind_of(resolve_prior(self.prior))) in MODELS:
            raise InputError(
                f"a prior has no effect {case}, if it is a {kind} network, which is for unweighted "
                "covers. Leave it out, or give scores or a network of your own."
            )

    def _refuse(self, case: str, methods: Collection[str], *unread: str) -> None:
        if self.engine and CUSTOM not in methods:
            raise InputError(f"an engine or a rule of your own cannot be used {case}.")
        if self.method not in methods:
            raise InputError(
                f"there is no method {self.method} {case}. Choose from {', '.join(methods)}."
            )
        given = {
            "prior": (self.prior is not None or self.model is not None) and "a prior",
            "construction": self.construction and "a construction",
            "params": self.params
            and f"a parameter of {'GRALS' if self._runs_grals else 'the search'}",
            "ere": not self.ere and "turning ERE off",
            "prr": not self.prr and "turning PRR off",
        }
        for name in unread:
            if given[name]:
                raise InputError(f"{given[name]} has no effect {case}. Leave it out.")

    @cached_property
    def label_lists(self) -> "LabelLists":
        """`include` and `exclude`. Their files are read on first use, and only then."""
        from grals_jax.constraints import LabelLists

        return LabelLists(self.include, self.exclude)

    @property
    def seconds(self) -> float:
        """The time limit in force. `max_steps` on its own has no clock."""
        if self.time_limit is not None:
            return float(self.time_limit)
        return DEFAULT_SECONDS if self.max_steps is None else math.inf

    @property
    def steps(self) -> float:
        return math.inf if self.max_steps is None else int(self.max_steps)


def check_construction(name: object) -> None:
    if not isinstance(name, str) or name not in CONSTRUCTIONS:
        raise InputError(f"unknown construction {name!r}. Choose from {', '.join(CONSTRUCTIONS)}.")


def backend_choices() -> tuple[str, ...]:
    """Return what `backend` may be: "auto", one back end, or the cores together with another."""
    return ("auto", *BACKENDS, *(f"cores,{name}" for name in BACKENDS if name != "cores"))


def refuse_unknown(keywords: Iterable[str], known: Iterable[Field[Any]]) -> None:
    names = [field.name for field in known]
    for keyword in keywords:
        if keyword not in names:
            import difflib

            hints = (f" Did you mean {name}?" for name in difflib.get_close_matches(keyword, names))
            raise InputError(f"unknown option {keyword!r}.{next(hints, '')}")


def _checked_target(target: object) -> float | None:
    if target is None:
        return None
    if not _is_amount(target, least=-sys.float_info.max):
        raise InputError(f"the target is a size or a finite weight, not {target!r}")
    return int(target) if isinstance(target, Integral) else float(cast(float, target))


def _is_amount(value: object, least: float = 0) -> bool:
    return (
        isinstance(value, Real)
        and not isinstance(value, bool)
        and not value < least
        and value <= sys.float_info.max
    )
