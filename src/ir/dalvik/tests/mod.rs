mod control;
mod dex_crate;
mod dexdump;
mod digests;
mod files;
mod opcodes;
mod writer;

use self::writer::{Method, Writer};
use crate::error::Result;
use crate::ir::Code;
use crate::ir::invariants::{assert_round_trip, printed};
use crate::package::DexFile;

/// Built by `tests/fixtures/dex/rebuild.sh`.
const SAMPLE_035: &[u8] = include_bytes!("../../../../tests/fixtures/dex/sample-035.dex");
const SAMPLE_041: &[u8] = include_bytes!("../../../../tests/fixtures/dex/sample-041.dex");
const BOTH_039: &[u8] = include_bytes!("../../../../tests/fixtures/dex/both-039.dex");

fn load(bytes: &[u8]) -> Result<Code> {
    Code::from_dex(vec![DexFile::new("classes.dex", bytes.to_vec())])
}

/// What a file's only body prints as, on one line and without its registers and line numbers.
fn statements(bytes: &[u8]) -> String {
    let code = load(bytes).unwrap();
    assert_round_trip(&code);
    let text = printed(&code);
    let lines = text.lines().map(str::trim).skip(3).filter(|&line| line != "}" && line != "line ?");
    lines.collect::<Vec<_>>().join("; ").replace(":;", ":")
}

fn lifted(method: Method) -> String {
    statements(&Writer::with(method).bytes())
}
