//! From DEX files to classes and statements.

mod budget;
mod classes;
mod layout;
mod lift;
mod pools;
mod record;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use self::budget::Budget;
use self::layout::Layout;
use self::pools::Pools;
use super::body::{Body, DebugInfo};
use super::code::{BodyRef, ClassDef, MethodDef};
use super::digest::{Record, WithDebugInfo};
use super::names::Names;
use crate::dex::{Dex, Header};
use crate::error::{Result, Within};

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
    pub fn load(named: Vec<(String, Vec<u8>)>, names: &mut Names) -> Result<(Self, Vec<ClassDef>)> {
        let mut members = Vec::new();
        let mut readings = Vec::new();
        for (file, (name, bytes)) in named.iter().enumerate() {
            let headers = Header::read_all(bytes).within(|| name)?;
            let mut budget = Budget::for_file(bytes.len(), named.len());
            let first = members.len();
            for header in headers {
                let pools = Pools::intern(Dex::new(bytes, &header), names, &mut budget).within(|| name)?;
                members.push(Member { file, header, pools });
            }
            readings.push((first..members.len(), budget));
        }
        let read =
            |((range, mut budget), (name, bytes)): ((std::ops::Range<usize>, _), &(String, Vec<u8>))| {
                let mut classes = Vec::new();
                for (member, Member { header, pools, .. }) in range.clone().zip(&members[range]) {
                    let dex = Dex::new(bytes, header);
                    classes::read(dex, member as u32, pools, &mut budget, &mut classes).within(|| name)?;
                }
                Ok(classes)
            };
        // Errors are picked in file order, so that the message is the same on every run.
        let classes: Vec<Result<_>> = readings.into_par_iter().zip(&named).map(read).collect();
        let classes = classes.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        Ok((Self { files: named.into_iter().map(|(_, bytes)| bytes).collect(), members }, classes))
    }

    pub fn bytes(&self) -> &[Vec<u8>] {
        &self.files
    }

    pub fn file_of(&self, body: BodyRef) -> usize {
        self.members[body.file as usize].file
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
