"""Every format: its names, how it is known, what reads it and which options it takes.

Importing this is cheap, since a reader is imported only for a file that needs it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from katzrank.base.errors import UsageError
from katzrank.base.options import ReadOptions

_TABLE = "nodes weight where source target delimiter header quote bipartite"
_DOCUMENT = "nodes weight where"
_LAYOUT = "delimiter header quote"
_LISTS, _MATRIX = f"nodes {_LAYOUT}", f"bipartite {_LAYOUT}"


@dataclass(frozen=True)
class Format:
    name: str
    home: str  # of its reader, as "module:function" within this package
    takes: str  # those of the options for tables that apply to it
    aliases: str = ""
    is_text: bool = True
    in_parts: bool = False  # one graph may be spread over several files
    memory: int = 0  # if it is loaded whole, what a byte of it costs in the densest ordinary file

    def reader(self) -> Callable[[Any, Any], Iterator[Any]]:
        """A function from a stream and the intake to batches of arcs."""
        module, _, function = self.home.partition(":")
        return getattr(import_module(f"{__package__}.{module}"), function)  # type: ignore[no-any-return]

    def check(self, options: ReadOptions, file: str) -> None:
        for option in _TABLE.split():
            if options.gives(option) and option not in self.takes.split():
                flag = f"`--no-`{option}" if getattr(options, option) is False else f"`--{option}`"
                raise UsageError(
                    f"{file}: {flag} does not apply to the format {self.name}. Drop {flag}."
                )


_ALL = (
    Format("edges", "tables.edges:batches", _TABLE, "edgelist edge-list", in_parts=True),
    Format("adjacency", "matrices.lists:adjacency_batches", _LISTS, "adjlist", in_parts=True),
    Format("mtx", "matrices.market:market_batches", _MATRIX, "matrix-market matrixmarket"),
    Format("smat", "matrices.market:smat_batches", _MATRIX),
    Format("graph-txt", "matrices.lists:graph_txt_batches", _LAYOUT),
    Format("matrix", "matrices.dense:batches", "nodes delimiter header bipartite"),
    Format("graphml", "documents.markup:graphml_batches", _DOCUMENT, memory=6),
    Format("gexf", "documents.markup:gexf_batches", _DOCUMENT, memory=6),
    Format("gml", "documents.gml:batches", _DOCUMENT, memory=8),
    Format("pajek", "documents.pajek:batches", _DOCUMENT, memory=16),
    Format("dot", "documents.dot:batches", _DOCUMENT, memory=16),
    Format("json", "documents.jsons:batches", f"{_DOCUMENT} source target bipartite", memory=32),
    Format("jsonl", "tables.jsonl:batches", _TABLE, "ndjson", in_parts=True),
    Format("metis", "matrices.lists:metis_batches", ""),
    Format("dimacs", "tables.dimacs:batches", "weight"),
    Format("sif", "tables.relations:sif_batches", "nodes where delimiter", in_parts=True),
    Format("ntriples", "tables.relations:ntriples_batches", "nodes where", in_parts=True),
    Format("parquet", "tables.binary:parquet_batches", _TABLE, is_text=False, in_parts=True),
    Format("arrow", "tables.binary:arrow_batches", _TABLE, "feather", is_text=False, in_parts=True),
    Format("xlsx", "tables.workbooks:batches", _TABLE, "xls xlsb ods", is_text=False),
    Format("npy", "matrices.arrays:npy_batches", "bipartite", is_text=False),
    Format("npz", "matrices.arrays:npz_batches", _MATRIX, is_text=False),
    Format("bvgraph", "", _LAYOUT, is_text=False),  # two files, which `graphs.read_graph` finds
)
FORMATS = {it.name: it for it in _ALL}
DELIMITED = {"csv": ",", "tsv": "\t"}  # names for a table, with its delimiter fixed
FORMAT_NAMES = ("edges", *DELIMITED, *list(FORMATS)[1:])

# How a file shows what it is. Each pattern gives a format's name, or else what to tell the user.
_UNPACK = "Unpack it first"
_EXPORT = "Export the table of arcs as Parquet or CSV"
_NOT_READ = "which is not read. Export GraphML, or an edge list"
_PICKLE = f"a Python pickle, which could run code if it were read. {_EXPORT}"
MAGIC = {
    rb"PAR1\x15": "parquet",
    rb"ARROW1\0\0|FEA1\0\0\0\0|\xff{4}...\0": "arrow",
    rb"\xd0\xcf\x11\xe0": "xlsx",  # the older xls
    rb"\x93NUMPY": "npy",
    rb"7z\xbc\xaf": f"a 7z archive. {_UNPACK}",
    rb"Rar!\x1a": f"a RAR archive. {_UNPACK}",
    rb"\x1f\x9d": f"packed by compress (.Z). {_UNPACK}",
    rb"\x5d\0\0..(\xff{8}|.{5}\0{3})": f"in the old .lzma format. {_UNPACK}",
    rb"\x02\x21\x4c\x18": f"in lz4's legacy format. {_UNPACK}",
    rb"LZIP\x01": f"packed by lzip. {_UNPACK}",
    rb"\xff\x06\0\0sNaPpY": f"packed by Snappy. {_UNPACK}",
    rb"SQLite format 3\0": f"an SQLite database. {_EXPORT}",
    rb".{8}DUCK.\0": f"a DuckDB database. {_EXPORT}",
    rb"Obj\x01": f"an Avro file. {_EXPORT}",
    rb"ORC[^ -~]{2}.{0,64}\0": f"an ORC file. {_EXPORT}",
    rb"\x89HDF": f"an HDF5 file. {_EXPORT}",
    rb"\x80[\x02-\x05][\x8c\x95c(\]}]|ccopy_reg\n|\([dl]p[01]\n|[\]}]q[\0\1]": _PICKLE,
    rb"RD[AX][23]\n|X\n\0\0\0[\2\3]": f"an object saved by R. {_EXPORT}",
    rb"MATLAB \d\.\d": "a MATLAB file. Use the matrix in Matrix Market form",
}

_PROLOGUE = r"<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>"
_COMMENT = r"[#%][^\n]*"
_TERM = r"(?:<[^<>\s]+>|_:\S+)"
_STRING = r'"(?:[^"\\\n]|\\.)*"'
_DOT = (
    rf"(?:strict\s+)?(?:di)?graph\b\s*(?:(?:[^\s{{\",]+|{_STRING})\s*)?"
    r"(?:(?://[^\n]*\n|/\*[^*]*\*/)\s*)?\{(?!['}]\S|\}\s*\w)"
)
_GML_PAIR = r'#[^\n]*|(?!graph\b)[a-z]\w*[ \t]+(?:"[^"]*"|[^\s"\[]+)'
_TRIPLE = rf'{_TERM}[ \t]*(?:{_TERM}|a )[ \t]*(?:{_TERM}|")[^\n]*[.;,][ \t]*(?:#[^\n]*)?\n'
_PAJEK = r"\*[ \t]*(?:vertices[ \t]+\d[^\n]*|vertices|(?:arcs|edges|links)(?:list)?)[ \t]*\n"
_SQL = r"(?:create|drop) (?:table|database) \S|insert into \S|(?:begin|set|use|pragma) [^\n;]+;\n"
_FOREIGN = {
    r"<!doctype html|<html\b": "a web page. Download the raw file instead",
    r"<\?xml\b|<graph\s[^>]*xmlns": "XML, but neither GraphML nor GEXF. Export an edge list",
    r"@(?:prefix|base)\s[^\n]*<|prefix\s+\w*:\s*<": "RDF in Turtle. Convert it to N-Triples",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the data with git lfs pull",
    r"nodedef>": f"in GUESS's format GDF, {_NOT_READ}",
    r"dl[\s,]+n[rcm]?\s*=": f"in UCINET's format DL, {_NOT_READ}",
    r"\*(?:node|tie) (?:data|properties)": f"in NetDraw's format VNA, {_NOT_READ}",
    r'\(tlp\s+"': f"in Tulip's format, {_NOT_READ}",
    r"LEDA\.GRAPH\s": f"in LEDA's format, {_NOT_READ}",
    r">>(?:di)?(?:graph|sparse)6<<": f"in nauty's format, {_NOT_READ}",
    r"(?:\S+\s0\n)*\S+\s\d+\n\S+\s\{['}]": f"a multiline adjacency list, {_NOT_READ}",
}
# What may come first, any number of times, and how the text then opens. DOT is tried before GML,
# since `digraph {` above `graph [rankdir=LR]` would pass for either.
OPENINGS = {
    (_PROLOGUE, r"<(?:\w+:)?graphml[\s>]"): "graphml",
    (_PROLOGUE, r"<(?:\w+:)?gexf[\s>]"): "gexf",
    (r"(?:#|//)[^\n]*|/\*.*?\*/", _DOT): "dot",
    (_GML_PAIR, r"graph\s*\[\s*[a-z#\]]"): "gml",
    ("(?!)", rf"\[\s*[\[{{]|\{{\s*{_STRING}\s*:"): "json",
    (rf"c(?:[^\w\n][^\n]*)?\n|{_COMMENT}", r"p[ \t]+[a-z]\S*[ \t]+\d+[ \t]+\d+[ \t]*\n"): "dimacs",
    ("#[^\n]*", _TRIPLE): "ntriples",
    **{(_COMMENT, opening): what for opening, what in _FOREIGN.items()},
    (r"(?:--|#)[^\n]*|/\*.*?\*/;?", _SQL): f"SQL. Run it in its database. {_EXPORT}",
    ("(?!)", rf"(?:.*?\n)??[ \t]*{_PAJEK}"): "pajek",  # below any prose
}
# People give these endings to edge lists too, so each counts only beside a trace of its format.
ENDINGS = {
    ("graphml", r"\A\s*<[!?]|<graphml"): "graphml",
    ("gexf", r"\A\s*<[!?]|<gexf"): "gexf",
    ("gml", r"\b(?:graph|node|edge)\s*\["): "gml",
    ("dot|gv", r"graph\b[^{]{0,200}\{|\A\s*/[*/]"): "dot",
    ("dimacs|gr|col|clq|max", r"(?:\A|\n)(?:p [a-z]|[ae] \d+ \d)"): "dimacs",
    ("nt|nq", r'[>"][ \t]*\.[ \t]*\n'): "ntriples",
    ("tgf", "(?m)^#"): f"in the format TGF, {_NOT_READ}",  # where # begins no comment
    ("lgl", "(?m)^#"): f"in the format LGL, {_NOT_READ}",
}


def format_named(name: str) -> Format | None:
    return next((it for it in _ALL if name.lower() in (it.name, *it.aliases.split())), None)
