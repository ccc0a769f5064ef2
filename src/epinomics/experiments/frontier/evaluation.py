"""Scoring a frontier's candidates and the scenario's own policies, by one standard and on the same draws."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.scenario import Scenario
from epinomics.experiments.frontier.families import CANDIDATE, Family
from epinomics.experiments.jobs import Batch
from epinomics.experiments.output import Stores
from epinomics.experiments.scores import Cost, scores
from epinomics.experiments.study import Study
from epinomics.experiments.workers import Advance, Workers, complete


@dataclass(frozen=True)
class Standard:
    """Less cost and fewer deaths, by mean or by `quantile`, with no measure above its entry in `caps`."""

    cost: Cost
    quantile: float | None
    caps: Mapping[str, float]

    @property
    def objectives(self) -> list[str]:
        return [self._column(self.cost.name), self._column("deaths")]

    @property
    def tails(self) -> dict[str, float]:
        return {} if self.quantile is None else dict.fromkeys([self.cost.name, "deaths", *self.caps], self.quantile)

    def excess(self, scored: pd.DataFrame) -> Floats:
        """People beyond the caps."""
        beyond = (np.maximum(scored[self._column(measure)].to_numpy() - cap, 0) for measure, cap in self.caps.items())
        return sum(beyond, np.zeros(len(scored)))

    def _column(self, measure: str) -> str:
        return measure if self.quantile is None else f"{measure}_tail"


@dataclass(frozen=True, eq=False)
class Judge:
    """Scores on `runs` runs. The `fresh` ones are as many again, which share no draw with the first."""

    study: Study
    family: Family
    like: str | None  # the policy that the family's template is made from
    standard: Standard
    runs: int
    drawn: Mapping[str, Floats]  # parameters for the first runs, then the fresh
    workers: Workers
    stores: Stores
    advance: Advance

    def candidates(self, settings: Floats, *, fresh: bool = False) -> pd.DataFrame:
        numbers = np.tile(self._numbers(fresh), len(settings))
        values = {key: column[numbers] for key, column in self.drawn.items() if not key.startswith("policies.")}
        for key, column in zip(self.family.keys.values(), settings.T, strict=True):
            values[f"policies.{CANDIDATE}.{key}"] = np.repeat(column, self.runs)
        batch = replace(self.study.batch(numbers, values), scenario=self._scenario, policies=[CANDIDATE], rules={})
        scored = self._scored(batch, hashlib.sha256(settings.tobytes()).hexdigest()[:16], fresh)
        return pd.concat([pd.DataFrame(settings, columns=list(self.family.keys)), scored], axis=1)

    def named(self, *, fresh: bool = False) -> pd.DataFrame:
        study, numbers = self.study, self._numbers(fresh)
        values = {key: column[numbers] for key, column in self.drawn.items()}
        batch = study.batch(numbers, values)
        return pd.concat([pd.DataFrame({"policy": study.policies}), self._scored(batch, "named", fresh)], axis=1)

    @cached_property
    def _scenario(self) -> Scenario:
        return self.family.scenario(self.study.scenario.model_copy(update={"uncertainty": None}), self.like)

    def _numbers(self, fresh: bool) -> np.ndarray:
        return np.arange(self.runs) + self.runs * fresh

    def _scored(self, batch: Batch, name: str, fresh: bool) -> pd.DataFrame:
        finished = complete(batch, self.workers, self.stores(name + "-fresh" * fresh), self.advance)
        return scores(finished.pieces("summary"), self.runs, self.standard.cost, self.standard.tails)
