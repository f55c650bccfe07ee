//! One hash of everything besides method bodies that facts and functions depend on.

use std::hash::{BuildHasher, Hash, Hasher, RandomState};

use crate::certificate::Binding;
use crate::facts::Subject;
use crate::ir::{FieldRefId, Initial, MethodRefId, TypeId};

/// If two subjects agree on this, their classes, methods and fields have the same numbers.
pub(super) fn structure(subject: &Subject, seed: &RandomState) -> u64 {
    let (app, identity, mut hasher) = (&subject.app.0, subject.identity(), seed.build_hasher());
    let (program, names) = (&app.program, app.program.names());
    let Binding { app: _, policy, models, rules, implicit, all_methods } = Binding::of(subject);
    (policy, models, rules, implicit, all_methods, &subject.settings.policy.labels).hash(&mut hasher);
    (&app.manifest, &app.resources, subject.mentioned_strings()).hash(&mut hasher);

    // Some facts depend on whether any code at all refers to a type or member.
    let referred = (0..names.type_count() as u32).map(|ty| identity.type_name(TypeId(ty)));
    let referred =
        referred.chain((0..names.field_count() as u32).map(|field| identity.field_name(FieldRefId(field))));
    let referred = referred
        .chain((0..names.method_count() as u32).map(|method| identity.method_name(MethodRefId(method))));
    referred.fold(0, u64::wrapping_add).hash(&mut hasher);

    let type_names = |types: &[TypeId]| Vec::from_iter(types.iter().map(|&ty| identity.type_name(ty)));
    for class in program.class_ids().map(|class| program.class(class)) {
        (identity.type_name(class.name), class.access.0, class.fields.len(), class.methods.len())
            .hash(&mut hasher);
        (type_names(class.superclass.as_slice()), type_names(&class.interfaces)).hash(&mut hasher);
        for field in &class.fields {
            let initial = field.initial.as_ref().map(|initial| match initial {
                Initial::Number(number) => (0, *number, ""),
                Initial::String(text) => (1, 0, &**text),
                Initial::Class(ty) => (2, 0, names.descriptor(*ty)),
            });
            (identity.field_name(field.field), field.access.0, initial).hash(&mut hasher);
        }
        for method in &class.methods {
            let annotations = type_names(&method.annotations);
            (identity.method_name(method.method), method.access.0, annotations, method.body.is_some())
                .hash(&mut hasher);
        }
    }
    hasher.finish()
}
