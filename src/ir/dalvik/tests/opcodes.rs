//! The statement that each of the 256 opcodes becomes.

use super::lifted;
use super::writer::{CLASS, INT_ARRAY, INT_OF_INT, LONG_OF_INT_LONG_INT, Method, TEXT, VOID};

const RETURN: u16 = 0x0e;

/// Units that start with `opcode`, and their statements, when a `return` follows.
pub(super) fn example(opcode: u16) -> (Vec<u16>, String) {
    const INTEGER: [&str; 11] = ["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", ">>>"];
    let nth = |first: u16, words: &[&'static str]| words[usize::from(opcode - first)];
    let arithmetic = |first| match opcode - first {
        0..11 => nth(first, &INTEGER),
        14 | 15 => "ldiv",
        _ => "op",
    };
    let comparison = |first| nth(first, &["==", "!=", "<", ">=", ">", "<="]);
    let primitive = |first| {
        nth(first, &["primitive ", "primitive ", "", "primitive ", "primitive ", "primitive ", "primitive "])
    };
    let kind = |first| nth(first, &["virtual", "super", "direct", "static", "virtual"]);
    let site = "dynamic g int(int) (v2) via static <T: void g()>(\"text\", -2)";
    // The second byte, the other units, and the text.
    let (high, rest, text): (u16, &[u16], &str) = match opcode {
        0x00 => return (vec![0, RETURN], "return".into()),
        0x01 | 0x04 | 0x07 => (0x21, &[], "v1 = v2"),
        0x02 | 0x05 | 0x08 => (200, &[290], "v200 = v290"),
        0x03 | 0x06 | 0x09 => (0, &[280, 290], "v280 = v290"),
        0x0a..=0x0c => {
            let units = vec![0x1071, INT_OF_INT, 2, opcode | 7 << 8, RETURN];
            return (units, "v7 = static <T: int g(int)>(v2); return".into());
        }
        0x0d => (9, &[], "v9 = catch"),
        0x0e => return (vec![RETURN], "return".into()),
        0x0f..=0x11 => return (vec![opcode | 9 << 8], "return v9".into()),
        0x12 => (0x91, &[], "v1 = -7"),
        0x13 | 0x16 => (1, &[0xfffe], "v1 = -2"),
        0x14 | 0x17 => (1, &[1, 0x8000], "v1 = -2147483647"),
        0x15 => (1, &[0xffff], "v1 = -65536"),
        0x18 => (1, &[0xffff, 0xffff, 1, 0x8000], "v1 = -9223372028264841217"),
        0x19 => (1, &[0x4000], "v1 = 4611686018427387904"),
        0x1a => (1, &[TEXT], "v1 = \"text\""),
        0x1b => (1, &[TEXT, 0], "v1 = \"text\""),
        0x1c => (1, &[INT_ARRAY], "v1 = class int[]"),
        0x1d | 0x1e => (1, &[], "monitor v1"),
        0x1f => (1, &[CLASS], "v1 = (T) v1"),
        0x20 => (0x21, &[CLASS], "v1 = v2 instanceof T"),
        0x21 => (0x21, &[], "v1 = length v2"),
        0x22 => (1, &[CLASS], "v1 = new T"),
        0x23 => (0x21, &[INT_ARRAY], "v1 = new int[v2]"),
        0x24 => (0x55, &[INT_ARRAY, 0x4321, 0x090c], "v9 = new int[] {v1, v2, v3, v4, v5}"),
        0x25 => (2, &[INT_ARRAY, 298], "v300 = new int[] {v298, v299}"),
        0x26 => (1, &[4, 0, RETURN, 0x300, 1, 3, 0, 0, 0], "fill v1"),
        0x27 => return (vec![0x0127], "throw v1".into()),
        0x28 => (2, &[0x3e], "goto L1"),
        0x29 => (0, &[3, 0x3e], "goto L1"),
        0x2a => (0, &[4, 0, 0x3e], "goto L1"),
        0x2b => (1, &[4, 0, RETURN, 0x100, 2, 0xffff, 0xffff, 3, 0, 3, 0], "switch v1 {-1: L1, 0: L1}"),
        0x2c => (1, &[4, 0, RETURN, 0x200, 2, 5, 0, 0, 1, 3, 0, 3, 0], "switch v1 {5: L1, 65536: L1}"),
        0x2d..=0x31 => (1, &[0x0503], "v1 = v3 op v5"),
        0x32..=0x37 => (0x21, &[2], &format!("if v1 {} v2 goto L1", comparison(0x32))),
        0x38..=0x3d => (1, &[2], &format!("if v1 {} 0 goto L1", comparison(0x38))),
        0x44..=0x4a => (1, &[0x0503], &format!("v1 = {}v3[v5]", primitive(0x44))),
        0x4b..=0x51 => (1, &[0x0503], &format!("{}v3[v5] = v1", primitive(0x4b))),
        0x52..=0x58 => (0x31, &[0], "v1 = v3.<T: int f>"),
        0x59..=0x5f => (0x31, &[0], "v3.<T: int f> = v1"),
        0x60..=0x66 => (200, &[0], "v200 = <T: int f>"),
        0x67..=0x6d => (200, &[0], "<T: int f> = v200"),
        0x71 => (0x40, &[LONG_OF_INT_LONG_INT, 0x1659], "static <T: long g(int, long, int)>(v9, v5, v1)"),
        0x77 => (4, &[LONG_OF_INT_LONG_INT, 280], "static <T: long g(int, long, int)>(v280, v281, v283)"),
        0x6e..=0x72 => (
            0x51,
            &[LONG_OF_INT_LONG_INT, 0x6592],
            &format!("{} <T: long g(int, long, int)>(v2, v9, v5, v1)", kind(0x6e)),
        ),
        0x74..=0x78 => (2, &[INT_OF_INT, 280], &format!("{} <T: int g(int)>(v280, v281)", kind(0x74))),
        0x7b..=0x8f => (0x31, &[], "v1 = unary v3"),
        0x90..=0xaf => (1, &[0x0503], &format!("v1 = v3 {} v5", arithmetic(0x90))),
        0xb0..=0xcf => (0x31, &[], &format!("v1 = v1 {} v3", arithmetic(0xb0))),
        0xd1 => (0x31, &[0xff00], "v1 = -256 - v3"),
        0xd0..=0xd7 => (0x31, &[0xff00], &format!("v1 = v3 {} -256", arithmetic(0xd0))),
        0xd9 => (1, &[0xfe03], "v1 = -2 - v3"),
        0xd8..=0xe2 => (1, &[0xfe03], &format!("v1 = v3 {} -2", arithmetic(0xd8))),
        0xfa => (0x20, &[VOID, 0x21, INT_OF_INT, 0x070a], "v7 = polymorphic <T: void g()> int(int) (v1, v2)"),
        0xfb => (2, &[VOID, 1, INT_OF_INT], "polymorphic <T: void g()> int(int) (v1, v2)"),
        0xfc => (0x10, &[0, 2, 0x070a], &format!("v7 = {site}")),
        0xfd => (1, &[0, 2], site),
        0xfe => (1, &[4], "v1 = handle static <T: void g()>"),
        0xff => (1, &[INT_OF_INT], "v1 = proto int(int)"),
        _ => return (vec![opcode, RETURN], "invalid".into()),
    };
    let label = if text.contains("L1") { "L1: " } else { "" };
    ([&[opcode | high << 8], rest, &[RETURN]].concat(), format!("{text}; {label}return"))
}

#[test]
fn each_opcode_lifts_to_its_statement() {
    let mut unused = 0;
    for opcode in 0..=0xff {
        let (units, expected) = example(opcode);
        assert_eq!(lifted(Method::of(&units)), expected, "opcode {opcode:#04x}");
        unused += usize::from(expected == "invalid");
    }
    assert_eq!(unused, 32);
}

#[test]
fn each_kind_of_handle_keeps_its_member() {
    let kinds = ["put static", "get static", "put", "get", "static", "virtual", "new", "direct", "virtual"];
    for (index, kind) in (0..).zip(kinds) {
        let member = if index < 4 { "int f" } else { "void g()" };
        assert_eq!(
            lifted(Method::of(&[0xfe, index, RETURN])),
            format!("v0 = handle {kind} <T: {member}>; return")
        );
    }
}

#[test]
fn overlapping_wide_moves_stay_one_move_each() {
    assert_eq!(lifted(Method::of(&[0x0104, 0x1004, 0x0010])), "v1 = v0; v0 = v1; return v0");
}

#[test]
fn a_wide_value_needs_both_of_its_registers() {
    // Each uses v3, the last register: first as a narrow value, then as a wide one.
    for (narrow, wide) in [
        (&[0x3001][..], &[0x3004][..]),
        (&[0x0313, 0], &[0x0316, 0]),
        (&[0x0360, 0], &[0x0361, 0]),
        (&[0x3081], &[0x0381]),
        (&[0x0384], &[0x3084]),
        (&[0x30c3], &[0x30bb]),
        (&[0x002d, 3], &[0x0031, 3]),
        (&[0x1071, INT_OF_INT, 0, 0x030a], &[0x1071, INT_OF_INT, 0, 0x030b]),
    ] {
        let is_valid = |units: &[u16]| {
            !lifted(Method { registers: 4, ..Method::of(&[units, &[RETURN]].concat()) }).contains("invalid")
        };
        assert!(is_valid(narrow) && !is_valid(wide), "{narrow:x?}");
    }
}
