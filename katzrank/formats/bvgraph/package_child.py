"""The process that package.py starts. Each batch is its size, its sources and its targets."""

import faulthandler
import sys
from array import array

_BATCH_ARCS = 1 << 18
_PATIENCE = 60  # seconds for a thousand nodes. Past the end of a file, the package reads for ever.


def send_arcs(basename: str) -> None:
    import webgraph

    graph = webgraph.BvGraph(basename)
    sources, targets = array("I"), array("I")
    for node in range(nodes := graph.num_nodes()):
        if not node % 1000:
            faulthandler.dump_traceback_later(_PATIENCE, exit=True)
        targets.extend(graph.successors(node))
        sources.extend([node] * (len(targets) - len(sources)))
        if len(targets) >= _BATCH_ARCS or (targets and node == nodes - 1):
            size = len(targets).to_bytes(8, "little")
            faulthandler.cancel_dump_traceback_later()  # the parent may take its time
            with open(sys.stdout.fileno(), "wb", closefd=False) as pipe:
                pipe.write(size + sources.tobytes() + targets.tobytes())
            del sources[:], targets[:]
            faulthandler.dump_traceback_later(_PATIENCE, exit=True)


if __name__ == "__main__":
    try:
        send_arcs(sys.argv[1])
    except BaseException as error:  # a panic in Rust is no Exception
        sys.exit(" ".join(str(error).split()))
