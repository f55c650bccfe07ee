//! What a sink or a serializer takes from the fields of the app's objects, which library code does not otherwise see.

use rustc_hash::FxHashSet;

use super::api::{Api, ParameterKind};
use super::emitter::{Emitter, Nature};
use super::library::Bindings;
use super::places;
use crate::ir::{Access, TypeId};
use crate::models::How;
use crate::program::FieldId;
use crate::rules::domain::Var;

/// A request, its body, the body's part and the part's text.
const DEPTH: u32 = 4;
/// How many fields are read for one call, nearest first.
const MOST_FIELDS: usize = 256;

impl Emitter<'_> {
    /// A variable for the data in the fields of `operands`, if this sink reads fields.
    pub(super) fn payload(&mut self, api: &Api, call: &Bindings, operands: &[Var]) -> Option<Var> {
        let is_serialized = api.position(ParameterKind::Intent).is_some()
            || api.position(ParameterKind::Intents).is_some()
            || api.effects.iter().flatten().any(|effect| effect.how == How::Fields);
        // A sink of a bundled library takes that library's own classes, such as a request.
        let requests = call.arguments.iter().zip(&api.parameters);
        let requests =
            requests.filter(|(argument, parameter)| parameter.is_app_class && operands.contains(argument));
        let mut values: Vec<_> = requests.map(|(&argument, _)| (argument, 0)).collect();
        if is_serialized {
            values.extend(operands.iter().map(|&operand| (operand, DEPTH)));
        }
        let fields =
            |emitter: &Self, ty, depth| if depth < DEPTH { emitter.data_fields(ty) } else { Vec::new() };
        (!values.is_empty()).then(|| self.reveal_nested(values, fields))
    }

    /// A variable for what a bundled library such as Gson reads by reflection: `object`, and what its declared
    /// type says that it holds. That reflection is a caveat for the rest.
    pub(super) fn serialized(&mut self, object: Var) -> Var {
        let (subject, program) = (self.subject, self.subject.program());
        let mut seen = FxHashSet::default();
        self.reveal_nested(vec![(object, 0)], |_, ty, _| {
            if !seen.insert(ty) {
                return Vec::new();
            }
            let fields = subject.app_superclasses(ty).flat_map(|class| subject.instance_fields(class));
            fields
                .filter(|&field| !program.field(field).access.has(Access::TRANSIENT))
                .take(MOST_FIELDS)
                .collect()
        })
    }

    /// A variable for the data in `values`, each given with its depth, and in the fields chosen for their types.
    fn reveal_nested(
        &mut self,
        mut values: Vec<(Var, u32)>,
        mut fields_of: impl FnMut(&Self, TypeId, u32) -> Vec<FieldId>,
    ) -> Var {
        let data = self.variable(Nature::Immutable, None);
        for at in 0.. {
            let Some(&(value, depth)) = values.get(at) else { break };
            self.reveal(data, value);
            let Some(ty) = self.info(value).ty else { continue };
            for field in fields_of(self, ty, depth).into_iter().take(MOST_FIELDS.saturating_sub(values.len()))
            {
                let part = self.typed(self.subject.program().field_type(field));
                self.get(part, value, places::field(field));
                values.push((part, depth + 1));
            }
        }
        data
    }

    /// The fields that an instance of `ty` can have. Listeners, components and views are not sent along.
    fn data_fields(&self, ty: TypeId) -> Vec<FieldId> {
        let (subject, program) = (self.subject, self.subject.program());
        let is_class = |class| !program.class(class).access.has(Access::INTERFACE);
        if !program.app_class(ty).is_some_and(is_class) || subject.traits(ty).ambient {
            return Vec::new();
        }
        let below = program.subclasses(ty).iter().copied().filter(|&class| program.class(class).name != ty);
        let classes = subject.app_superclasses(ty).chain(below);
        classes.flat_map(|class| subject.instance_fields(class)).take(MOST_FIELDS).collect()
    }
}
