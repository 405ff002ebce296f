"""A slow BVGraph writer on strings of bits, from the definitions. It shares nothing with the
decoder, and chooses at random among the ways to write a list."""

import itertools
from dataclasses import dataclass, field

CODES = [
    *("UNARY", "GAMMA", "DELTA", "ZETA", "NIBBLE", "GOLOMB", "OMEGA"),
    *(f"ZETA{k}" for k in range(1, 8)),
    *(f"PI{k}" for k in range(1, 5)),
]
USES = ["OUTDEGREES", "REFERENCES", "BLOCK_COUNT", "BLOCKS", "INTERVALS", "RESIDUALS"]


@dataclass
class Encoder:
    window: int = 7
    shortest: int = 4
    k: int = 3
    little: bool = False
    flags: dict = field(default_factory=dict)

    def write(self, basename, lists, random, **overrides):
        bits = "".join(self.successors(node, lists, random) for node in range(len(lists)))
        basename.with_suffix(".graph").write_bytes(self.pack(bits))
        entries = {
            "graphclass": "it.unimi.dsi.webgraph.BVGraph",
            "version": 1,
            "endianness": "little" if self.little else "big",
            "nodes": len(lists),
            "arcs": sum(map(len, lists)),
            "windowsize": self.window,
            "minintervallength": self.shortest,
            "zetak": self.k,
            "compressionflags": "|".join(f"{use}_{code}" for use, code in self.flags.items()),
        } | overrides
        lines = [f"{key}={value}\n" for key, value in entries.items() if value is not None]
        basename.with_suffix(".properties").write_text("".join(lines))
        return basename

    def pack(self, bits):
        octets = (bits[at : at + 8].ljust(8, "0") for at in range(0, len(bits), 8))
        return bytes(int(octet[::-1] if self.little else octet, 2) for octet in octets)

    def successors(self, node, lists, random):
        left = set(lists[node])
        parts = [("OUTDEGREES", len(left))]
        if left and self.window:
            back = random.randint(0, min(node, self.window))
            parts.append(("REFERENCES", back))
            if back:
                copied = [target in left and random.random() < 0.9 for target in lists[node - back]]
                left -= set(itertools.compress(lists[node - back], copied))
                blocks = [len(list(run)) for _, run in itertools.groupby(copied)]
                blocks = ([0] if copied[:1] == [False] else []) + blocks[:-1]
                parts.append(("BLOCK_COUNT", len(blocks)))
                parts += [("BLOCKS", size - (place > 0)) for place, size in enumerate(blocks)]
        if left and self.shortest:
            runs = itertools.groupby(enumerate(sorted(left)), lambda pair: pair[1] - pair[0])
            runs = [[target for _, target in run] for _, run in runs]
            runs = [run for run in runs if len(run) >= self.shortest and random.random() < 0.9]
            parts.append(("INTERVALS", len(runs)))
            for place, run in enumerate(runs):
                gap = run[0] - runs[place - 1][-1] - 2 if place else natural(run[0] - node)
                parts += [("INTERVALS", gap), ("INTERVALS", len(run) - self.shortest)]
                left -= set(run)
        if left := sorted(left):
            parts.append(("RESIDUALS", natural(left[0] - node)))
            parts += [("RESIDUALS", high - low - 1) for low, high in itertools.pairwise(left)]
        codes = dict.fromkeys(USES, "GAMMA") | {"REFERENCES": "UNARY", "RESIDUALS": "ZETA"}
        return "".join(self.code((codes | self.flags)[use], value) for use, value in parts)

    def code(self, name, value):
        top = (value + 1).bit_length() - 1
        rest = self.fixed(value + 1 - 2**top, top)
        family = name.rstrip("1234567")
        k = int(name.removeprefix(family) or self.k)
        match family:
            case "UNARY":
                return "0" * value + "1"
            case "GAMMA":
                return self.code("UNARY", top) + rest
            case "DELTA":
                return self.code("GAMMA", top) + rest
            case "PI":
                return self.code("UNARY", top // 2**k) + self.fixed(top % 2**k, k) + rest
            case "ZETA":
                least = 2 ** (top // k * k)
                place = self.minimal(value + 1 - least, least * 2**k - least)
                return self.code("UNARY", top // k) + place
            case "GOLOMB":
                return self.code("UNARY", value // k) + self.minimal(value % k, k)
            case "NIBBLE":
                digits = f"{value:o}"
                flags = "0" * (len(digits) - 1) + "1"
                return "".join(
                    f + self.fixed(int(d), 3) for f, d in zip(flags, digits, strict=True)
                )
            case "OMEGA":
                return self.code("OMEGA", top - 1)[:-1] + "1" + rest + "0" if value else "0"

    def minimal(self, value, bound):
        width = bound.bit_length() - 1
        short = 2 ** (width + 1) - bound
        if value < short:
            return self.fixed(value, width)
        return self.fixed((value + short) // 2, width) + str((value + short) % 2)

    def fixed(self, value, width):
        bits = f"{value:0{width}b}" if width else ""
        return bits[::-1] if self.little else bits


def natural(signed):
    return 2 * signed if signed >= 0 else -2 * signed - 1


def random_encoder(random):
    return Encoder(
        window=random.choice([0, 1, 2, 7, 2**31 - 1]),
        shortest=random.choice([0, 1, 2, 4]),
        k=random.randint(1, 7),
        little=random.random() < 0.5,
        flags={use: random.choice(CODES) for use in USES},
    )


def random_lists(random, nodes):
    """Lists like a crawl's: some empty, some like the last, with runs and strays."""
    lists = []
    for _ in range(nodes):
        start = random.randrange(nodes)
        targets = {target for target in random.choice(lists[-3:] or [[]]) if random.random() < 0.8}
        targets |= set(range(start, min(start + random.randrange(8), nodes)))
        targets |= {random.randrange(nodes) for _ in range(random.randrange(4))}
        lists.append(sorted(targets) if random.random() < 0.8 else [])
    return lists
