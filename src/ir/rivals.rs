//! Classes that several parts of an app define differently.
//!
//! The first definition is analysed. A device that has only some splits, or isolates them, can run another.

use rustc_hash::FxHashMap;

use super::{ClassDef, Code, Digests, TypeId, WithDebugInfo};

impl Code {
    /// In loading order.
    pub fn rival_classes(&self) -> Vec<TypeId> {
        if self.class_parts.first() == self.class_parts.last() {
            return Vec::new();
        }
        let digests = Digests::new(self);
        let meaning = |class: &ClassDef| {
            let fields = class.fields.iter().map(|field| (field.field, field.access, field.initial.clone()));
            let methods = class.methods.iter().map(|method| {
                let body = digests.body(method, WithDebugInfo::No);
                (method.method, method.access, method.annotations.clone(), body)
            });
            let head = (class.access, class.superclass, class.interfaces.clone());
            (head, Vec::from_iter(fields), Vec::from_iter(methods))
        };
        let (mut firsts, mut rivals) = (FxHashMap::default(), indexmap::IndexSet::new());
        for (class, part) in self.classes.iter().zip(&self.class_parts) {
            let (first, first_part, first_meaning) = firsts.entry(class.name).or_insert((class, part, None));
            if part != *first_part && *first_meaning.get_or_insert_with(|| meaning(first)) != meaning(class) {
                rivals.insert(class.name);
            }
        }
        rivals.into_iter().collect()
    }
}
