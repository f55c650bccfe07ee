//! Applies the policy: which uses of a member are sources and sinks.

use super::api::{Api, ParameterKind};
use super::constants::{Coverage, Guess, View};
use super::emitter::{Emitter, NOTHING, var};
use super::evidence::Ingredient;
use super::library::Bindings;
use crate::ir::{FieldRefId, java_type};
use crate::policy::{Condition, Member, SourceAt};
use crate::rules::domain::{Place, Var};

impl Emitter<'_> {
    pub(super) fn policy_sites(&mut self, api: &Api, call: &Bindings) {
        for source in &api.sources {
            let target = match source.at {
                SourceAt::Result if api.is_constructor() => call.receiver,
                SourceAt::Result => call.result,
                SourceAt::Argument(index) => call.argument(Some(index)),
                SourceAt::Field | SourceAt::Parameter(_) => None,
            };
            let Some(target) =
                target.filter(|_| !self.is_inside(api) && self.holds(source.when.as_ref(), api, call))
            else {
                continue;
            };
            let data = self.source(
                source.label,
                &api.signature,
                if api.may_return_app_object { Place::WHOLE } else { Place::PLAIN },
            );
            if let SourceAt::Argument(_) = source.at {
                self.write(target, data)
            } else {
                self.duplicate(target, data)
            }
        }
        for sink in &api.sinks {
            let listed = call
                .arguments
                .iter()
                .enumerate()
                .filter(|&(index, _)| sink.arguments.contains(index))
                .map(|(_, &argument)| argument);
            let operands: Vec<_> = listed
                .chain(call.receiver.filter(|_| sink.arguments.receiver))
                .filter(|&operand| self.carries_data(operand))
                .collect();
            if (!operands.is_empty() || self.control.is_some()) && self.holds(sink.when.as_ref(), api, call) {
                let fields = self.payload(api, call, &operands);
                self.sink(sink.label, &api.signature, operands.into_iter().chain(fields));
            }
        }
    }

    /// In doubt, a condition holds.
    pub(super) fn holds(&self, condition: Option<&Condition>, api: &Api, call: &Bindings) -> bool {
        let ingredients = |var: Option<Var>, objects_only| {
            var.and_then(|var| self.value(var))
                .map_or(Guess::OPEN, |(view, value)| view.ingredients(value, objects_only))
        };
        let output = call.argument(api.position(ParameterKind::Output)).or(call.receiver);
        let is_callback = api.sources.iter().any(|source| matches!(source.at, SourceAt::Parameter(_)));
        match condition {
            None => true,
            Some(Condition::Exported) => self.is_in_exported_component(),
            Some(Condition::LeavesApp) => call
                .argument(api.position(ParameterKind::Intent))
                .is_none_or(|intent| !self.address_of(intent).is_own),
            Some(Condition::PasswordField) if is_callback => {
                !self.is_in_toolkit() && self.view.is_some_and(View::watches_password_field)
            }
            Some(Condition::PasswordField) => self.may_be_password_field(call.receiver.unwrap_or(NOTHING)),
            Some(Condition::UnknownOrigin)
                if output
                    .is_some_and(|output| self.is_lent(output) || self.is_declared_in_memory(output)) =>
            {
                false
            }
            Some(Condition::UnknownOrigin) => {
                let parts = ingredients(output, true);
                let is_in_memory = |part: &Ingredient| matches!(part, Ingredient::Maker(class) if self.subject.settings.models.is(crate::models::Trait::InMemory, &self.subject.program().owners_of(class)));
                let is_listed = |sink: &crate::policy::Sink| {
                    matches!(sink.when, Some(Condition::From(_))) && self.holds(sink.when.as_ref(), api, call)
                };
                parts.coverage == Coverage::Open
                    || !(parts.is_complete() && parts.items.iter().any(is_in_memory)
                        || api.sinks.iter().any(is_listed))
            }
            Some(Condition::From(classes)) => ingredients(output, true).items.iter().any(|part| match part {
                Ingredient::Maker(class) => self
                    .subject
                    .program()
                    .owners_of(class)
                    .iter()
                    .any(|owner| classes.iter().any(|pattern| pattern.matches(owner))),
                Ingredient::Name(_) => false,
            }),
            Some(Condition::Mentions(globs)) => {
                let is_named = |name: &str| globs.iter().any(|glob| glob.matches(name));
                let first =
                    call.arguments.iter().zip(&api.parameters).find(|(_, parameter)| !parameter.is_stateless);
                let first = first.map(|(&argument, _)| argument);
                let parts = ingredients(first, false);
                let wholes =
                    first.and_then(|var| self.value(var)).map(|(view, value)| view.whole_names(value));
                // A name elsewhere in the app would mark every bundle and every loader, so only their class counts.
                let looks_far = if is_callback {
                    self.subject.components.is_renamed
                } else {
                    call.receiver.is_none() || api.owner.stateless
                };
                parts.items.iter().any(|part| matches!(part, Ingredient::Name(name) if is_named(name)))
                    || wholes.is_some_and(|wholes| wholes.items.iter().any(|name| is_named(name)))
                    || parts.coverage == Coverage::Open
                        && !self.is_in_toolkit()
                        && (looks_far && self.subject.mentioned_names().iter().any(|name| is_named(name))
                            || self.view.is_some_and(|view| view.class_mentions(&is_named)))
            }
        }
    }

    fn is_declared_in_memory(&self, output: Var) -> bool {
        let (models, program) = (&self.subject.settings.models, self.subject.program());
        self.info(output).ty.is_some_and(|ty| models.is(crate::models::Trait::InMemory, &program.owners(ty)))
    }

    fn is_editable(&self, view: Var) -> bool {
        let (program, info) = (self.subject.program(), self.info(view));
        info.ty.is_none_or(|ty| {
            // A helper that reads text is often declared with the wider type.
            program.owners(ty).contains(&"Landroid/widget/EditText;")
                || info.is_parameter && program.names().descriptor(ty) == "Landroid/widget/TextView;"
        })
    }

    pub(super) fn is_in_toolkit(&self) -> bool {
        let program = self.subject.program();
        self.class.is_some_and(|class| {
            self.subject
                .settings
                .models
                .is(crate::models::Trait::Toolkit, &[program.names().descriptor(program.class(class).name)])
        })
    }

    /// A bundled class that uses its own getter, say to parcel itself, hands nothing to the app.
    fn is_inside(&self, api: &Api) -> bool {
        let program = self.subject.program();
        let Some(view) = self.view else { return false };
        let own_class = program.names().java_type(program.class(program.method_owner(view.method)).name);
        self.subject.manifest().is_some_and(|manifest| !own_class.starts_with(&manifest.package))
            && api.signature[1..].strip_prefix(&own_class).is_some_and(|rest| rest.starts_with(':'))
    }

    fn is_in_exported_component(&self) -> bool {
        let (subject, program) = (self.subject, self.subject.program());
        let Some(own) = self.view.map(|view| program.class(program.method_owner(view.method)).name) else {
            return true;
        };
        let mut components = subject.components.enabled.iter();
        subject.manifest().is_none()
            || components.any(|(class, component)| {
                component.exported && program.is_subtype(program.class(*class).name, own)
            })
    }

    fn may_be_password_field(&self, receiver: Var) -> bool {
        let resources = self.subject.resources();
        let has_any = !resources.password_fields.is_empty() || resources.has_unnamed_password_field;
        let Some((view, value)) = self.value(receiver) else { return has_any };
        let ids = view.view_ids(value);
        ids.items.iter().flatten().any(|&id| resources.password_fields.contains(&(id as u32)))
            || ids.coverage == Coverage::Open
                && has_any
                && self.is_editable(receiver)
                && !self.is_in_toolkit()
            || !self.is_in_toolkit() && view.class_makes_password_fields()
    }

    /// Sources that the platform passes to the method as parameters.
    pub(super) fn callback_sources(&mut self, view: &View) {
        let (subject, program) = (self.subject, self.subject.program());
        if !subject.settings.policy.sources.mentions(program.method_name(view.method)) {
            return;
        }
        let first = usize::from(!program.is_static(view.method));
        let parameters: Vec<_> =
            (0..view.ssa.body.parameters.len()).map(|position| var(view.ssa.parameter(position))).collect();
        let call = Bindings::split(first == 1, &parameters, None);
        let mut seen = Vec::new();
        for callback in subject.inherited_as(view.method) {
            let api = subject.api_of_callback(callback);
            for source in &api.sources {
                let SourceAt::Parameter(index) = source.at else { continue };
                let Some(parameter) = call.argument(Some(index)) else { continue };
                if !seen.contains(source) && self.holds(source.when.as_ref(), &api, &call) {
                    seen.push(source.clone());
                    let data = self.source(source.label, &api.signature, Place::PLAIN);
                    self.duplicate(parameter, data);
                }
            }
        }
    }

    fn with_field_member(&mut self, field: FieldRefId, apply: impl FnOnce(&mut Self, &Member, &str)) {
        let (program, names) = (self.subject.program(), self.subject.program().names());
        let field = names.field(field);
        let name = names.name(field.name);
        if self.subject.policy_names_fields && self.subject.policy_mentions(name) {
            let member = Member {
                owners: &program.owners(field.class),
                name,
                parameters: None,
                result: names.descriptor(field.ty),
            };
            apply(self, &member, &names.field_signature(field));
        }
    }

    pub(super) fn field_sources(&mut self, to: Var, field: FieldRefId) {
        self.with_field_member(field, |emitter, member, signature| {
            emitter.member_sources(to, member, signature)
        });
    }

    /// For a field found by reflection, whose type is unknown.
    pub(super) fn named_field_sources(&mut self, to: Var, class: &str, name: &str) {
        for result in ["Ljava/lang/String;", "Ljava/lang/Object;"] {
            let member =
                Member { owners: &self.subject.program().owners_of(class), name, parameters: None, result };
            if self.subject.settings.policy.sources.matching(&member).next().is_some() {
                return self.member_sources(
                    to,
                    &member,
                    &format!("<{}: {} {name}>", java_type(class), java_type(result)),
                );
            }
        }
    }

    fn member_sources(&mut self, to: Var, member: &Member, signature: &str) {
        let is_app_object = self.subject.program().class_named(member.result).is_some();
        for source in self.subject.settings.policy.sources.matching(member) {
            let data =
                self.source(source.label, signature, if is_app_object { Place::WHOLE } else { Place::PLAIN });
            self.duplicate(to, data);
        }
    }

    pub(super) fn field_sinks(&mut self, field: FieldRefId, from: Var) {
        self.with_field_member(field, |emitter, member, signature| {
            for sink in emitter.subject.settings.policy.sinks.matching(member) {
                emitter.sink(sink.label, signature, [from]);
            }
        });
    }
}
