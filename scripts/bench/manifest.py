"""Writes a binary AndroidManifest.xml that declares some activities."""

import struct
from collections.abc import Sequence

NONE = 0xFFFFFFFF
NAME_ATTRIBUTE, STRING_VALUE = 0x01010003, 3
ANDROID = "http://schemas.android.com/apk/res/android"


def chunk(kind: int, header: bytes, body: bytes) -> bytes:
    return struct.pack("<2HI", kind, 8 + len(header), 8 + len(header) + len(body)) + header + body


def string_pool(strings: Sequence[str]) -> bytes:
    offsets, data = [], bytearray()
    for text in strings:
        offsets.append(len(data))
        data += struct.pack("<H", len(text)) + text.encode("utf-16-le") + b"\0\0"
    header = struct.pack("<5I", len(strings), 0, 0, 28 + 4 * len(strings), 0)
    return chunk(0x001, header, struct.pack(f"<{len(offsets)}I", *offsets) + data + bytes(-len(data) % 4))


def manifest(package: str, activities: Sequence[str]) -> bytes:
    # `name` comes first, since the resource map gives the first string its attribute id.
    strings = ["name", ANDROID, "android", "package", "manifest", "application", "activity", package, *activities]
    index = {text: number for number, text in enumerate(strings)}

    def node(kind: int, body: bytes) -> bytes:
        return chunk(kind, struct.pack("<2I", 1, NONE), body)

    def attribute(namespace: int, name: str, value: str) -> bytes:
        return struct.pack("<3IH2BI", namespace, index[name], index[value], 8, 0, STRING_VALUE, index[value])

    def element(name: str, attributes: Sequence[bytes], children: bytes = b"") -> bytes:
        tag = struct.pack("<2I", NONE, index[name])
        start = tag + struct.pack("<6H", 20, 20, len(attributes), 0, 0, 0) + b"".join(attributes)
        return node(0x102, start) + children + node(0x103, tag)

    declared = b"".join(element("activity", [attribute(index[ANDROID], "name", name)]) for name in activities)
    root = element("manifest", [attribute(NONE, "package", package)], element("application", [], declared))
    namespace = struct.pack("<2I", index["android"], index[ANDROID])
    resource_map = chunk(0x180, b"", struct.pack("<I", NAME_ATTRIBUTE))
    return chunk(
        0x003, b"", string_pool(strings) + resource_map + node(0x100, namespace) + root + node(0x101, namespace)
    )
