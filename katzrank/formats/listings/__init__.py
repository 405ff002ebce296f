"""The files that go with a graph and list its nodes: more nodes, names and queries."""
