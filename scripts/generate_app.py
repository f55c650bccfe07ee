#!/usr/bin/env python3
"""Writes an APK with any number of methods, and prints how many leaks it has.

The app is made of modules of 1,000 methods. In each, an activity passes a string down a tree of 99 classes
and logs what comes back. On the way are interface calls, recursion, builders, fields and lists, and every
class also logs a constant that a class of any other module has formatted. In every tenth module the string
is the device id. So the app grows in breadth: the depth of its calls and the share of private data stay
the same.
"""

import argparse
import random
import zipfile
from collections.abc import Iterator
from pathlib import Path

from bench.dex import (
    ABSTRACT,
    CONSTRUCTOR,
    INTERFACE,
    PUBLIC,
    STATIC,
    Body,
    Class,
    Field,
    Method,
    Proto,
    Type,
    Unit,
    assemble,
)
from bench.manifest import manifest

PACKAGE = "generated"
MODULE_METHODS, MODULE_STEPS, MODULES_PER_FILE, MODULES_PER_SECRET = 1000, 99, 40, 10
LIFECYCLE = ("onStart", "onRestart", "onResume", "onPause", "onStop", "onDestroy", "onLowMemory")

VOID, INT, BOOLEAN = Type("V"), Type("I"), Type("Z")
OBJECT, STRING, BUILDER = (Type(f"Ljava/lang/{name};") for name in ("Object", "String", "StringBuilder"))
LIST, ARRAY_LIST = Type("Ljava/util/List;"), Type("Ljava/util/ArrayList;")
ACTIVITY, BUNDLE = Type("Landroid/app/Activity;"), Type("Landroid/os/Bundle;")
PHONE, LOG = Type("Landroid/telephony/TelephonyManager;"), Type("Landroid/util/Log;")

# Opcodes.
RESULT, RETURN_VOID, RETURN, CONST, TEXT, CAST, NEW, IF_ZERO = 0x0C, 0x0E, 0x11, 0x12, 0x1A, 0x1F, 0x22, 0x38
GET, PUT, ADD_LITERAL = 0x54, 0x5B, 0xD8
VIRTUAL, SUPER, DIRECT, CALL_STATIC, CALL_INTERFACE = range(0x6E, 0x73)


def method(owner: Type, name: str, result: Type, *parameters: Type) -> Method:
    return Method(owner, name, Proto(result, parameters))


def op(opcode: int, first: int = 0, second: int = 0) -> int:
    return opcode | first << 8 | second << 12


def call(opcode: int, target: Method, *registers: int, to: int | None = None) -> list[Unit]:
    packed = sum(register << 4 * place for place, register in enumerate(registers))
    return [op(opcode, 0, len(registers)), target, packed, *([] if to is None else [op(RESULT, to)])]


def construct(made: Type, register: int) -> list[Unit]:
    return [op(NEW, register), made, *call(DIRECT, method(made, "<init>", VOID), register)]


def log(tag: int, message: int) -> list[Unit]:
    return [op(TEXT, tag), PACKAGE, *call(CALL_STATIC, method(LOG, "i", INT, STRING, STRING), tag, message)]


def named(module: int, name: str) -> Type:
    return Type(f"L{PACKAGE}/m{module}/{name};")


def transform(owner: Type, name: str) -> Method:
    return method(owner, name, STRING, STRING)


def body(defined: Method, access: int, local_count: int, *parts: Unit | list[Unit]) -> Body:
    units = [unit for part in parts for unit in (part if isinstance(part, list) else [part])]
    return Body(defined, PUBLIC | access, local_count, units)


def pass_to_step(module: int, step: int, scratch: int, text: int) -> list[Unit]:
    apply = transform(named(module, "Step"), "apply")
    return [*construct(named(module, f"Step{step}"), scratch), *call(CALL_INTERFACE, apply, scratch, text, to=text)]


def step_class(module: int, step: int, stranger: Type) -> Class:
    own = named(module, f"Step{step}")
    value, items = Field(own, "value", STRING), Field(own, "items", LIST)
    decorate, collect, descend = (transform(own, name) for name in ("decorate", "collect", "descend"))
    count_down, again = (method(own, name, STRING, STRING, INT) for name in ("countDown", "again"))
    save, load, trace = method(own, "save", VOID, STRING), method(own, "load", STRING), method(own, "trace", VOID)
    append = method(BUILDER, "append", BUILDER, STRING)
    children = [child for child in (2 * step + 1, 2 * step + 2) if child < MODULE_STEPS]
    bodies = [
        body(
            method(own, "<init>", VOID), CONSTRUCTOR, 1,
            call(DIRECT, method(OBJECT, "<init>", VOID), 1),
            construct(ARRAY_LIST, 0), op(PUT, 0, 1), items, RETURN_VOID,
        ),
        body(
            transform(own, "apply"), 0, 1,
            call(CALL_STATIC, trace), call(CALL_STATIC, decorate, 2, to=2),
            op(CONST, 0, 3), call(CALL_STATIC, count_down, 2, 0, to=2),
            call(VIRTUAL, save, 1, 2), call(VIRTUAL, load, 1, to=2), call(VIRTUAL, collect, 1, 2, to=2),
            call(CALL_STATIC, descend, 2, to=2), op(RETURN, 2),
        ),
        body(
            decorate, STATIC, 2,
            construct(BUILDER, 0), op(TEXT, 1), f"step {step} of {module}: ",
            call(VIRTUAL, append, 0, 1), call(VIRTUAL, append, 0, 2),
            call(VIRTUAL, method(BUILDER, "toString", STRING), 0, to=0), op(RETURN, 0),
        ),
        # The branch skips itself and the call, which are six code units.
        body(count_down, STATIC, 0, op(IF_ZERO, 1), 6, call(CALL_STATIC, again, 0, 1, to=0), op(RETURN, 0)),
        body(
            again, STATIC, 0,
            call(VIRTUAL, method(STRING, "trim", STRING), 0, to=0), op(ADD_LITERAL, 1), 0xFF01,
            call(CALL_STATIC, count_down, 0, 1, to=0), op(RETURN, 0),
        ),
        body(save, 0, 0, op(PUT, 1, 0), value, RETURN_VOID),
        body(load, 0, 1, op(GET, 0, 1), value, op(RETURN, 0)),
        body(
            collect, 0, 2,
            op(GET, 0, 2), items, call(CALL_INTERFACE, method(LIST, "add", BOOLEAN, OBJECT), 0, 3),
            op(CONST, 1, 0), call(CALL_INTERFACE, method(LIST, "get", OBJECT, INT), 0, 1, to=0),
            op(CAST, 0), STRING, op(RETURN, 0),
        ),
        body(descend, STATIC, 1, *(pass_to_step(module, child, 0, 1) for child in children), op(RETURN, 1)),
        body(
            trace, STATIC, 2,
            op(TEXT, 1), "plain", call(CALL_STATIC, transform(stranger, "decorate"), 1, to=1), log(0, 1), RETURN_VOID,
        ),
    ]  # fmt: skip
    return Class(own, PUBLIC, OBJECT, (named(module, "Step"),), [value, items], bodies)


def activity(module: int) -> Class:
    own = named(module, "Screen")
    read: list[Unit] = [op(TEXT, 1), "plain"]
    if module % MODULES_PER_SECRET == 0:
        read = [op(TEXT, 1), "phone", *call(VIRTUAL, method(own, "getSystemService", OBJECT, STRING), 2, 1, to=1)]
        read += [op(CAST, 1), PHONE, *call(VIRTUAL, method(PHONE, "getDeviceId", STRING), 1, to=1)]
    bodies = [
        body(
            method(own, "<init>", VOID), CONSTRUCTOR, 0, call(DIRECT, method(ACTIVITY, "<init>", VOID), 0), RETURN_VOID
        ),
        body(method(own, "onCreate", VOID, BUNDLE), 0, 2, read, pass_to_step(module, 0, 0, 1), log(0, 1), RETURN_VOID),
    ]
    for name in LIFECYCLE:
        bodies.append(body(method(own, name, VOID), 0, 0, call(SUPER, method(ACTIVITY, name, VOID), 0), RETURN_VOID))
    return Class(own, PUBLIC, ACTIVITY, (), [], bodies)


def module_classes(module: int, modules: int, dice: random.Random) -> Iterator[Class]:
    step = named(module, "Step")
    yield Class(
        step, PUBLIC | INTERFACE | ABSTRACT, OBJECT, (), [], [Body(transform(step, "apply"), PUBLIC | ABSTRACT)]
    )
    for number in range(MODULE_STEPS):
        yield step_class(module, number, named(dice.randrange(modules), f"Step{dice.randrange(MODULE_STEPS)}"))
    yield activity(module)


def write(path: Path, modules: int) -> None:
    dice = random.Random(1)
    with zipfile.ZipFile(path, "w") as archive:

        def add(name: str, contents: bytes) -> None:
            # A bare ZipInfo has a fixed date, so the bytes are the same each time.
            archive.writestr(zipfile.ZipInfo(name), contents, zipfile.ZIP_DEFLATED)

        add("AndroidManifest.xml", manifest(PACKAGE, [f"{PACKAGE}.m{module}.Screen" for module in range(modules)]))
        for file, first in enumerate(range(0, modules, MODULES_PER_FILE), 1):
            held = range(first, min(first + MODULES_PER_FILE, modules))
            classes = [item for module in held for item in module_classes(module, modules, dice)]
            add(f"classes{file if file > 1 else ''}.dex", assemble(classes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("methods", type=int, help=f"a multiple of {MODULE_METHODS}")
    parser.add_argument("out", type=Path, help="the APK to write")
    arguments = parser.parse_args()
    modules, rest = divmod(arguments.methods, MODULE_METHODS)
    if modules < 1 or rest:
        parser.error(f"the number of methods must be a positive multiple of {MODULE_METHODS}")
    write(arguments.out, modules)
    print(len(range(0, modules, MODULES_PER_SECRET)))


if __name__ == "__main__":
    main()
