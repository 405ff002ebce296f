"""One node's score and place, and where the score comes from."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from katzrank.base.arrays import Ints
from katzrank.base.labels import Labels
from katzrank.certify.inflow import Inflow
from katzrank.certify.ranks import Place
from katzrank.publish.certificates import certificate_record
from katzrank.publish.ranking import Ranking

# From labels, names and some nodes to the keys that say, in a record, which node is meant.
Identify: TypeAlias = Callable[[Labels, Labels | None, Ints], list[dict[str, Any]]]


def as_printed(labels: Labels, names: Labels | None, nodes: Ints) -> list[dict[str, Any]]:
    """As in a CSV file: where `node` is a name, the label is `id`."""
    if names is None:
        return [{"node": label} for label in labels.take(nodes)]
    pairs = zip(names.take(nodes), labels.take(nodes), strict=True)
    return [{"node": name, "id": label} for name, label in pairs]


@dataclass(frozen=True)
class Explanation:
    ranking: Ranking
    node: int
    place: Place
    tied_with: int  # other nodes that are proven to have exactly its score
    indegree: int
    outdegree: int
    inflow: Inflow

    def record(self, identify: Identify = as_printed) -> dict[str, Any]:
        ranking, inflow = self.ranking, self.inflow
        nodes = np.append(self.node, inflow.sources)
        own, *sources = identify(ranking.labels, ranking.names, nodes)
        figures = zip(inflow.amounts.tolist(), ranking.scores[inflow.sources].tolist(), strict=True)
        return own | {
            "measure": ranking.origin.measure,
            "score": inflow.score,
            "error": inflow.error,
            "rank_best": self.place.best,
            "rank_worst": self.place.worst,
            "tied_with": self.tied_with,
            "indegree": self.indegree,
            "outdegree": self.outdegree,
            "base": inflow.base,
            "contributions": [
                source | {"amount": amount, "score": score}
                for source, (amount, score) in zip(sources, figures, strict=True)
            ],
            "rest": inflow.rest,
            "others": inflow.others,
            "certificate": certificate_record(ranking.certificate()),
        }
