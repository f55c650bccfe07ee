//! A digest changes when the lifted body does, and not when only its encoding does.

use std::collections::HashMap;

use super::opcodes::example;
use super::writer::{INT_OF_INT, Method, TEXT, Writer};
use super::{BOTH_039, SAMPLE_035, load};
use crate::ir::invariants::{methods, printed};
use crate::ir::{Code, Digest, Digests, WithDebugInfo};

/// Each method's digest and its body's.
fn all(code: &Code, debug: WithDebugInfo) -> HashMap<Digest, Digest> {
    let digests = Digests::new(code);
    methods(code).map(|method| (*digests.method(method.method), digests.body(method, debug))).collect()
}

fn only(code: &Code, debug: WithDebugInfo) -> Digest {
    all(code, debug).into_values().next().unwrap()
}

fn digest(writer: &Writer, debug: WithDebugInfo) -> Digest {
    only(&load(&writer.bytes()).unwrap(), debug)
}

#[test]
fn renumbered_pools_change_nothing() {
    let [alone, among_others] =
        [SAMPLE_035, BOTH_039].map(|bytes| all(&load(bytes).unwrap(), WithDebugInfo::Yes));
    assert!(alone.len() >= 6 && alone.len() < among_others.len());
    assert!(alone.iter().all(|(method, body)| among_others[method] == *body));
}

#[test]
fn wider_instructions_padding_and_junk_change_nothing() {
    let narrow = Writer::with(Method::of(&[0x001a, TEXT, 0x0038, 0xfffe, 0xfc28]));
    let mut wide =
        Writer::with(Method::of(&[0x001b, TEXT + 1, 0, 0, 0x0038, 0xfffc, 0x0029, 0xfffa, 0x003e]));
    wide.strings.insert(TEXT.into(), b"other".to_vec());
    assert_eq!(digest(&narrow, WithDebugInfo::Yes), digest(&wide, WithDebugInfo::Yes));
}

#[test]
fn lines_count_only_when_asked_for() {
    let dex =
        |line| load(&Writer::with(Method { debug: vec![line, 0, 0x0e, 0], ..Method::of(&[0x0e]) }).bytes());
    let text = |line| Code::from_text(&format!("class T {{ void g() {{ line {line} return }} }}"));
    for pair in [[dex(1), dex(2)], [text(1), text(2)]] {
        let [first, second] = pair.map(Result::unwrap);
        assert_eq!(only(&first, WithDebugInfo::No), only(&second, WithDebugInfo::No));
        assert_ne!(only(&first, WithDebugInfo::Yes), only(&second, WithDebugInfo::Yes));
    }
}

#[test]
fn bodies_that_print_differently_have_different_digests() {
    let mut writers = Vec::new();
    for (units, _) in (0..=0xff).map(example) {
        for (at, bit) in (0..units.len()).flat_map(|at| [0, 1, 0x100, 0x1000].map(|bit| (at, bit))) {
            let mut method = Method::of(&units);
            method.units[at] ^= bit;
            writers.push(Writer::with(method));
        }
    }
    for handlers in [[1, 0, 0, 0], [1, 0, 1, 0], [1, 1, 0, 1], [1, 1, 4, 1]] {
        for range in [(0, 1, 1), (0, 2, 1), (1, 1, 1)] {
            let method =
                Method { tries: vec![range], handlers: handlers.to_vec(), ..Method::of(&[0x1d, 0x0e]) };
            writers.push(Writer::with(method));
        }
    }
    writers.push(Writer::with(Method::of(&[0x1071, INT_OF_INT, 2, 0, 0x070a, 0x0e])));
    writers.push(Writer::with(Method { registers: 9, ..Method::of(&[0x0e]) }));
    for (string, opcode) in [(5, 0x60), (6, 0xfc), (6, 0xfe), (7, 0x1a), (7, 0xfc)] {
        let mut writer = Writer::with(Method::of(&example(opcode).0));
        writer.strings[string].push(b'2');
        writers.push(writer);
    }
    let mut seen = HashMap::new();
    for writer in writers {
        let code = load(&writer.bytes()).unwrap();
        let text = printed(&code);
        let again = Code::from_text(&text).unwrap();
        for code in [code, again] {
            assert_eq!(seen.entry(only(&code, WithDebugInfo::No)).or_insert_with(|| text.clone()), &text);
        }
    }
}
