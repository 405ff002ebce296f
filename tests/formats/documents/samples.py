"""Small files as each format's own tools write them, with its harder corners."""

GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<!-- a comment -->
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
<key id="w" for="edge" attr.name="Weight" attr.type="double"><default>2</default></key>
<key id="k" for="edge" attr.name="kind"/>
<graph edgedefault="directed">
<edge source="a" target="b"><data key="w">0.5</data><data key="k">x</data></edge>
<node id="a"><data key="d"><y:ShapeNode><y:NodeLabel>A &amp; Co</y:NodeLabel></y:ShapeNode></data>
</node>
<node id="b"><graph edgedefault="undirected"><node id="c"/><edge source="b" target="c"/></graph>
</node>
<node id="d"/>
<edge source="a" target="b" sourceport="north"/>
</graph></graphml>
"""
GEXF = """<gexf xmlns="http://gexf.net/1.3" version="1.3">
<graph defaultedgetype="directed">
<attributes class="edge"><attribute id="0" title="kind" type="string"/></attributes>
<nodes><node id="a" label="A &amp; Co"/><node id="b"><nodes><node id="c"/></nodes></node>
<node id="d"/></nodes>
<edges><edge source="a" target="b" weight="0.5"><attvalues><attvalue for="0" value="x"/></attvalues>
</edge><edge source="b" target="c" type="mutual" weight="2"/>
<edge source="a" target="b" weight="2"/>
</edges></graph></gexf>
"""
GML = """Creator "someone"
# a comment
graph [ node [ id "a" label "A &amp; Co" graphics [ id 9 ] ] node [ id "b" ]
  node [ id "c" ] node [ id "d" ]
  edge [ source "a" target "b" weight 0.5 kind "x" ]
  edge [ source "b" target "c" weight 2 directed 0 ]
  edge [ source "a" target "b" weight 2E0 ]
  directed 1
]
"""
JSON = """{"title": "t", "payload": {"options": {"type": "mixed"},
"nodes": [{"key": "a", "attributes": {"label": "A & Co"}},
{"key": "b"}, {"key": "c"}, {"key": "d"}],
"edges": [{"source": "a", "target": "b", "attributes": {"weight": 0.5, "kind": "x"}},
{"source": "b", "target": "c", "undirected": true, "weight": 2},
{"source": "a", "target": "b", "weight": "2"}]}}
"""
DOT = """/* a comment */ digraph {
  graph [rankdir=LR]; a [label="A & " + "Co"]
  a:north -> b [weight=.5, kind=x]
  edge [weight=2]
  subgraph inner { b -> c -> b } // another
  a -> {b}; "d"
}
"""
PAJEK = """*Partition sides
*Vertices 4
1
2
*Network n
*Vertices 4
1 "A & Co" 0.1 0.2
*Arcs :1 "x"
1 2 0.5 c Blue
*Edges :2 "y"
2 3 2
*Arcs :2
1 2 2
*Edges
"""
METIS = "% a comment\n4 2 011\n7 2 5 3 1\n7 1 5\n7 1 1\n7\n"
DIMACS = "c a comment\np sp 4 3\na 1 2 7\nc another\na 2 3 1\na 1 2 3\n"
SIF = "a b\tpp\tc\td\nc\tpd\ta b\ne\n"
NTRIPLES = """# a comment
<urn:a> <urn:p> <urn:\\u00e9> .
_:b <urn:q> <urn:a> <urn:graph> . # another
<urn:c> <urn:p> "say \\"<urn:a> .\\""@en .
"""
MATRIX = ",a,b,c\na,,1,0\nb,0.5,,2\nc,0,0,\n"

DOCUMENTS = {"graphml": GRAPHML, "gexf": GEXF, "gml": GML, "json": JSON, "dot": DOT, "pajek": PAJEK}
STREAMED = {"metis": METIS, "dimacs": DIMACS, "sif": SIF, "ntriples": NTRIPLES, "matrix": MATRIX}
