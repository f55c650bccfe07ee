"""Assembles DEX files. It has only what the generated apps need: 16 registers, no handlers, no debug information."""

import hashlib
import struct
import zlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

PUBLIC, STATIC, INTERFACE, ABSTRACT, CONSTRUCTOR = 0x1, 0x8, 0x200, 0x400, 0x10000
HEADER_SIZE, NO_INDEX = 0x70, 0xFFFFFFFF


# The order of each tuple's fields is the order in which DEX sorts its table.
class Type(NamedTuple):
    descriptor: str


class Proto(NamedTuple):
    result: Type
    parameters: tuple[Type, ...]

    def shorty(self) -> str:
        return "".join(part.descriptor[0] for part in (self.result, *self.parameters))


class Field(NamedTuple):
    owner: Type
    name: str
    type: Type


class Method(NamedTuple):
    owner: Type
    name: str
    proto: Proto


Unit = int | str | Type | Field | Method
"""A code unit, or the item whose index it will be."""


class Body(NamedTuple):
    method: Method
    access: int
    locals: int = 0
    """The registers below the parameters."""
    units: Sequence[Unit] = ()


class Class(NamedTuple):
    type: Type
    access: int
    parent: Type
    interfaces: tuple[Type, ...]
    fields: Sequence[Field]
    bodies: Sequence[Body]


def uleb(*numbers: int) -> bytes:
    out = bytearray()
    for number in numbers:
        while number >= 0x80:
            out.append(number & 0x7F | 0x80)
            number >>= 7
        out.append(number)
    return bytes(out)


class Pools:
    """Every item that some classes name, sorted, and the index of each."""

    def __init__(self, classes: Sequence[Class]) -> None:
        named: set[Unit] = set()
        for item in classes:
            named.update((item.type, item.parent), item.interfaces, item.fields)
            for body in item.bodies:
                named.update((body.method,), body.units)
        self.methods = sorted(item for item in named if isinstance(item, Method))
        self.fields = sorted(item for item in named if isinstance(item, Field))
        self.protos = sorted({method.proto for method in self.methods})
        members: list[Field | Method] = [*self.fields, *self.methods]
        named.update((member.owner for member in members), (member.name for member in members))
        named.update(field.type for field in self.fields)
        for proto in self.protos:
            named.update((proto.result, proto.shorty()), proto.parameters)
        self.types = sorted(item for item in named if isinstance(item, Type))
        self.strings = sorted({item for item in named if isinstance(item, str)} | {t.descriptor for t in self.types})
        pools: list[Sequence[Unit | Proto]] = [self.strings, self.types, self.protos, self.fields, self.methods]
        self.index = {item: index for pool in pools for index, item in enumerate(pool)}


class File:
    def __init__(self, size: int) -> None:
        self.bytes = bytearray(size)
        self.map = [(0, 1, 0)]

    def section(self, kind: int, items: Iterable[bytes], alignment: int = 4) -> list[int]:
        """Appends the items, and gives their offsets."""
        offsets = []
        for item in items:
            self.bytes += bytes(-len(self.bytes) % alignment)
            offsets.append(len(self.bytes))
            self.bytes += item
        if offsets:
            self.map.append((kind, len(offsets), offsets[0]))
        return offsets


def code_item(body: Body, pools: Pools) -> bytes:
    ins = len(body.method.proto.parameters) + (not body.access & STATIC)
    units = [unit if isinstance(unit, int) else pools.index[unit] for unit in body.units]
    outs = max((len(unit.proto.parameters) + 1 for unit in body.units if isinstance(unit, Method)), default=0)
    return struct.pack(f"<4H2I{len(units)}H", body.locals + ins, ins, outs, 0, 0, len(units), *units)


def class_data(item: Class, pools: Pools, code: dict[Method, int]) -> bytes:
    fields = [(pools.index[field], PUBLIC) for field in item.fields]
    direct: list[tuple[int, ...]] = []
    virtual: list[tuple[int, ...]] = []
    for body in item.bodies:
        kind = direct if body.access & (STATIC | CONSTRUCTOR) else virtual
        kind.append((pools.index[body.method], body.access, code.get(body.method, 0)))
    numbers = [0, len(fields), len(direct), len(virtual)]
    for members in (fields, direct, virtual):
        previous = 0
        for index, *rest in sorted(members):
            numbers += [index - previous, *rest]
            previous = index
    return uleb(*numbers)


def assemble(classes: Sequence[Class]) -> bytes:
    """Supertypes must come before their subtypes, and strings must be ASCII."""
    pools = Pools(classes)
    index = pools.index
    sizes = ((pools.strings, 4), (pools.types, 4), (pools.protos, 12), (pools.fields, 8), (pools.methods, 8))
    data_start = HEADER_SIZE + sum(len(pool) * size for pool, size in sizes) + 32 * len(classes)
    file = File(data_start)

    bodies = [body for item in classes for body in item.bodies if body.units]
    offsets = file.section(0x2001, (code_item(body, pools) for body in bodies))
    code = {body.method: offset for body, offset in zip(bodies, offsets)}
    lists = sorted(({proto.parameters for proto in pools.protos} | {item.interfaces for item in classes}) - {()})
    offsets = file.section(0x1001, (struct.pack(f"<I{len(ts)}H", len(ts), *(index[t] for t in ts)) for ts in lists))
    list_at = {(): 0, **dict(zip(lists, offsets))}
    strings = file.section(0x2002, (uleb(len(text)) + text.encode("ascii") + b"\0" for text in pools.strings), 1)
    members = file.section(0x2000, (class_data(item, pools, code) for item in classes), 1)

    ids = File(HEADER_SIZE)
    ids.section(1, (struct.pack("<I", offset) for offset in strings))
    ids.section(2, (struct.pack("<I", index[t.descriptor]) for t in pools.types))
    ids.section(
        3, (struct.pack("<3I", index[p.shorty()], index[p.result], list_at[p.parameters]) for p in pools.protos)
    )
    ids.section(4, (struct.pack("<2HI", index[f.owner], index[f.type], index[f.name]) for f in pools.fields))
    ids.section(5, (struct.pack("<2HI", index[m.owner], index[m.proto], index[m.name]) for m in pools.methods))
    definitions = (
        (index[item.type], item.access, index[item.parent], list_at[item.interfaces], NO_INDEX, 0, data, 0)
        for item, data in zip(classes, members)
    )
    ids.section(6, (struct.pack("<8I", *definition) for definition in definitions))

    out = ids.bytes + file.bytes[data_start:] + bytes(-len(file.bytes) % 4)
    map_start = len(out)
    sections = [*ids.map, *file.map[1:], (0x1000, 1, map_start)]
    out += struct.pack("<I", len(sections)) + b"".join(struct.pack("<3I", *section) for section in sections)
    tables = {kind: (count, offset) for kind, count, offset in ids.map}
    header = [len(out), HEADER_SIZE, 0x12345678, 0, 0, map_start]
    header += [word for kind in range(1, 7) for word in tables.get(kind, (0, 0))]
    struct.pack_into("<20I", out, 0x20, *header, len(out) - data_start, data_start)
    out[12:32] = hashlib.sha1(out[32:]).digest()
    out[:12] = b"dex\n035\0" + struct.pack("<I", zlib.adler32(out[12:]))
    return bytes(out)
