"""Why a node ranks where it does."""

from katzrank.base.options import Resources
from katzrank.base.question import Strategy
from katzrank.certify.inflow import inflow
from katzrank.certify.ranks import TieProver, place_of
from katzrank.certify.verdict import Certified
from katzrank.engine.workspace import Workspace
from katzrank.graphs.opening import Graph
from katzrank.jobs.scoring import as_ranking, outcomes
from katzrank.measures.measure import Measure
from katzrank.publish.explanation import Explanation
from katzrank.store.degrees import in_degrees, out_degrees


def explain(
    graph: Graph, node: int, measure: Measure, count: int, strategy: Strategy, resources: Resources
) -> Explanation:
    """With the `count` predecessors that bring most. The measure must be additive."""

    def is_placed(scores: Certified, ties: TieProver | None) -> bool:
        place, _ = place_of(scores, node, ties, reach=0)
        return place.tied or place.best == place.worst

    space = Workspace.whole(graph, measure, resources, strategy)
    (outcome,) = outcomes(space, is_placed)
    return Explanation(
        as_ranking(space, outcome),
        node,
        *place_of(outcome.certified, node, outcome.ties),
        int(in_degrees(graph.store)[node]),
        int(out_degrees(graph.store)[node]),
        inflow(space.matrix, outcome.gain, outcome.certified, node, count),
    )
