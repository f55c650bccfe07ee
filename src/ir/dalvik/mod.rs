//! From DEX files to classes and statements.

mod budget;
mod classes;
mod layout;
mod lift;
mod load;
mod pools;
mod record;
#[cfg(test)]
mod tests;

use self::layout::Layout;
pub(super) use self::load::load;
use self::pools::Pools;
use super::body::{Body, DebugInfo};
use super::code::{BodyRef, MethodDef};
use super::digest::{Record, WithDebugInfo};
use super::names::Names;
use crate::dex::{Dex, Header};

/// A DEX file, or one member of a container.
struct Member {
    file: usize,
    header: Header,
    pools: Pools,
}

/// The files that bodies are lifted from.
pub(super) struct DexFiles {
    files: Vec<Vec<u8>>,
    members: Vec<Member>,
}

impl DexFiles {
    pub fn bytes(&self) -> &[Vec<u8>] {
        &self.files
    }

    pub fn file_of(&self, body: BodyRef) -> usize {
        self.members[body.file as usize].file
    }

    pub fn for_each_short_string(&self, mut visit: impl FnMut(&str)) {
        // Strings can overlap, so reading the long ones could take quadratic time.
        const MOST_BYTES: u64 = 1024;
        for Member { file, header, .. } in &self.members {
            let dex = Dex::new(&self.files[*file], header);
            let short = (0..header.strings.count).filter(|&index| dex.string_cost(index) <= MOST_BYTES);
            short.filter_map(|index| dex.string(index)).for_each(|string| visit(&string.text()));
        }
    }

    /// Calls `read` with a body's layout, or with `None` if its code item is malformed.
    fn with_layout<T>(&self, body: BodyRef, read: impl FnOnce(Option<&Layout>) -> T) -> T {
        let Member { file, header, pools } = &self.members[body.file as usize];
        Layout::with(Dex::new(&self.files[*file], header), pools, body.offset, read)
    }

    pub fn lift(&self, names: &Names, method: &MethodDef, at: BodyRef, body: &mut Body) {
        self.with_layout(at, |layout| lift::lift(names, method, layout, body));
    }

    pub fn debug_info(&self, names: &Names, method: &MethodDef, at: BodyRef) -> DebugInfo {
        self.with_layout(at, |layout| {
            let mut body = Body::default();
            lift::lift(names, method, layout, &mut body);
            let mut info = layout.map(Layout::debug_info).unwrap_or_default();
            info.lines.resize(body.stmts.len(), None);
            info.parameter_names.resize(method.proto(names).parameters.len(), None);
            info
        })
    }

    pub fn record(&self, at: BodyRef, debug: WithDebugInfo, record: &mut Record) {
        self.with_layout(at, |layout| {
            record.optional(layout, |record, layout| {
                record::body(record, layout);
                if debug == WithDebugInfo::Yes {
                    let info = layout.debug_info();
                    record.parameter_names(&info.parameter_names);
                    record.list(info.lines.into_iter(), |record, line| record.optional(line, Record::number));
                }
            });
        });
    }
}
