"""The parts of the benchmark.

A part is a function of a `Bench`, which times runs for it. It adds rows and targets to
`bench.report`, and its docstring is its help. To add one, write it and list it here.
"""

from scripts.bench.parts import (
    checking,
    cluster,
    comparisons,
    files,
    kernels,
    python,
    queries,
    shapes,
    sizes,
    starting,
)

# Those that measure a target, and run when none is named.
USUAL = [
    comparisons.peers,
    comparisons.commit,
    sizes.budget,
    files.output,
    kernels.sweeps,
    shapes.shuffled,
    shapes.defaults,
    shapes.order,
    shapes.damping,
    shapes.commands,
    starting.first,
    starting.compiled,
    queries.batch,
    python.frames,
    python.networkx,
    python.eigenvectors,
]
OTHERS = [
    kernels.methods,
    kernels.threads,
    files.reading,
    files.bvgraph,
    checking.checker,
    starting.startup,
    cluster.ranks,
    cluster.halos,
    sizes.scale,
    sizes.huge,
]
PARTS = {part.__name__: part for part in USUAL + OTHERS}
