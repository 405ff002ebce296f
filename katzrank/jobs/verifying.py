"""`verify`: bounds the error of a ranking file from above and below.

The file's scores are corrected to a far higher precision, with a suitable vector made anew, and the
distance is measured. As for any ranking, only the residual is believed.
"""

import math
import os
from dataclasses import fields
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from katzrank.base import machine, quantities
from katzrank.base.arrays import Floats, Ints
from katzrank.base.errors import InputError, NotCertifiedError, UsageError
from katzrank.base.labels import MISSING
from katzrank.base.nodes import Naming, label_at
from katzrank.base.options import ReadOptions, Resources
from katzrank.base.progress import Note
from katzrank.base.question import Listed, Strategy
from katzrank.certify.distance import Distance, distance_from
from katzrank.certify.exact import UNIT
from katzrank.certify.verdict import Proof
from katzrank.engine.perron import perron_task
from katzrank.engine.statement import Statement
from katzrank.engine.task import Task
from katzrank.engine.workspace import Workspace
from katzrank.formats.rankings.kinds import nodes_path
from katzrank.formats.vectors import VectorFile
from katzrank.graphs.opening import Graph
from katzrank.graphs.vectors import find_nodes
from katzrank.jobs import witnessing
from katzrank.jobs.ranks import Ranks, certificate_of, refuse_repeats, scores_of
from katzrank.measures import MEASURES, build_measure
from katzrank.measures.measure import Measure
from katzrank.measures.perron import Perron
from katzrank.publish.certificates import certificate_path
from katzrank.publish.outputs import refuse_clashes
from katzrank.publish.witness import save_witness, witness_kind
from katzrank.solver.aims import Within
from katzrank.solver.loop import Proposer
from katzrank.solver.scores import LinearProposer, start_from
from katzrank.store.atomic import check_writable

_SHARPNESS = 0.02  # the two bounds are brought within this share of each other, if doubles allow
_MOST_ROUNDS = 6
_WITNESS_VECTORS = 6  # its three columns, and the work space in which z is found
_PREFERENCES = {"preference", "seeds", "seed_file"}  # the fields that set the same vector


def reading_options(ranks: Ranks) -> ReadOptions | None:
    """How the graph was read when this ranking was made."""
    record, _ = certificate_of(ranks)
    if record is None:
        return None
    try:
        options = {
            f.name: record["graph"]["options"].get(f.name, f.default) for f in fields(ReadOptions)
        }
        nodes, names = (options.pop(name) for name in ("nodes", "names"))
        names = Path(names) if names and Path(names).is_file() else None  # only for show
        return ReadOptions(**options, nodes=nodes and Path(nodes), names=names)
    except (KeyError, TypeError, AttributeError):
        raise _damaged(ranks) from None


@np.errstate(all="ignore")
def verify(
    graph: Graph,
    ranks: Ranks,
    stated: dict[str, Any],
    resources: Resources,
    node: Naming = label_at,
    witness: Path | None = None,
) -> dict[str, Any]:
    """`stated` holds what overrules the certificate: "measure", its fields, and "rescale"."""
    stated = dict(stated)
    rescale = stated.pop("rescale", False)
    record, file_matches = certificate_of(ranks)
    measure = _asked(ranks, record, stated)
    if witness:
        _require_witness_fits(witness, graph, ranks, measure, rescale, resources)
    graph_matches = record is not None and record["graph"].get("hash") == graph.store.content_hash
    if record and not graph_matches:
        resources.observer(Note(f"The certificate of {ranks} is for another graph than this one."))
    if record and not file_matches:
        resources.observer(Note(f"{ranks} has been changed: it does not match its certificate."))

    # A factor would magnify an underflow.
    file = scores_of(ranks, not rescale, resources)
    rows = record["output"].get("rows") if record else None
    # A ranking that was whole is not excused for lacking nodes that came later.
    nodes = _join(graph, ranks, file, rows if record and rows != record.get("nodes") else None)
    space = Workspace.whole(graph, measure, resources, Strategy())
    if isinstance(measure, Perron):
        task: Task[Any] = perron_task(space, measure, trust=False)
    else:
        statement = Statement(space, trust=False)
        if record:
            _require_same_vectors(statement, record["parameters"], stated)
        task = _corrector(statement, nodes, file)
    precision = measure.precision or measure.default_precision(graph.nodes)
    found, factor, fitted = _distances(task, nodes, file, precision, rescale)
    if witness:
        if isinstance(measure, Perron):
            guesses = witnessing.eigenvector_guesses(task, precision)
        else:
            guesses = witnessing.linear_guesses(statement, task, precision)
        asked = witnessing.question(space, precision) | witnessing.reading(graph)
        save_witness(asked | guesses, graph.labels, witness)
    # Only the file that was certified is excused for holding fewer than all the nodes.
    accepted = found.is_within(precision) and (len(nodes) == graph.nodes or file_matches)
    if not accepted and not rescale and fitted.upper < found.lower / 100:
        note = f"Times {factor:.6g}, the scores are far closer. Try `--normalize` or `--rescale`."
        resources.observer(Note(note))
    return {
        "error_bound": found.upper,
        "error_lower": found.lower,
        "worst_node": node(graph.labels, int(nodes[found.row])),
        "precision": float(precision),
        "accepted": accepted,
        "measure": measure.name,
        "rows": len(nodes),
        "scale": factor if rescale else 1.0,
        "graph_matches": graph_matches if record else None,
        "file_matches": file_matches if record else None,
    }


def _require_witness_fits(
    path: Path, graph: Graph, ranks: Ranks, measure: Measure, rescale: bool, resources: Resources
) -> None:
    """Raises now what writing it would raise after the work."""
    if rescale:
        raise UsageError(
            "`--witness` is for scores as they stand, so `--rescale` cannot apply. Try "
            "`--normalize`."
        )
    witness_kind(path)
    judged = [ranks, certificate_path(ranks), nodes_path(ranks)] if isinstance(ranks, Path) else []
    sources = [getattr(it.source, "path", it.source) for it in measure.inputs().values()]
    vectors = [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
    refuse_clashes([path], [*graph.inputs, *judged, *vectors])
    check_writable(path)
    vectors_held = measure.extra_vectors + _WITNESS_VECTORS
    machine.require_memory(graph.nodes, resources, machine.SOLVER_BYTES_PER_NODE + 8 * vectors_held)


def _corrector(statement: Statement, nodes: Ints, file: VectorFile) -> Task[LinearProposer]:
    """One that starts from the file's scores."""
    (alpha,) = statement.alphas()
    problem, candidate = statement.problem(alpha), next(statement.candidates(alpha))
    start = np.zeros(statement.space.graph.nodes)
    start[nodes] = file.values
    starts = start_from(problem, start, statement.space.effort("sweeping"))
    return statement.task(problem, candidate.suitable, starts)


def _distances(
    task: Task[Proposer], nodes: Ints, file: VectorFile, precision: Fraction, rescale: bool
) -> tuple[Distance, float, Distance]:
    """The distance, and the factor that fits the file best with the distance that it leaves."""
    rounding = 0.0 if file.exact else UNIT
    wanted = _SHARPNESS * float(precision)
    for _ in range(_MOST_ROUNDS):
        proof, obstacle = task.pursue(Within(wanted))
        if not isinstance(proof, Proof):
            raise NotCertifiedError("no bound was reached: the exact scores cannot be enclosed.")
        factor = _best_factor(file.values, proof.scores[nodes])
        fitted = distance_from(proof, nodes, factor * file.values, rounding + 2 * UNIT)
        found = fitted if rescale else distance_from(proof, nodes, file.values, rounding)
        undecided = found.lower <= precision < found.upper
        sharp = found.upper - found.lower <= _SHARPNESS * found.upper
        if obstacle or (sharp and not undecided):
            break
        wanted = min(wanted, proof.bound) / 1000
    return found, factor, fitted


def _best_factor(theirs: Floats, exact: Floats) -> float:
    """By least squares. A negative one would pass a ranking that is upside down."""
    unit = theirs / np.abs(theirs).max()
    factor = float(np.sum(unit * exact) / np.sum(unit * theirs))
    return factor if 0 < factor < math.inf else 1.0


def _join(graph: Graph, ranks: Ranks, file: VectorFile, certified_rows: int | None) -> Ints:
    """The node of each row. Only a certificate can excuse a file for holding fewer than all."""
    if file.labels is None:
        if len(file.values) != graph.nodes:
            raise NotCertifiedError(
                f"{ranks} holds {len(file.values):,} scores in node order, but the graph has "
                f"{graph.nodes:,} nodes. Is it the same graph, read with the same `--ids`?"
            )
        return np.arange(graph.nodes)
    refuse_repeats(ranks, nodes := find_nodes(graph, file.labels))
    if len(extra := np.flatnonzero(nodes == MISSING)):
        row = int(extra[0])
        raise NotCertifiedError(
            f"{file.place(row)}: the graph has no node {file.labels[row]!r} "
            f"({len(extra):,} extra in all). Is it the same graph, read with the same `--ids`?"
        )
    if len(nodes) not in (graph.nodes, certified_rows):
        absent = np.ones(graph.nodes, bool)
        absent[nodes] = False
        raise NotCertifiedError(
            f"{ranks} holds {len(nodes):,} of the graph's {graph.nodes:,} nodes: "
            f"{graph.labels[int(absent.argmax())]!r}, for one, is missing."
        )
    return nodes


def _asked(ranks: Ranks, record: dict[str, Any] | None, stated: dict[str, Any]) -> Measure:
    recorded: dict[str, Any] = {}
    if record is not None:
        try:
            recorded = _recorded(record)
        except (KeyError, TypeError, AttributeError, UsageError):
            raise _damaged(ranks) from None
        if stated.get("measure", recorded["measure"]) != recorded["measure"]:
            recorded = {}
        if stated.keys() & _PREFERENCES:
            recorded = {name: it for name, it in recorded.items() if name not in _PREFERENCES}
    if "measure" not in (asked := recorded | stated):
        raise UsageError(
            f"{ranks} has no certificate to say what it holds. Give `--measure`, and `--alpha`."
        )
    measure = build_measure(asked.pop("measure"), asked)
    measure.require_stated()
    return measure


def _recorded(record: dict[str, Any]) -> dict[str, Any]:
    """The measure's name and fields. A certificate that makes no sense raises."""
    parameters, kind = record["parameters"], MEASURES[record["measure"]]
    if "hash" not in record["graph"]:
        raise KeyError("hash")
    values = kind.recorded(parameters)
    values["precision"] = quantities.exact(parameters["precision"])
    values |= {
        name: _vector(parameters[name])
        for name in kind.options()
        if isinstance(parameters.get(name), dict)
    }
    if isinstance(values.get("preference"), Path) and parameters["preference"].get("seeds"):
        values["seed_file"] = values.pop("preference")
    kind(**values)
    return {"measure": kind.name, **values}


def _vector(record: dict[str, Any]) -> Listed | Path:
    if "values" in record:
        return Listed(dict(record["values"]), bool(record["exact"]))
    return Path(record["file"])


def _require_same_vectors(
    statement: Statement, parameters: dict[str, Any], stated: dict[str, Any]
) -> None:
    """A file that the certificate names may have changed since."""
    for name, now in statement.records.items():
        then: Any = parameters.get(name)
        overruled = stated.keys() & (_PREFERENCES if name in _PREFERENCES else {name})
        named = isinstance(then, dict) and "values" not in then and not overruled
        if named and isinstance(now, dict) and "file" in now and now["hash"] != then["hash"]:
            raise InputError(
                f"{now['file']} has changed since the ranking was made. "
                f"Give `--{'seeds' if now.get('seeds') else name}` the old file."
            )


def _damaged(ranks: Ranks) -> InputError:
    if not isinstance(ranks, Path):
        return InputError(f"the certificate of {ranks} lacks its parameters. Give its to_dict().")
    return InputError(
        f"{certificate_path(ranks)} lacks the parameters of its ranking. Move it away, and give "
        "`--measure` and the other options by hand."
    )
