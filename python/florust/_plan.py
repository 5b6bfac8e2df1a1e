"""From the arguments of `run` to the batches of runs that they stand for."""

import itertools
import os
import re
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol, Self, TypeAlias

from . import _core
from ._errors import InputError
from ._scenario import Scenario
from ._values import PathLike, from_ini, is_sweep, to_ini, write_whole


class AdrRule(Protocol):
    """A rule for the server's ADR. Each run makes its own instance, which may keep state."""

    def command(self, uplink: _core.Uplink) -> _core.Command | tuple[int, float] | None:
        """Return a node's new spreading factor and power, or None. Asked once for each frame."""


class DevicePolicy(Protocol):
    """An algorithm on a LoRaWAN device, each of which makes its own instance.

    It may also have `after(feedback)`, which is told the outcome of each transmission.
    """

    def before(self, attempt: _core.Attempt) -> _core.Choice | None:
        """Return how to transmit, or None to leave that to the device."""


Policy: TypeAlias = Callable[[], DevicePolicy] | str | None
Policies: TypeAlias = Policy | Sequence[Policy] | Mapping[str, Policy]
Rule: TypeAlias = Callable[[], AdrRule] | str | None
Rules: TypeAlias = Rule | Sequence[Rule] | Mapping[str, Rule]
Study: TypeAlias = PathLike | Sequence[PathLike] | Scenario
Runs: TypeAlias = int | str | Iterable[int] | None

_SWITCHES = ("**.evaluateADRinServer", "**.evaluateADRinNode")
# Those of OMNeT++'s own variables that a key could be named like.
_PREDEFINED = {"network", "experiment", "measurement", "replication", "seedset"}


@dataclass(frozen=True)
class Plan:
    """The runs of one configuration at one point of a sweep. The native part reads its fields."""

    files: tuple[Path, ...] = ()
    settings: str = ""
    sites: bytes | None = None
    tracks: bytes | None = None
    schedule: bytes | None = None
    overrides: tuple[tuple[str, str], ...] = ()
    config: str | None = None
    runs: str | None = None
    flora: str | None = None
    as_stock: bool = False
    ned_folders: tuple[Path, ...] = ()
    rule: tuple[str, Callable[[], AdrRule]] | None = None
    policy: tuple[str, Callable[[], DevicePolicy]] | None = None
    # The values of what Python sweeps, by their columns.
    point: Mapping[str, Any] = field(default_factory=dict)
    # The iteration variables that only repeat the point, for the result files.
    point_variables: frozenset[str] = frozenset()
    # By this a worker knows a plan that it has opened before.
    token: uuid.UUID = field(default_factory=uuid.uuid4)

    @classmethod
    def of(cls, study: Study, **choices: Any) -> Self:
        """Make the plan of a study, without overrides."""
        if not isinstance(study, Scenario):
            return cls(files=paths_of(study), **choices)
        tables: dict[str, Any] = {name: text.encode() for name, text in study.tables().items()}
        return cls(settings=study.settings() + study.lines_of_files(), **tables, **choices)

    def with_lines(self, lines: Mapping[str, str], **changes: Any) -> Self:
        """Add overrides, for the keys that it has none for."""
        overrides = tuple({**lines, **dict(self.overrides)}.items())
        return replace(self, overrides=overrides, token=uuid.uuid4(), **changes)

    def for_other_processes(self) -> Self:
        """Make its paths independent of the working folder."""
        files, folders = (tuple(map(Path.absolute, own)) for own in (self.files, self.ned_folders))
        return replace(self, files=files, ned_folders=folders)


def paths_of(given: PathLike | Sequence[PathLike]) -> tuple[Path, ...]:
    """Take one path or several."""
    paths = [given] if isinstance(given, str | os.PathLike) else list(given)
    if not paths:
        raise ValueError("no file is given")
    return tuple(map(Path, paths))


def filter_of(runs: Runs) -> str | None:
    """Spell chosen runs as `-r` takes them."""
    if runs is None or isinstance(runs, str):
        return runs
    chosen = ",".join(map(str, runs)) if isinstance(runs, Iterable) else str(runs)
    if not chosen:
        raise ValueError("`runs` chooses no run")
    return chosen


def sweep(base: Plan, lines: Mapping[str, Any], adr: Rules, policy: Policies = None) -> list[Plan]:
    """Make a plan for each combination of the lists in `lines`, the rules and the policies."""
    if not isinstance(lines, Mapping):
        raise TypeError(f"`set` takes a dict such as {{'**.sigma': 3}}, not {lines!r}")
    swept = {key: list(value) for key, value in lines.items() if is_sweep(value)}
    names = [key.rsplit(".", 1)[-1] for key in swept]
    columns = [
        key if names.count(name) > 1 else name for key, name in zip(swept, names, strict=True)
    ]
    rules, policies = _labelled(adr, "adr"), _labelled(policy, "policy")
    if not rules or not policies or not all(swept.values()):
        raise ValueError("a sweep has an empty list, and so no run")
    plans = []
    points = itertools.product(itertools.product(*swept.values()), rules, policies)
    for values, (label, rule), (name, on_device) in points:
        own = {
            key: to_ini(value)
            for key, value in {**lines, **dict(zip(swept, values, strict=True))}.items()
        }
        point = {column: from_ini(own[key]) for column, key in zip(columns, swept, strict=True)}
        point |= {} if label is None else {"adr": label}
        point |= {} if name is None else {"policy": name}
        plan = _with_policy(base.with_lines(own, point=point), on_device)
        plans.append(_with_rule(plan, rule, swept))
    return plans


def writing_to(folder: Path, plan: Plan, number: int) -> Plan:
    """Give a point its folder, and an ini file there that makes iteration variables of its values.

    Result files then name the point as they do in an ini file's sweep, for all that reads them.
    """
    folder /= _folder_of(plan, number)
    plan = plan.with_lines({"result-dir": to_ini(folder)})
    if not plan.point:
        return plan
    taken = {name for name, _ in _core.Batch(plan).runs[0][1]} | _PREDEFINED
    before, variables = frozenset(taken), []
    for column, value in plan.point.items():
        name = re.sub(r"\W+", "_", column).strip("_")
        while name in taken:
            name += "_"
        taken.add(name)
        # It becomes a part of the files' names too.
        text = re.sub(r'["\\$!\s]+', " ", str(value))[:40]
        is_number = re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?[a-zA-Z]*", text)
        variables.append(f"${{{name}={text}}}" if is_number else f'${{{name}="{text}"}}')
    # Only a file can define variables. The override above leaves this line no other effect.
    file = folder / "point.ini"
    write_whole(file, f"[General]\nresult-dir = {''.join(variables)}\n")
    return replace(plan, files=(*plan.files, file), point_variables=frozenset(taken - before))


def refuse_other_points(folder: Path, plans: Sequence[Plan]) -> None:
    """Keep an earlier sweep's results from being read as this one's."""
    own = {_folder_of(plan, number) for number, plan in enumerate(plans)}
    for point in sorted(file.parent for file in folder.glob("*/point.ini")):
        if point.name not in own:
            raise InputError(
                "is of another sweep; remove it, or choose another `output`", str(point)
            )


def _folder_of(plan: Plan, number: int) -> str:
    """Name the folder of a point's results. The number keeps like names apart."""
    words = ",".join(f"{name}={value}" for name, value in plan.point.items())
    return f"{number}-" + re.sub(r"[^\w=,.+-]+", "_", words)[:100] if words else ""


def _labelled(given: Rules | Policies, argument: str) -> list[tuple[str | None, Any]]:
    if isinstance(given, Mapping):
        return list(given.items())
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [(None, given)]
    rules = list(given)
    names = [_name_of(rule) for rule in rules]
    if len(frozenset(names)) < len(names):
        raise ValueError(
            f"two of the rules {names} have one name; give `{argument}` a dict of them"
        )
    return list(zip(names, rules, strict=True))


def _with_policy(plan: Plan, policy: Policy) -> Plan:
    if policy is None:
        return plan
    if isinstance(policy, str):
        others = [line for line in plan.overrides if line[0] != "**.florust-policy"]
        return replace(plan, overrides=(("**.florust-policy", policy), *others))
    if callable(policy) and (isinstance(policy, type) or not hasattr(policy, "before")):
        return replace(plan, policy=(_name_of(policy), policy))
    raise TypeError(
        "`policy` takes a class, so that each device can make its own instance, "
        f"or a name such as 'bandit' or 'none'; not {policy!r}"
    )


def _name_of(rule: Rule | Policy) -> str:
    if rule is None or isinstance(rule, str):
        return rule or "as set"
    return str(getattr(getattr(rule, "func", rule), "__name__", type(rule).__name__))


def _with_rule(plan: Plan, rule: Rule, swept: Iterable[str]) -> Plan:
    def choosing(lines: Mapping[str, str]) -> Plan:
        """Put the lines first, so that a run plays the rule that it is labelled with."""
        if both := [key for key in swept if key in lines]:
            raise ValueError(f"adr={rule!r} decides {both[0]}, so `set` cannot sweep it")
        others = {key: value for key, value in plan.overrides if key not in lines}
        return replace(plan, overrides=(*lines.items(), *others.items()))

    if rule is None:
        return plan
    if rule == "off":
        return choosing(dict.fromkeys(_SWITCHES, "false"))
    if isinstance(rule, str):
        method = rule.removeprefix("flora-")
        if method != rule and method not in ("max", "avg"):
            raise ValueError(f"FLoRa's rules are 'flora-max' and 'flora-avg', not {rule!r}")
        # A study's `florust-adr`, or its profile's, would take the place of `adrMethod`.
        floras = {"**.adrMethod": f'"{method}"', "**.florust-adr": "flora"}
        plan = choosing(floras if method != rule else {"**.florust-adr": rule})
    elif callable(rule) and (isinstance(rule, type) or not hasattr(rule, "command")):
        plan = replace(plan, rule=(_name_of(rule), rule))
    else:
        raise TypeError(
            "`adr` takes a rule's class, so that each run can make its own instance, "
            f"or a name such as 'flora-max' or 'off'; not {rule!r}"
        )
    is_on = _core.Batch(plan).has_adr()
    return plan if is_on else plan.with_lines(dict.fromkeys(_SWITCHES, "true"))
