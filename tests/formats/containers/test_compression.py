import bz2
import gzip
import lzma
import random
import sys
from itertools import accumulate

import pyarrow as pa
import pytest
import xxhash

from katzrank.base.errors import InputError
from katzrank.formats.containers.streams import open_bytes
from tests.formats.reading import read
from tests.formats.writing import tarred, zipped

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

SKIPPABLE = b"\x5a\x2a\x4d\x18\x03\0\0\0abc"


def checked_zstd(text):
    return zstd.compress(text, options={zstd.CompressionParameter.checksum_flag: 1})


def checked_lz4(text):
    """Arrow's frame, with the checksum of the content that the lz4 command adds."""
    frame = pa.compress(text, "lz4", asbytes=True)
    flags = bytes([frame[4] | 4, frame[5]])
    header = frame[:4] + flags + bytes([xxhash.xxh32_intdigest(flags) >> 8 & 255])
    return header + frame[7:] + xxhash.xxh32_intdigest(text).to_bytes(4, "little")


CODECS = {
    "gzip": lambda text: gzip.compress(text, mtime=0),
    "zlib's gzip": lambda text: gzip.compress(text, mtime=0),
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": checked_zstd,
    "lz4": checked_lz4,
}


@pytest.fixture(params=CODECS)
def compress(request, monkeypatch):
    if request.param == "zlib's gzip":
        monkeypatch.setitem(sys.modules, "isal.igzip", None)
    return CODECS[request.param]


def random_texts(seed):
    draw = random.Random(seed).randrange
    return [b"".join(b"%d %d\n" % (draw(99), draw(99)) for _ in range(6)) for _ in range(3)]


def arcs_in(texts):
    return [tuple(line.split()) for line in b"".join(texts).decode().splitlines()]


def outcome(parse, content):
    try:
        return parse(content, threads=1).arcs
    except InputError:
        return None


def test_damage_to_any_byte_gives_the_whole_graph_or_a_refusal(compress, parse):
    texts, draw = random_texts(1), random.Random(2).randrange
    packed, whole = b"".join(map(compress, texts)), arcs_in(texts)
    assert outcome(parse, packed) == whole
    for at in range(len(packed)):
        damaged = bytearray(packed)
        damaged[at] ^= draw(1, 256)
        assert outcome(parse, bytes(damaged)) in (None, whole), at


def test_a_cut_is_refused_unless_it_leaves_whole_streams(compress, parse):
    texts = random_texts(3)
    streams = [*map(compress, texts)]
    ends = enumerate(accumulate(map(len, streams)), 1)
    valid = {end: arcs_in(texts[:count]) for count, end in ends}
    packed = b"".join(streams)
    for end in range(len(packed) + 1):
        assert outcome(parse, packed[:end]) == valid.get(end), end


@pytest.mark.parametrize(
    "pack", [zipped, lambda members: tarred(members, "gz")], ids=["zip", "tar"]
)
def test_archives_are_read_whole_or_refused(pack, parse):
    texts, draw = random_texts(4), random.Random(5).randrange
    packed = pack({f"part-{at}": text for at, text in enumerate(texts)})
    assert outcome(parse, packed) == arcs_in(texts)
    for at in range(len(packed)):
        damaged = bytearray(packed)
        damaged[at] ^= draw(1, 256)
        assert outcome(parse, bytes(damaged)) in (None, arcs_in(texts)), at
        assert outcome(parse, packed[:at]) is None, at


def test_other_bytes_after_the_last_stream_are_refused(compress, parse):
    for rest in b"3", b"3 4\n", b"3 4\n" * 9:
        with pytest.raises(InputError, match="truncated or damaged"):
            parse(compress(b"1 2\n") + rest)


def test_empty_streams_and_streams_that_end_within_a_line(compress, parse):
    content = b"".join(map(compress, [b"", b"1 2\n2", b"", b"3 4\n", b""]))
    assert parse(content).arcs == [("1", "2"), ("23", "4")]


@pytest.mark.parametrize("codec", ["gzip", "bzip2", "xz", "zstd"])
@pytest.mark.parametrize("zeros", [4, 1 << 18])
def test_padding(codec, zeros, parse):
    content = b"".join(CODECS[codec](text) + bytes(zeros) for text in (b"1 2\n", b"2 3\n"))
    assert parse(content).arcs == [("1", "2"), ("2", "3")]


@pytest.mark.parametrize("codec", ["zstd", "lz4"])
def test_skippable_frames(codec, parse):
    content = SKIPPABLE.join([b"", CODECS[codec](b"1 2\n"), CODECS[codec](b"2 3\n"), b""])
    assert parse(content).arcs == [("1", "2"), ("2", "3")]


def test_long_window(saved):
    packer = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 28})
    with open_bytes(saved(packer.compress(b"1 2\n") + packer.flush())) as stream:
        assert stream.read() == b"1 2\n"


def test_checksum_is_reached_though_the_reader_needs_no_more(saved):
    packed = bytearray(gzip.compress(b"digraph { a -> b }" + b"\n" * (1 << 20)))
    packed[-8] ^= 1
    with pytest.raises(InputError, match="truncated or damaged"):
        read(saved(bytes(packed)))


def test_packing_that_is_not_read_is_named(parse):
    content = lzma.compress(b"1 2\n", lzma.FORMAT_ALONE)
    with pytest.raises(InputError, match=r"\.lzma format. Unpack it"):
        parse(content)
    assert parse(lzma.decompress(content)).arcs == [("1", "2")]
