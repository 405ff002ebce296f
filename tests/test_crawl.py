"""cnr-2000, a real crawl, against a solution in extended precision."""

import json
from fractions import Fraction

import numpy as np
import pytest

import katzrank
from tests import reference
from tests.commands import KATZRANK, call, spawn
from tests.test_cluster import needs_mpi

pytestmark = pytest.mark.xdist_group("crawl")  # the reference is computed once
RADIUS = 82.0254026


@pytest.fixture(scope="module")
def crawl(data):
    return data / "bvgraph/cnr-2000-java/cnr-2000.graph"


@pytest.fixture(scope="module")
def transposed(crawl):
    return reference.read_lists(f"{crawl}-txt.gz")


@pytest.fixture(scope="module")
def exact(transposed):
    return {"katz": reference.katz(transposed, 6), "pagerank": reference.pagerank(transposed)}


def certificate(path):
    return json.loads(path.with_name(f"{path.name}.json").read_text())


def error_of_text(path, exact):
    nodes, scores = np.loadtxt(path, dtype=str, unpack=True)
    assert len(nodes) == len(exact)
    return np.abs(scores.astype(reference.WIDE) - exact[nodes.astype(int)]).max()


@pytest.mark.parametrize("source", ["bvgraph", "edge list"])
def test_true_error_is_within_the_bound(source, crawl, transposed, exact, tmp_path):
    if source == "edge list":
        crawl, arcs = tmp_path / "cnr.txt", transposed.tocoo()
        crawl.write_text("".join(map("{}\t{}\n".format, arcs.col.tolist(), arcs.row.tolist())))
    for measure, alpha, precision in ("katz", "0.006", 1e-9), ("pagerank", "0.85", 1e-12):
        path = tmp_path / f"{measure}.tsv"
        assert call(measure, crawl, "-a", alpha, "-p", precision, "-o", path).code == 0
        assert error_of_text(path, exact[measure]) <= certificate(path)["error_bound"] <= precision


def test_a_fixed_point_of_doubles_is_not_taken_for_the_answer(crawl, exact):
    """Plain sweeps stop moving over 1e-12 away, as one row has 18,235 terms."""
    result = katzrank.katz(crawl, alpha="0.006", precision=1e-13, method="gauss-seidel")
    assert np.abs(result.scores - exact["katz"]).max() <= result.certificate.error_bound <= 1e-13


def test_one_seed_is_certified_though_the_suitable_vector_is_tiny_there(crawl):
    result = katzrank.pagerank(crawl, seeds=[1000], precision=1e-14)
    assert result.certificate.error_bound <= 1e-14
    assert result.scores[1000] >= 0.15


def test_verify_tells_the_exact_vector_from_one_with_an_entry_moved(crawl, exact, tmp_path):
    scores, path = exact["katz"].astype(float), tmp_path / "scores.npy"
    asked = "verify", crawl, path, "--measure", "katz", "-a", "0.006", "-p", "1e-9", "--json"
    np.save(path, scores)
    assert call(*asked).code == 0
    scores[123_456] += 2e-9
    np.save(path, scores)
    ended = call(*asked)
    assert (ended.code, ended.json["worst_node"]) == (4, "123456")
    assert 1.95e-9 < ended.json["error_lower"] <= 2.00001e-9
    assert 1.99999e-9 <= ended.json["error_bound"] < 2.05e-9


@pytest.mark.parametrize("question", [["katz", "-a", "0.006"], ["pagerank"]])
def test_reproducible_files_are_the_same_bytes(question, crawl, tmp_path):
    call(*question, crawl, "-a", "0.009", "-o", tmp_path / "{alpha}.npy")  # stirs the cache
    files = set()
    for how in ["--threads", 1], ["--threads", 2, "--no-cache"], ["--threads", 5]:
        assert call(*question, crawl, "--reproducible", *how, "-o", tmp_path / "x.npy").code == 0
        files.add((tmp_path / "x.npy").read_bytes())
    assert len(files) == 1


def test_radius(crawl):
    found = call("radius", crawl, "--json").json
    assert found["lower"] <= RADIUS <= found["upper"] <= found["lower"] * 1.0001
    assert katzrank.katz(crawl, precision=1).certificate.alpha == 0.00609


@pytest.mark.parametrize(
    ("measure", "radius", "counts"),
    [("katz", RADIUS, [4, 6, 10, 14, 18, 20, 24, 46, 92, 184]), ("pagerank", 1, [13, 32, 68, 140])],
)
def test_the_papers_procedure_takes_the_known_counts(measure, radius, counts, crawl):
    for i, count in enumerate(counts, start=1):
        sigma = Fraction(radius) / (1 - Fraction(1, 2**i))
        asked = "--for", measure, "--sigma", sigma, "--method", "jacobi", "--json"
        found = call("suitable", crawl, *asked).json
        assert abs(found["iterations"] - count) <= 1
        assert radius < found["sigma"] <= sigma


def test_pageranks_suitable_vector_takes_few_sweeps_and_leaves_room(crawl):
    events = []
    with katzrank.open_graph(crawl, cache=False) as graph:
        result = katzrank.pagerank(graph, precision=1e-6, threads=1, observer=events.append)
    finding = [e.done for e in events if getattr(e, "phase", "") == "finding a suitable vector"]
    assert 0 < max(finding) <= 14
    assert 1 <= result.certificate.sigma < (1 - 0.15 / 4) / 0.85


@needs_mpi
def test_three_ranks(crawl, exact, tmp_path):
    for measure, alpha, precision in ("katz", "0.006", 1e-9), ("pagerank", "0.85", 1e-12):
        path = tmp_path / f"{measure}.npy"
        asked = measure, crawl, "--mpi", "-a", alpha, "-p", precision, "-o", path
        assert spawn("mpiexec", "-n", 3, *KATZRANK, *asked).code == 0
        error = np.abs(np.load(path) - exact[measure]).max()
        assert error <= certificate(path)["error_bound"] <= precision
        assert call("verify", crawl, path).code == 0


def test_eigenvector(crawl, transposed):
    result = katzrank.eigenvector(crawl)
    assert result.certificate.radius == pytest.approx((RADIUS, RADIUS), abs=1e-7)
    assert np.abs(transposed @ result.scores / RADIUS - result.scores).max() < 1e-9
