//! What a sink carries away in the fields of the app's objects, which library code does not otherwise see.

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
        let payload = (!values.is_empty()).then(|| self.variable(Nature::Immutable, None))?;
        for at in 0.. {
            let Some(&(value, depth)) = values.get(at) else { break };
            self.reveal(payload, value);
            let Some(ty) = self.info(value).ty.filter(|_| depth < DEPTH) else { continue };
            for field in self.data_fields(ty).into_iter().take(MOST_FIELDS.saturating_sub(values.len())) {
                let part = self.typed(self.subject.program().field_type(field));
                self.get(part, value, places::field(field));
                values.push((part, depth + 1));
            }
        }
        Some(payload)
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
