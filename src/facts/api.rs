//! What the policy and the models say about one method.

use smallvec::SmallVec;

use super::Subject;
use super::classes::Traits;
use crate::ir::{MethodRef, java_type};
use crate::models::{Access, Effect, How, Operand, Role, Term};
use crate::policy::{Member, Sink, Source};

pub(super) struct Api {
    pub signature: String,
    pub name: Box<str>,
    pub sources: Vec<Source>,
    pub sinks: Vec<Sink>,
    pub sanitizes: bool,
    /// `None` means the default rules.
    pub effects: Option<Vec<Effect>>,
    pub role: Option<Role>,
    pub owner: Traits,
    pub parameters: SmallVec<[Parameter; 4]>,
    /// The result has the type of the receiver, as in a fluent builder.
    pub may_return_receiver: bool,
    /// A source's result may be an object of the app, whose fields are then private too.
    pub may_return_app_object: bool,
    /// It is part of the framework, which runs a callback after the call has returned.
    pub defers_callbacks: bool,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Parameter {
    pub is_stateless: bool,
    pub is_ambient: bool,
    /// The app implements this platform type, so the platform may call back.
    pub is_callback: bool,
    /// Its type is `Object`, whose methods the platform may call.
    pub is_any_object: bool,
    /// Its type is defined in the app.
    pub is_app_class: bool,
    pub may_be_result: bool,
    pub kind: ParameterKind,
}

/// The types that roles look for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ParameterKind {
    Context,
    Class,
    String,
    ComponentName,
    Intent,
    Intents,
    /// Something that the call writes to.
    Output,
    Int,
    Char,
    Other,
}

impl ParameterKind {
    pub fn of(descriptor: &str) -> Self {
        match descriptor {
            "Landroid/content/Context;" => Self::Context,
            "Ljava/lang/Class;" => Self::Class,
            "Ljava/lang/String;" => Self::String,
            "Landroid/content/ComponentName;" => Self::ComponentName,
            "Landroid/content/Intent;" => Self::Intent,
            "[Landroid/content/Intent;" => Self::Intents,
            "Ljava/io/OutputStream;"
            | "Ljava/io/PrintStream;"
            | "Ljava/io/Writer;"
            | "Ljava/io/PrintWriter;"
            | "Ljava/lang/Appendable;"
            | "Ljavax/xml/transform/Result;" => Self::Output,
            "I" => Self::Int,
            "C" => Self::Char,
            _ => Self::Other,
        }
    }
}

impl Api {
    pub fn is_constructor(&self) -> bool {
        &*self.name == "<init>"
    }

    /// Whether the model says that the result is the receiver itself.
    pub fn returns_receiver(&self) -> bool {
        let is = |term: &Term, operand| term.operand == operand && term.access == Access::Whole;
        let is_fluent = |effect: &Effect| {
            effect.how == How::Same && is(&effect.to, Operand::Result) && is(&effect.from, Operand::This)
        };
        self.may_return_receiver && self.effects.as_ref().is_none_or(|effects| effects.iter().any(is_fluent))
    }

    /// The index of the first parameter of this kind.
    pub fn position(&self, kind: ParameterKind) -> Option<usize> {
        self.parameters.iter().position(|parameter| parameter.kind == kind)
    }
}

impl Subject {
    /// Gives `use_member` the method in the form that patterns match.
    pub(super) fn with_member<T>(&self, called: MethodRef, use_member: impl FnOnce(&Member) -> T) -> T {
        let (program, names) = (self.program(), self.program().names());
        let (name, proto) = (names.name(called.selector.name), names.proto(called.selector.proto));
        let owners = program.owners(called.class);
        let parameters: SmallVec<[&str; 8]> =
            proto.parameters.iter().map(|&ty| names.descriptor(ty)).collect();
        let owners = if name == "<init>" { &owners[..1] } else { &owners };
        use_member(&Member {
            owners,
            name,
            parameters: Some(&parameters),
            result: names.descriptor(proto.result),
        })
    }

    pub(super) fn api_of(&self, called: MethodRef) -> Api {
        let program = self.program();
        // An inherited method is reported under the platform's class, not the app's subclass.
        let inherited = program.app_class(called.class).is_some()
            && program.resolve_method(called.class, called.selector).is_none();
        let mut supertypes = program.supertypes(called.class).iter().copied();
        let declaring = supertypes.find(|&ty| !inherited || program.may_declare_outside(ty, called.selector));
        let shown = program.names().descriptor(declaring.unwrap_or(called.class));
        // With no class to implement it, a method of the app has no object in which to keep its arguments.
        let is_unimplemented = program.app_class(called.class).is_some()
            && !inherited
            && program.platform_class(called.class).is_none()
            && !program.subclasses(called.class).iter().any(|&class| program.is_concrete(class));
        let owner = self.traits(called.class);
        self.with_member(called, |member| {
            self.api(member, shown, Traits { stateless: owner.stateless || is_unimplemented, ..owner })
        })
    }

    /// An override in the app, reported under the type that declares the callback.
    pub(super) fn api_of_callback(&self, method: MethodRef) -> Api {
        let program = self.program();
        let declares = |&ty: &crate::ir::TypeId| match program.app_class(ty) {
            Some(class) => program.declared_method(class, method.selector).is_some(),
            None => program.may_declare_outside(ty, method.selector),
        };
        let topmost =
            program.supertypes(method.class).iter().copied().rfind(declares).unwrap_or(method.class);
        self.with_member(method, |member| {
            self.api(member, program.names().descriptor(topmost), self.traits(method.class))
        })
    }

    pub(super) fn api(&self, member: &Member, shown_class: &str, owner: Traits) -> Api {
        let (policy, program) = (&self.settings.policy, self.program());
        let model = self.settings.models.call(member);
        let types = member.parameters.unwrap_or_default();
        let find = |descriptor: &str| program.names().find_type(descriptor);
        let parameter = |&descriptor: &&str| {
            let traits = find(descriptor).map(|ty| (ty, self.traits(ty)));
            Parameter {
                is_stateless: traits.is_some_and(|(_, traits)| traits.stateless),
                is_ambient: traits.is_some_and(|(_, traits)| traits.ambient),
                is_callback: traits.is_some_and(|(ty, traits)| {
                    let is_interface = program.platform_class(ty).is_none_or(|class| class.is_interface());
                    ty != program.object_type()
                        && !traits.collection
                        && !self.is_value_type(ty)
                        && program.app_class(ty).is_none()
                        && !program.subclasses(ty).is_empty()
                        && (is_interface || !traits.ambient)
                }),
                is_any_object: traits.is_some_and(|(ty, _)| ty == program.object_type()),
                is_app_class: traits.is_some_and(|(ty, _)| {
                    program.app_class(ty).is_some() && program.platform_class(ty).is_none()
                }),
                may_be_result: descriptor == member.result,
                kind: ParameterKind::of(descriptor),
            }
        };
        let parameter_names: Vec<_> = types.iter().map(|descriptor| java_type(descriptor)).collect();
        let is_app_type =
            |descriptor: &str| program.class_named(descriptor.trim_start_matches('[')).is_some();
        Api {
            signature: format!(
                "<{}: {} {}({})>",
                java_type(shown_class),
                java_type(member.result),
                member.name,
                parameter_names.join(",")
            ),
            name: member.name.into(),
            sources: policy.sources.matching(member).cloned().collect(),
            sinks: policy.sinks.matching(member).filter(|sink| !sink.arguments.result).cloned().collect(),
            sanitizes: policy.sanitizers.matching(member).next().is_some(),
            effects: model.and_then(|model| model.effects.clone()),
            role: model.and_then(|model| model.role),
            defers_callbacks: owner.ambient
                || owner.stateless
                || owner.quiet && shown_class.starts_with("Landroid/"),
            owner,
            parameters: types.iter().map(parameter).collect(),
            may_return_receiver: member.owners.contains(&member.result)
                && find(member.result) != Some(program.object_type()),
            may_return_app_object: is_app_type(member.result)
                || is_app_type(shown_class) && find(member.result) == Some(program.object_type()),
        }
    }

    /// Being serializable or comparable does not stop a listener from being one, but being text does.
    fn is_value_type(&self, ty: crate::ir::TypeId) -> bool {
        let program = self.program();
        let is_peer =
            |ty| self.settings.models.is(crate::models::Trait::Peer, &[program.names().descriptor(ty)]);
        is_peer(ty)
            || program.supertypes(ty).iter().any(|&above| is_peer(above) && !self.traits(above).serializable)
    }

    /// False if no entry of the policy can match a member of this name.
    pub(super) fn policy_mentions(&self, name: &str) -> bool {
        let policy = &self.settings.policy;
        policy.sources.mentions(name) || policy.sinks.mentions(name) || policy.sanitizers.mentions(name)
    }
}
