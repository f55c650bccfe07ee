//! Bundled libraries that turn any object into text by reflection, as Gson does.

use super::emitter::{Emitter, Nature};
use super::places;
use crate::ir::{Access, TypeId};
use crate::rules::domain::Var;

/// How many fields are read for one call, nearest first. The library's reflection is a caveat for the rest.
const MOST_FIELDS: usize = 256;

impl Emitter<'_> {
    /// A variable for the data in `object` and in what its declared type says that it holds.
    pub(super) fn serialized(&mut self, object: Var) -> Var {
        let (subject, program) = (self.subject, self.subject.program());
        let text = self.variable(Nature::Immutable, None);
        let mut values = vec![object];
        let mut seen: Vec<TypeId> = Vec::new();
        for at in 0.. {
            let Some(&value) = values.get(at) else { break };
            self.reveal(text, value);
            let Some(ty) = self.info(value).ty.filter(|ty| !seen.contains(ty)) else { continue };
            seen.push(ty);
            let fields = subject.app_superclasses(ty).flat_map(|class| subject.instance_fields(class));
            let fields = fields.filter(|&field| !program.field(field).access.has(Access::TRANSIENT));
            for field in fields.take(MOST_FIELDS.saturating_sub(values.len())) {
                let part = self.typed(program.field_type(field));
                self.get(part, value, places::field(field));
                values.push(part);
            }
        }
        text
    }
}
