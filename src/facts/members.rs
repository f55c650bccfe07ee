//! Methods, constructors and fields as values: what reflection and method handles name, and using them.

use smallvec::SmallVec;

use super::Subject;
use super::api::{Api, ParameterKind};
use super::callbacks::Callback;
use super::constants::{Coverage, Guess, Origin, View};
use super::emitter::{Emitter, NOTHING};
use super::library::Bindings;
use super::places::{self, MEMBER_ARGUMENTS, MEMBER_RESULT, MEMBER_TARGET};
use super::sites::CaveatKind;
use crate::ir::{Access, Body, CallKind, Const, Handle, MethodRefId, Selector, Stmt};
use crate::models::Role;
use crate::platform::PlatformClass;
use crate::policy::Member as Pattern;
use crate::program::{FieldId, MethodId, Program};
use crate::rules::domain::{Place, Var};
use crate::ssa::{Known, ValueId};

pub(super) const LAMBDA_FACTORY: &str = "Ljava/lang/invoke/LambdaMetafactory;";
const CONSTRUCTOR: &str = "<init>";
const MAX_NAMESAKES: usize = 8;
/// The platform's table gives arities, not types, so overloads are tried up to this many parameters.
const MAX_ARITY: usize = 10;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Member {
    Method(MethodId),
    Field(FieldId),
    /// A method or constructor that the app does not define, by class descriptor and name.
    PlatformMethod(String, String),
    PlatformField(String, String),
}

impl Member {
    pub fn name<'a>(&'a self, program: &'a Program) -> &'a str {
        match self {
            Self::Method(method) => program.method_name(*method),
            Self::Field(field) => {
                program.names().name(program.names().field(program.field(*field).field).name)
            }
            Self::PlatformMethod(_, name) | Self::PlatformField(_, name) => name,
        }
    }

    pub fn owner<'a>(&'a self, program: &'a Program) -> &'a str {
        let class = match self {
            Self::Method(method) => program.method_owner(*method),
            Self::Field(field) => program.field_owner(*field),
            Self::PlatformMethod(class, _) | Self::PlatformField(class, _) => return class,
        };
        program.names().descriptor(program.class(class).name)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Sort {
    Method,
    Field,
}

impl Subject {
    /// The members of a class with this name, or all that the app defines if the name is unknown.
    fn members_named(&self, class: &str, sort: Sort, name: Option<&str>) -> Guess<Member> {
        let program = self.program();
        let own = program.class_named(class).map(|class| program.class(class).name);
        let above = own.map_or(&[][..], |ty| program.supertypes(ty));
        let classes = above
            .iter()
            .filter_map(|&ty| program.app_class(ty))
            .take(if name == Some(CONSTRUCTOR) { 1 } else { usize::MAX });
        let candidates = classes.flat_map(|class| {
            let methods = program.methods_of(class).filter(move |_| sort == Sort::Method).map(Member::Method);
            methods.chain(program.fields_of(class).filter(move |_| sort == Sort::Field).map(Member::Field))
        });
        let is_wanted = |member: &Member| {
            name.map_or(!member.name(program).starts_with('<'), |name| member.name(program) == name)
        };
        let found = Guess::of(candidates.filter(is_wanted));
        let base = own.map(|ty| program.platform_base(ty));
        match name {
            Some(name) if found.items.is_empty() && (own.is_none() || name != CONSTRUCTOR) => {
                let (class, name) = (class.to_owned(), name.to_owned());
                Guess::one(if sort == Sort::Method {
                    Member::PlatformMethod(class, name)
                } else {
                    Member::PlatformField(class, name)
                })
            }
            None if base != Some(program.object_type()) => found.or(Guess::OPEN),
            _ => found,
        }
    }

    /// The constructors of a class that take no argument.
    pub(super) fn plain_constructors(&self, class: &str) -> Guess<Member> {
        let takes_nothing = |member: &Member| !matches!(member, Member::Method(method) if !self.program().proto(*method).parameters.is_empty());
        let mut found = self.members_named(class, Sort::Method, Some(CONSTRUCTOR));
        found.items.retain(takes_nothing);
        found
    }

    /// Every member of this name that could matter, when its class is unknown.
    fn members_anywhere(&self, sort: Sort, name: &str) -> Guess<Member> {
        let (program, policy) = (self.program(), &self.settings.policy);
        let classes =
            policy.sources.classes_naming(name).into_iter().chain(policy.sinks.classes_naming(name));
        let classes = classes.chain(self.settings.models.calls.classes_naming(name));
        let declares = |class: &&str| {
            PlatformClass::find(class)
                .is_none_or(|class| class.declares_method_named(name) || class.declares_field(name))
        };
        let in_platform = classes
            .filter(declares)
            .chain(["Ljava/lang/Object;"])
            .take(12)
            .map(|class| self.members_named(class, sort, Some(name)));
        let in_app = match sort {
            Sort::Method => Guess::of(program.all_methods_called(name).iter().copied().map(Member::Method)),
            Sort::Field => Guess::of(program.all_fields_called(name).iter().copied().map(Member::Field)),
        };
        // A name that many classes use says nothing, and calling them all would mix their data.
        in_platform.fold(Guess::NONE, Guess::or).or(if in_app.items.len() > MAX_NAMESAKES {
            Guess::OPEN
        } else {
            in_app
        })
    }

    /// What the policy and models say about each overload of a platform method known only by name.
    fn overloads(&self, class: &str, name: &str) -> Vec<(Api, bool)> {
        let program = self.program();
        let owners = program.owners_of(class);
        let owners = if name == CONSTRUCTOR { &owners[..1] } else { &owners };
        let declared =
            |arity| owners.iter().find_map(|owner| PlatformClass::find(owner)?.declares_method(name, arity));
        let policy = &self.settings.policy;
        let patterns =
            policy.sources.iter().map(|entry| entry.0).chain(policy.sinks.iter().map(|entry| entry.0));
        let patterns = patterns.filter(|pattern| {
            pattern.names().iter().any(|glob| glob.matches(name))
                && owners.iter().any(|owner| pattern.class().matches(owner))
        });
        let mut shapes: Vec<(Vec<&str>, &str)> =
            patterns.filter_map(|pattern| pattern.literal_types()).collect();
        let unknown = "Ljava/lang/Object;";
        let mut arities: Vec<_> = (0..=MAX_ARITY).filter(|&arity| declared(arity).is_some()).collect();
        if arities.is_empty() {
            arities.push(MAX_ARITY);
        }
        arities.retain(|&arity| shapes.iter().all(|(parameters, _)| parameters.len() != arity));
        shapes.extend(
            arities
                .into_iter()
                .map(|arity| (vec![unknown; arity], if name == CONSTRUCTOR { "V" } else { unknown })),
        );
        shapes.sort_unstable();
        shapes.dedup();
        let overload = |(parameters, result): (Vec<&str>, &str)| {
            let member = Pattern { owners, name, parameters: Some(&parameters), result };
            (
                self.api(&member, class, self.traits_of(owners)),
                declared(parameters.len()).is_some_and(|method| method.is_static),
            )
        };
        shapes.into_iter().map(overload).collect()
    }
}

impl View<'_> {
    /// The members that a `Method`, `Constructor`, `Field`, handle or updater can stand for.
    pub fn members(&self, value: ValueId) -> Guess<Member> {
        self.origins(value, &|view, origin| {
            let Origin::Stmt(at) = origin else { return Guess::OPEN };
            match (view.ssa.stmt(at), view.library_call(at)) {
                _ if view.known_at(at) == Known::ZERO => Guess::NONE,
                (Stmt::GetElement { .. }, _) => view.members(view.ssa.operands(at)[0]),
                (_, Some((api, receiver, arguments))) => {
                    view.looked_up(api, receiver, arguments).unwrap_or(Guess::OPEN)
                }
                _ => Guess::OPEN,
            }
        })
    }

    /// The members that one lookup can find.
    pub fn looked_up(
        &self,
        api: &Api,
        receiver: Option<ValueId>,
        arguments: &[ValueId],
    ) -> Option<Guess<Member>> {
        let subject = self.subject;
        let argument = |kind| arguments.get(api.position(kind)?).copied();
        let mentions = |words: &[&str]| words.iter().any(|word| api.name.contains(word));
        let is_constructor = mentions(&["Constructor"]);
        let (class, sort) = match api.role? {
            Role::GetMethod | Role::GetConstructor => (receiver?, Sort::Method),
            Role::GetField => (receiver?, Sort::Field),
            Role::ListMembers => (receiver?, if mentions(&["Field"]) { Sort::Field } else { Sort::Method }),
            Role::FieldUpdater => (argument(ParameterKind::Class)?, Sort::Field),
            Role::FindHandle if api.name.starts_with("unreflect") => {
                return Some(self.members(*arguments.first()?));
            }
            Role::FindHandle => (
                argument(ParameterKind::Class)?,
                if mentions(&["etter", "VarHandle"]) { Sort::Field } else { Sort::Method },
            ),
            _ => return None,
        };
        let classes = self.classes(class);
        let names = match argument(ParameterKind::String) {
            _ if is_constructor => Guess::one(CONSTRUCTOR.to_owned()),
            Some(name) => self.strings(name),
            None => Guess::OPEN,
        };
        let in_classes =
            |name: Option<&str>| classes.clone().and_then(|class| subject.members_named(&class, sort, name));
        let named =
            Guess { coverage: Coverage::Complete, ..names.clone() }.and_then(|name| {
                match in_classes(Some(&name)) {
                    found if found.is_complete() || is_constructor => found,
                    found => Guess { coverage: Coverage::Complete, ..found }
                        .or(subject.members_anywhere(sort, &name)),
                }
            });
        Some(match names.coverage {
            Coverage::Open => named.or(in_classes(None)),
            coverage => named.or(Guess { coverage, ..Guess::NONE }),
        })
    }

    /// The constructors that `newInstance` on a class or constructor can run.
    pub fn constructors(&self, api: &Api, maker: ValueId) -> Guess<Member> {
        if !api.parameters.is_empty() {
            return self.members(maker);
        }
        self.classes(maker).and_then(|class| self.subject.plain_constructors(&class))
    }
}

/// One use of a member: the object, an array of the arguments, and the result.
#[derive(Debug, Clone, Copy)]
pub(super) struct Use {
    pub target: Var,
    pub arguments: Var,
    pub result: Var,
}

impl Emitter<'_> {
    pub(super) fn use_member(&mut self, member: &Member, used: Use) {
        let (subject, program) = (self.subject, self.subject.program());
        match member {
            &Member::Method(method) => {
                let proto = program.proto(method);
                let arguments = self.spread(used.arguments, proto.parameters.iter().map(|&ty| Some(ty)));
                let kind = match () {
                    () if program.is_static(method) => CallKind::Static,
                    () if program.is_virtual(method) => CallKind::Virtual,
                    () => CallKind::Direct,
                };
                self.invoke(kind, program.method(method).method, used.target, &arguments, used.result);
            }
            &Member::Field(field) => {
                let object = (!program.field(field).access.has(Access::STATIC)).then_some(used.target);
                let value = self.temporary();
                self.read_app_field(value, object, field);
                self.field_sources(value, program.field(field).field);
                self.assign(used.result, value);
                if used.arguments != NOTHING {
                    let stored = self.temporary();
                    self.take(stored, used.arguments, Place::ELEMENT);
                    self.write_app_field(object, field, stored);
                    self.field_sinks(program.field(field).field, stored);
                }
            }
            Member::PlatformMethod(class, name) => {
                for (api, is_static) in subject.overloads(class, name) {
                    if api.role.is_some_and(super::reflection::is_reflection) {
                        self.caveat(CaveatKind::Reflection, Some(&api.signature));
                        continue;
                    }
                    let arguments = self.spread(used.arguments, api.parameters.iter().map(|_| None));
                    let receiver = if api.is_constructor() { used.result } else { used.target };
                    let call = Bindings {
                        receiver: (!is_static).then_some(receiver),
                        arguments: &arguments,
                        result: Some(used.result),
                    };
                    self.policy_sites(&api, &call);
                    self.library_call(
                        &api,
                        &Bindings {
                            result: call.result.filter(|_| !api.sanitizes && !api.is_constructor()),
                            ..call
                        },
                    );
                }
            }
            Member::PlatformField(class, name) => {
                let stored = self.temporary();
                self.take(stored, used.arguments, Place::ELEMENT);
                self.hold(used.target, places::text_key(name), stored);
                self.take(used.result, used.target, places::text_key(name));
                self.named_field_sources(used.result, class, name);
            }
        }
    }

    fn spread(
        &mut self,
        array: Var,
        types: impl Iterator<Item = Option<crate::ir::TypeId>>,
    ) -> SmallVec<[Var; 8]> {
        let argument = |(index, ty): (i32, Option<_>)| {
            let argument = match ty {
                Some(ty) => self.typed(ty),
                None => self.temporary(),
            };
            self.take(argument, array, places::number_key(index));
            argument
        };
        (0..).zip(types).map(argument).collect()
    }

    /// Calls a method on `target`, or a constructor on a new object.
    fn invoke(&mut self, kind: CallKind, id: MethodRefId, target: Var, arguments: &[Var], result: Var) {
        let names = self.subject.program().names();
        let called = names.method(id);
        let (receiver, made) = if names.name(called.selector.name) == CONSTRUCTOR {
            let object = self.typed(called.class);
            self.allocate(object, called.class);
            (object, Some(object))
        } else {
            // Its class is lost on the way through the handle.
            let receiver = self.typed(called.class);
            self.assign(receiver, target);
            self.facts.instance(receiver, crate::rules::domain::Class::ANY);
            (receiver, None)
        };
        let returned = self.typed_result(names.proto(called.selector.proto).result);
        self.call(
            kind,
            id,
            Bindings {
                receiver: (kind != CallKind::Static).then_some(receiver),
                arguments,
                result: returned,
            },
        );
        self.pass_on(returned.unwrap_or(NOTHING), None);
        self.assign(result, made.or(returned).unwrap_or(NOTHING));
    }

    /// Makes `object` stand for these members, wherever it is used.
    pub(super) fn define_members(&mut self, object: Var, members: &[Member]) {
        self.serve_member(object, |emitter, used| {
            members.iter().for_each(|member| emitter.use_member(member, used))
        });
    }

    fn serve_member(&mut self, object: Var, emit: impl FnOnce(&mut Self, Use)) {
        let inbox = self.inbox_of(object);
        self.serve_calls_on(inbox, |emitter| {
            let used = Use {
                target: emitter.temporary(),
                arguments: emitter.temporary(),
                result: emitter.temporary(),
            };
            emitter.get(used.target, inbox, MEMBER_TARGET);
            emitter.get(used.arguments, inbox, MEMBER_ARGUMENTS);
            emitter.set(inbox, MEMBER_RESULT, used.result);
            emit(emitter, used);
        });
    }

    /// Uses whatever members `object` was defined to stand for.
    pub(super) fn use_unknown_member(&mut self, object: Var, used: Use) {
        self.set(object, MEMBER_TARGET, used.target);
        self.set(object, MEMBER_ARGUMENTS, used.arguments);
        self.get(used.result, object, MEMBER_RESULT);
        self.rethrow_from(object);
    }

    pub(super) fn pack(&mut self, values: &[Var]) -> Var {
        let array = self.temporary();
        values.iter().for_each(|&value| self.hold(array, Place::ELEMENT, value));
        array
    }

    /// `invoke-polymorphic`. A handle can be bound or permuted, so any argument may be any parameter.
    pub(super) fn call_handle(&mut self, handle: Var, arguments: &[Var], result: Option<Var>) {
        let target = arguments.first().copied().unwrap_or(NOTHING);
        let used = Use { target, arguments: self.pack(arguments), result: result.unwrap_or(NOTHING) };
        let bound = self.temporary();
        self.take(bound, handle, Place::ELEMENT);
        self.hold(used.arguments, Place::ELEMENT, bound);
        self.set(handle, MEMBER_TARGET, bound);
        self.use_unknown_member(handle, used);
    }

    pub(super) fn handle_constant(&mut self, object: Var, handle: Handle) {
        self.serve_member(object, |emitter, used| {
            let arity = match handle {
                Handle::Invoke(_, id) | Handle::Construct(id) => {
                    let names = emitter.subject.program().names();
                    names.proto(names.method(id).selector.proto).parameters.len()
                }
                Handle::Get { .. } | Handle::Put { .. } => 1,
            };
            let mut operands = emitter.spread(used.arguments, std::iter::repeat_n(None, arity));
            if has_receiver(handle) {
                operands.insert(0, used.target);
            }
            emitter.apply_handle(handle, &operands, used.result);
        });
    }

    fn apply_handle(&mut self, handle: Handle, operands: &[Var], result: Var) {
        let names = self.subject.program().names();
        let call = Bindings::split(has_receiver(handle), operands, None);
        let fits = |id| names.proto(names.method(id).selector.proto).parameters.len() == call.arguments.len();
        match handle {
            Handle::Invoke(kind, id) if fits(id) => {
                self.invoke(kind, id, call.receiver.unwrap_or(NOTHING), call.arguments, result)
            }
            Handle::Construct(id) if fits(id) => {
                self.invoke(CallKind::Direct, id, NOTHING, call.arguments, result)
            }
            Handle::Get { field, .. } => {
                let value = self.temporary();
                self.read_field(value, call.receiver, field);
                self.assign(result, value);
            }
            Handle::Put { field, .. } => {
                self.write_field(call.receiver, field, call.arguments.first().copied().unwrap_or(NOTHING))
            }
            Handle::Invoke(..) | Handle::Construct(_) => self.caveat(CaveatKind::UnverifiableCode, None),
        }
    }

    /// `invoke-custom`: a lambda, or else something computed from the arguments by a bootstrap method.
    pub(super) fn call_dynamic(&mut self, body: &Body, site: u32, captured: &[Var], result: Var) {
        let (subject, program) = (self.subject, self.subject.program());
        let site = &body.call_sites[site as usize];
        let bootstrap = if let Handle::Invoke(_, id) = site.bootstrap { Some(id) } else { None };
        let factory = bootstrap.map(|id| program.names().descriptor(program.names().method(id).class));
        if let (Some(LAMBDA_FACTORY), [Const::MethodType(proto), Const::Handle(code), ..]) =
            (factory, &site.constants[..])
        {
            let (interface, selector) =
                (program.names().proto(site.proto).result, Selector { name: site.name, proto: *proto });
            let callers = super::classes::Callers {
                through_slots: true,
                ..subject.platform_callers(interface, selector)
            };
            let inbox = self.inbox_of(result);
            return self.serve_calls_on(inbox, |emitter| {
                emitter.run_callback(
                    result,
                    inbox,
                    interface,
                    Callback { selector, slots: subject.call_slots(selector), callers },
                    |emitter, call| {
                        emitter.apply_handle(
                            *code,
                            &[captured, call.arguments].concat(),
                            call.result.unwrap_or(NOTHING),
                        );
                    },
                );
            });
        }
        for &argument in captured {
            self.derive(result, argument);
            self.expose(argument, crate::rules::Way::Forward);
        }
        if let Some(method) = bootstrap.and_then(|id| subject.callee(id).exact.app) {
            self.facts.starts(subject.method_unit(method));
            self.caveat(CaveatKind::Reflection, Some(&program.method_signature(method)));
        } else if site.constants.iter().any(|constant| matches!(constant, Const::Handle(_))) {
            captured.iter().for_each(|&argument| self.reveal(result, argument));
        }
    }
}

fn has_receiver(handle: Handle) -> bool {
    match handle {
        Handle::Invoke(kind, _) => kind != CallKind::Static,
        Handle::Construct(_) => false,
        Handle::Get { is_static, .. } | Handle::Put { is_static, .. } => !is_static,
    }
}
