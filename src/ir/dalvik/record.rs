//! What a body's digest is taken over: the instructions that can run, with names in place of indices and
//! statement numbers in place of addresses. Renumbering can widen a `const-string`, and with it jumps and
//! padding, so none of those leave a trace.

use super::layout::{Layout, Step};
use crate::dex::{Flow, Instruction, Pool, Value, opcode};
use crate::ir::digest::Record;

/// Two bytes that are not opcodes.
const UNDECODABLE: u8 = 0x3e;
const FOLDED_RESULT: u8 = 0x3f;

pub(super) fn body(record: &mut Record, layout: &Layout) {
    record.number(layout.code.registers << 16 | layout.code.ins);
    record.list(layout.steps().iter(), |record, &step| match layout.code.units.instruction(step.address) {
        Some(instruction) => statement(record, layout, step, &instruction),
        None => record.raw(&[UNDECODABLE]),
    });
    let digests = record.digests;
    for (start, end, list) in layout.tries() {
        record.number(end.0);
        record.number(start.0);
        record.list(layout.table().catches(list).iter(), |record, catch| {
            record.digest(catch.ty.and_then(|ty| layout.pools.ty(ty)).map(|ty| digests.ty(ty)));
            record.number(layout.target(catch.address).0);
        });
    }
    // No try ends at statement zero.
    record.number(0);
}

fn statement(record: &mut Record, layout: &Layout, step: Step, instruction: &Instruction) {
    let (units, bytes) = (layout.code.units, instruction.bytes());
    let target = || layout.target(instruction.target(step.address)).0;
    if let Some(result) = layout.result(step, instruction) {
        record.raw(&[FOLDED_RESULT]);
        record.raw(result.bytes());
    }
    match (instruction.flow(), instruction.pool()) {
        (Flow::Jump, _) => {
            record.raw(&[opcode::GOTO]);
            record.number(target());
        }
        (Flow::Branch, _) => {
            record.raw(&bytes[..2]);
            record.number(target());
        }
        (Flow::Switch, _) => {
            record.raw(&bytes[..2]);
            record.optional(units.cases(instruction, step.address), |record, cases| {
                record.list(cases, |record, (key, address)| {
                    record.number(key.cast_unsigned());
                    record.number(layout.target(address).0);
                });
            });
        }
        (_, Some(pool)) => {
            let is_string = pool == Pool::String;
            record.raw(&[if is_string { opcode::CONST_STRING } else { bytes[0] }, bytes[1]]);
            if let Some(arguments) = bytes.get(4..6).filter(|_| !is_string) {
                record.raw(arguments);
            }
            entry(record, layout, pool, instruction.index());
            if pool == Pool::MethodAndProto {
                entry(record, layout, Pool::Proto, instruction.proto());
            }
        }
        _ if instruction.opcode == opcode::FILL_ARRAY_DATA => {
            record.raw(&[bytes[0], bytes[1], units.has_array_data(instruction.target(step.address)).into()]);
        }
        _ => record.raw(bytes),
    }
}

fn entry(record: &mut Record, layout: &Layout, pool: Pool, index: u32) {
    let (digests, pools) = (record.digests, layout.pools);
    match pool {
        Pool::String => record.optional(layout.dex.string(index).map(|string| string.0), Record::text),
        Pool::Type => record.digest(pools.ty(index).map(|ty| digests.ty(ty))),
        Pool::Field => record.digest(pools.field(index).map(|field| digests.field(field))),
        Pool::Method | Pool::MethodAndProto => {
            record.digest(pools.method(index).map(|(method, _)| digests.method(method)));
        }
        Pool::Proto => record.digest(pools.proto(index).map(|shape| digests.proto(shape.proto))),
        Pool::Handle => record.optional(pools.handle(index), Record::handle),
        Pool::CallSite => record.optional(pools.call_site(index), |record, site| {
            record.handle(site.bootstrap);
            record.text(record.names().name(site.name).as_bytes());
            record.raw(digests.proto(site.shape.proto));
            record.list(site.constants.iter(), |record, &value| constant(record, layout, value));
        }),
    }
}

fn constant(record: &mut Record, layout: &Layout, value: Value) {
    let (pool, index) = match value {
        Value::Number(number) => {
            record.raw(&[u8::MAX]);
            return record.raw(&number.to_le_bytes());
        }
        Value::Proto(index) => (Pool::Proto, index),
        Value::Handle(index) => (Pool::Handle, index),
        Value::String(index) => (Pool::String, index),
        Value::Type(index) => (Pool::Type, index),
    };
    record.raw(&[pool as u8]);
    entry(record, layout, pool, index);
}
