"""Every format: its names, how it is known, what reads it and which options it takes.

Importing this is cheap, since a reader is imported only for a file that needs it.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from katzrank.base.errors import UsageError
from katzrank.base.options import ReadOptions

if TYPE_CHECKING:
    from collections.abc import Iterator

    from katzrank.base.arcs import ArcBatch
    from katzrank.formats.containers.streams import Stream
    from katzrank.formats.intake import Intake

_TABLE = "nodes weight where source target delimiter header quote bipartite"
_DOCUMENT = "nodes weight where"

_PROLOGUE = r"<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>"
_COMMENT = r"[#%][^\n]*"
_TERM = r"(?:<[^<>\s]+>|_:\S+)"
_STRING = r'"(?:[^"\\\n]|\\.)*"'


@dataclass(frozen=True)
class Signature:
    """How a format shows in a file. All are regular expressions."""

    magic: bytes = b"(?!)"  # the first bytes of a file that is no text
    opening: str = "(?!)"  # of a text
    before: str = "(?!)"  # what may come before the opening, any number of times
    # People give any ending to an edge list, so one counts only beside a trace of its format.
    endings: str = "(?!)"
    trace: str = ""


@dataclass(frozen=True)
class Format:
    name: str
    reader: str  # "module:function" within this package, which takes a stream and the intake
    takes: str  # those of the options for tables that apply to it
    signature: Signature = Signature()  # without one, it is known by its rows or by --format
    aliases: tuple[str, ...] = ()
    is_text: bool = True
    in_parts: bool = False  # one graph may be spread over several files
    memory: int = 0  # if it is loaded whole, what a byte of it costs in the densest ordinary file

    def read(self, stream: "Stream", intake: "Intake") -> "Iterator[ArcBatch]":
        module, _, function = self.reader.partition(":")
        yield from getattr(import_module(f"{__package__}.{module}"), function)(stream, intake)

    def check(self, options: ReadOptions, file: str) -> None:
        for option in _TABLE.split():
            if options.gives(option) and option not in self.takes.split():
                flag = f"--no-{option}" if getattr(options, option) is False else f"--{option}"
                raise UsageError(
                    f"{file}: {flag} does not apply to the format {self.name}. Drop {flag}."
                )


_LAYOUT = "delimiter header quote"
# Signatures are tried in this order: `digraph {` above `graph [rankdir=LR]` would pass for GML too.
_ALL = (
    Format(
        "edges", "tables.edges:batches", _TABLE, aliases=("edgelist", "edge-list"), in_parts=True
    ),
    Format(
        "adjacency",
        "matrices.lists:adjacency_batches",
        f"nodes {_LAYOUT}",
        aliases=("adjlist",),
        in_parts=True,
    ),
    Format(
        "mtx",
        "matrices.market:market_batches",
        f"bipartite {_LAYOUT}",
        aliases=("matrix-market", "matrixmarket"),
    ),
    Format("smat", "matrices.market:smat_batches", f"bipartite {_LAYOUT}"),
    Format("graph-txt", "matrices.lists:graph_txt_batches", _LAYOUT),
    Format("matrix", "matrices.dense:batches", "nodes delimiter header bipartite"),
    Format(
        "graphml",
        "documents.graphml:batches",
        _DOCUMENT,
        Signature(
            opening=r"<(?:\w+:)?graphml[\s>]",
            before=_PROLOGUE,
            endings="graphml",
            trace=r"\A\s*<[!?]|<graphml",
        ),
        memory=6,
    ),
    Format(
        "gexf",
        "documents.gexf:batches",
        _DOCUMENT,
        Signature(
            opening=r"<(?:\w+:)?gexf[\s>]",
            before=_PROLOGUE,
            endings="gexf",
            trace=r"\A\s*<[!?]|<gexf",
        ),
        memory=6,
    ),
    Format(
        "dot",
        "documents.dot:batches",
        _DOCUMENT,
        Signature(
            opening=rf"(?:strict\s+)?(?:di)?graph\b\s*(?:(?:[^\s{{\",]+|{_STRING})\s*)?"
            r"(?:(?://[^\n]*\n|/\*[^*]*\*/)\s*)?\{(?!['}]\S|\}\s*\w)",
            before=r"(?:#|//)[^\n]*|/\*.*?\*/",
            endings="dot|gv",
            trace=r"graph\b[^{]{0,200}\{|\A\s*/[*/]",
        ),
        memory=16,
    ),
    Format(
        "gml",
        "documents.gml:batches",
        _DOCUMENT,
        Signature(
            opening=r"graph\s*\[\s*[a-z#\]]",
            before=r'#[^\n]*|(?!graph\b)[a-z]\w*[ \t]+(?:"[^"]*"|[^\s"\[]+)',
            endings="gml",
            trace=r"\b(?:graph|node|edge)\s*\[",
        ),
        memory=8,
    ),
    Format(
        "json",
        "documents.json_shapes:batches",
        f"{_DOCUMENT} source target bipartite",
        Signature(opening=rf"\[\s*[\[{{]|\{{\s*{_STRING}\s*:"),
        memory=32,
    ),
    Format("jsonl", "tables.jsonl:batches", _TABLE, aliases=("ndjson",), in_parts=True),
    Format(
        "dimacs",
        "tables.dimacs:batches",
        "weight",
        Signature(
            opening=r"p[ \t]+[a-z]\S*[ \t]+\d+[ \t]+\d+[ \t]*\n",
            before=rf"c(?:[^\w\n][^\n]*)?\n|{_COMMENT}",
            endings="dimacs|gr|col|clq|max",
            trace=r"(?:\A|\n)(?:p [a-z]|[ae] \d+ \d)",
        ),
    ),
    Format(
        "ntriples",
        "tables.relations:ntriples_batches",
        "nodes where",
        Signature(
            opening=rf'{_TERM}[ \t]*(?:{_TERM}|a )[ \t]*(?:{_TERM}|")'
            r"[^\n]*[.;,][ \t]*(?:#[^\n]*)?\n",
            before="#[^\n]*",
            endings="nt|nq",
            trace=r'[>"][ \t]*\.[ \t]*\n',
        ),
        in_parts=True,
    ),
    Format(
        "pajek",
        "documents.pajek:batches",
        _DOCUMENT,
        Signature(
            # Prose, or a vector about the vertices, may come before it.
            opening=r"(?:.*?\n)??[ \t]*\*[ \t]*"
            r"(?:vertices[ \t]+\d[^\n]*|vertices|(?:arcs|edges|links)(?:list)?)[ \t]*\n"
        ),
        memory=16,
    ),
    Format("metis", "matrices.metis:batches", ""),
    Format("sif", "tables.relations:sif_batches", "nodes where delimiter", in_parts=True),
    Format(
        "parquet",
        "tables.binary:parquet_batches",
        _TABLE,
        Signature(rb"PAR1\x15"),
        is_text=False,
        in_parts=True,
    ),
    Format(
        "arrow",
        "tables.binary:arrow_batches",
        _TABLE,
        Signature(rb"ARROW1\0\0|FEA1\0\0\0\0|\xff{4}...\0"),
        aliases=("feather",),
        is_text=False,
        in_parts=True,
    ),
    Format(
        "xlsx",
        "tables.sheets:batches",
        _TABLE,
        Signature(rb"\xd0\xcf\x11\xe0"),
        aliases=("xls", "xlsb", "ods"),
        is_text=False,
    ),
    Format(
        "npy", "matrices.arrays:npy_batches", "bipartite", Signature(rb"\x93NUMPY"), is_text=False
    ),
    Format("npz", "matrices.arrays:npz_batches", f"bipartite {_LAYOUT}", is_text=False),
    Format("bvgraph", "", _LAYOUT, is_text=False),  # two files, which `graphs.read_graph` finds
)
FORMATS = {it.name: it for it in _ALL}
DELIMITED = {"csv": ",", "tsv": "\t"}  # names for a table, with its delimiter fixed
FORMAT_NAMES = ("edges", *DELIMITED, *list(FORMATS)[1:])

_UNPACK = "Unpack it first"
_EXPORT = "Export the table of arcs as Parquet or CSV"
_NOT_READ = "which is not read. Export GraphML, or an edge list"
_PICKLE = f"a Python pickle, which could run code if it were read. {_EXPORT}"
_FOREIGN_MAGIC = {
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
_FOREIGN_OPENINGS = {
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
# What is not read, but is known well enough to say what to do.
FOREIGN = {
    **{Signature(magic): what for magic, what in _FOREIGN_MAGIC.items()},
    **{Signature(opening=it, before=_COMMENT): what for it, what in _FOREIGN_OPENINGS.items()},
    Signature(
        opening=r"(?:create|drop) (?:table|database|schema) \S|insert into \S|begin transaction;"
        r"|(?:set|pragma) [@\w. ]+=[^\n]*;|set names \w+;|use \S+;",
        before=r"(?:--|#)[^\n]*|/\*.*?\*/;?",
    ): f"SQL. Run it in its database. {_EXPORT}",
    # In these two, a line that begins with # is no comment.
    Signature(endings="tgf", trace="(?m)^#"): f"in the format TGF, {_NOT_READ}",
    Signature(endings="lgl", trace="(?m)^#"): f"in the format LGL, {_NOT_READ}",
}


def format_named(name: str) -> Format | None:
    return next((it for it in _ALL if name.lower() in (it.name, *it.aliases)), None)
