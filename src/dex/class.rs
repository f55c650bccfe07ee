//! Class definitions, their members and the members' annotations.

use super::cursor::{Cursor, word};
use super::file::Dex;

const NO_INDEX: u32 = u32::MAX;
/// Annotations that only the runtime itself reads, such as generic signatures.
const SYSTEM_VISIBILITY: u8 = 2;

#[derive(Debug, Clone, Copy)]
pub(crate) struct ClassItem {
    pub name: u32,
    pub access: u32,
    pub superclass: Option<u32>,
    pub source_file: Option<u32>,
    /// The offset of a type list.
    pub interfaces: u32,
    /// The offset of the static fields' values, or zero.
    pub static_values: u32,
    annotations: u32,
    members: u32,
}

/// A field or method that a class defines.
#[derive(Debug, Clone, Copy)]
pub(crate) struct MemberItem {
    pub index: u32,
    pub access: u32,
    /// The offset of a method's code, or zero.
    pub code: u32,
}

/// Static fields, instance fields, direct methods and virtual methods, to be read in that order.
pub(crate) struct Members<'a> {
    /// The four lengths. The file is long enough to hold them.
    pub counts: [u32; 4],
    cursor: Cursor<'a>,
}

impl Members<'_> {
    pub fn fields(&mut self, count: u32) -> impl Iterator<Item = Option<MemberItem>> {
        self.items(count, false)
    }

    pub fn methods(&mut self, count: u32) -> impl Iterator<Item = Option<MemberItem>> {
        self.items(count, true)
    }

    fn items(&mut self, count: u32, has_code: bool) -> impl Iterator<Item = Option<MemberItem>> {
        let mut index = 0u32;
        (0..count).map(move |_| {
            index = index.wrapping_add(self.cursor.uleb()?);
            let access = self.cursor.uleb()?;
            Some(MemberItem { index, access, code: if has_code { self.cursor.uleb()? } else { 0 } })
        })
    }
}

/// The annotations of one class's methods.
pub(crate) struct MethodAnnotations<'a> {
    dex: Dex<'a>,
    /// Pairs of a method and the offset of its annotations, ascending.
    methods: &'a [[u8; 8]],
}

impl MethodAnnotations<'_> {
    /// The type of each annotation, or `None` for one that reflection never shows. It shows those meant
    /// only for build time to apps that target API 23 or lower.
    pub fn of(&self, method: u32) -> Option<impl ExactSizeIterator<Item = Option<u32>>> {
        let found = self.methods.binary_search_by_key(&method, |pair| word(pair, 0));
        let set = self.dex.list::<4>(found.map_or(0, |at| word(&self.methods[at], 4)))?;
        Some(set.iter().map(|offset| {
            let mut cursor = self.dex.cursor(word(offset, 0))?;
            cursor.u8().filter(|&visibility| visibility < SYSTEM_VISIBILITY)?;
            cursor.uleb()
        }))
    }
}

impl<'a> Dex<'a> {
    pub fn class(self, index: u32) -> Option<ClassItem> {
        let record = self.header.classes.get(self.bytes, index)?;
        let optional = |at| Some(word(record, at)).filter(|&index| index != NO_INDEX);
        Some(ClassItem {
            name: word(record, 0),
            access: word(record, 4),
            superclass: optional(8),
            interfaces: word(record, 12),
            source_file: optional(16),
            annotations: word(record, 20),
            members: word(record, 24),
            static_values: word(record, 28),
        })
    }

    pub fn members(self, class: &ClassItem) -> Option<Members<'a>> {
        let mut cursor = self.cursor(class.members)?;
        let mut counts = [0; 4];
        if class.members != 0 {
            counts = [cursor.uleb()?, cursor.uleb()?, cursor.uleb()?, cursor.uleb()?];
        }
        let least_bytes = 2 * counts.into_iter().map(u64::from).sum::<u64>();
        (least_bytes <= cursor.rest().len() as u64).then_some(Members { counts, cursor })
    }

    pub fn method_annotations(self, class: &ClassItem) -> Option<MethodAnnotations<'a>> {
        if class.annotations == 0 {
            return Some(MethodAnnotations { dex: self, methods: &[] });
        }
        let mut cursor = self.cursor(class.annotations)?;
        let [_class, fields, methods, _parameters] =
            [cursor.u32()?, cursor.u32()?, cursor.u32()?, cursor.u32()?];
        cursor.records::<8>(fields)?;
        Some(MethodAnnotations { dex: self, methods: cursor.records(methods)? })
    }
}
