//! Looking into the body of another method, for constants. No fixpoint is involved: each answer
//! depends on the bodies that it reads and nothing else, and those are recorded.

use std::cell::RefCell;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::api::ParameterKind;
use super::{Lazy, Subject};
use crate::ir::{Access, Body, CallKind, FieldRefId, Stmt};
use crate::models::Role;
use crate::policy::Member;
use crate::program::{ClassId, FieldId, MethodId, Program};
use crate::ssa::{FieldStart, Known, Ssa, Surroundings};

/// Larger methods are not worth searching for a constant result.
const SMALL_METHOD: usize = 24;
/// How many constructors deep an object is followed up its superclasses.
const CONSTRUCTOR_DEPTH: u32 = 4;
/// Beyond this many bytes of bodies, all are dropped, so that memory does not follow the size of the code.
const KEPT_BYTES: usize = 64 << 20;

pub(super) struct Peeks {
    /// With their size in bytes.
    bodies: Mutex<(FxHashMap<MethodId, Arc<Ssa>>, usize)>,
    results: Lazy<Option<i32>>,
    lookups: Lazy<Lookups>,
    /// By class: each field that one of its methods stores, with that method.
    stores: Lazy<Box<[(FieldId, MethodId)]>>,
}

/// How a method can look up classes and members by names that it is given.
#[derive(Default)]
pub(super) struct Lookups {
    pub has_own: bool,
    /// The methods that it passes a string or class to.
    pub callees: Box<[MethodId]>,
}

impl Peeks {
    pub fn new(program: &Program) -> Self {
        Self {
            bodies: Mutex::default(),
            results: Lazy::new(program.method_count()),
            lookups: Lazy::new(program.method_count()),
            stores: Lazy::new(program.class_count()),
        }
    }
}

impl Subject {
    fn with_body<T>(&self, method: MethodId, read: impl FnOnce(&Body) -> T) -> Option<T> {
        thread_local!(static BODY: RefCell<Body> = RefCell::default());
        let def = self.program().method(method);
        def.body.filter(|_| !def.access.has(Access::NATIVE))?;
        let mut body = BODY.take();
        self.program().code.lift(def, &mut body);
        let answer = read(&body);
        BODY.set(body);
        Some(answer)
    }

    fn split_alone(&self, body: &Body) -> Ssa {
        let mut ssa = Ssa::default();
        ssa.body.clone_from(body);
        ssa.split(&mut Around { subject: self, consulted: None });
        ssa
    }

    /// Another method's values, worked out without looking any further.
    pub(super) fn peek(&self, method: MethodId) -> Option<Arc<Ssa>> {
        let bodies = || self.peeks.bodies.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(ssa) = bodies().0.get(&method) {
            return Some(ssa.clone());
        }
        let ssa = Arc::new(self.with_body(method, |body| self.split_alone(body))?);
        let (kept, size) = &mut *bodies();
        if *size > KEPT_BYTES {
            (*kept, *size) = Default::default();
        }
        *size += ssa.footprint();
        kept.insert(method, ssa.clone());
        Some(ssa)
    }

    /// The `int` that a method returns whatever its arguments are.
    fn constant_result(&self, method: MethodId) -> Option<i32> {
        *self.peeks.results.get(method.index(), || {
            let computes = |stmt: &Stmt| {
                matches!(
                    stmt,
                    Stmt::Const { .. } | Stmt::Move { .. } | Stmt::Binary { .. } | Stmt::Return { .. }
                )
            };
            let is_simple = |body: &Body| {
                body.stmts.len() <= SMALL_METHOD && body.stmts.iter().all(computes) && body.tries.is_empty()
            };
            let ssa = self.with_body(method, |body| is_simple(body).then(|| self.split_alone(body)))??;
            ssa.value(*ssa.operands(*ssa.order.last()?).first()?)
                .known
                .number()
                .filter(|_| matches!(ssa.stmt(ssa.order[ssa.order.len() - 1]), Stmt::Return { .. }))
        })
    }

    pub(super) fn lookups(&self, method: MethodId) -> &Lookups {
        self.peeks.lookups.get(method.index(), || {
            let (mut has_own, mut callees) = (false, Vec::new());
            self.with_body(method, |body| {
                for stmt in &body.stmts {
                    let Stmt::Call { kind, method: id, .. } = *stmt else { continue };
                    if !self.takes_names(self.program().names().method(id).selector.proto) {
                        continue;
                    }
                    match self.callee(id).only_target(self, kind, id) {
                        Some(callee) => callees.push(callee),
                        None => {
                            has_own |=
                                self.callee(id).api(self, id).role.is_some_and(super::reflection::is_lookup)
                        }
                    }
                }
            });
            Lookups { has_own, callees: callees.into() }
        })
    }

    pub(super) fn takes_names(&self, proto: crate::ir::ProtoId) -> bool {
        let names = self.program().names();
        names
            .proto(proto)
            .parameters
            .iter()
            .any(|&ty| ParameterKind::of(names.descriptor(ty)) == ParameterKind::String)
    }

    /// The methods of the field's own class that store it.
    pub(super) fn storing_methods(&self, field: FieldId) -> impl Iterator<Item = MethodId> {
        let stores = self.stores_of(self.program().field_owner(field));
        stores[stores.partition_point(|store| store.0 < field)..]
            .iter()
            .take_while(move |store| store.0 == field)
            .map(|store| store.1)
    }

    fn stores_of(&self, class: ClassId) -> &[(FieldId, MethodId)] {
        self.peeks.stores.get(class.index(), || {
            let mut stores = Vec::new();
            for method in self.program().methods_of(class) {
                self.with_body(method, |body| {
                    for stmt in &body.stmts {
                        if let Stmt::PutField { object, field, .. } = *stmt {
                            stores.extend(
                                self.program()
                                    .resolve_field(field, object.is_none())
                                    .map(|field| (field, method)),
                            );
                        }
                    }
                });
            }
            stores.sort_unstable();
            stores.dedup();
            stores.into()
        })
    }
}

/// The rest of the app, as seen while splitting one method.
pub(super) struct Around<'a> {
    pub subject: &'a Subject,
    /// `None` while peeking, which looks into no further body.
    pub consulted: Option<&'a RefCell<Vec<MethodId>>>,
}

impl Around<'_> {
    fn consult(&self, method: MethodId) -> Option<MethodId> {
        self.consulted?.borrow_mut().push(method);
        Some(method)
    }

    fn left_by(&self, call: &Stmt, field: FieldId, depth: u32) -> Option<FieldStart> {
        let (subject, program) = (self.subject, self.subject.program());
        let Stmt::Call { kind: CallKind::Direct, method, .. } = *call else { return None };
        let Some(constructor) = subject.callee(method).only_target(subject, CallKind::Direct, method) else {
            return (program.names().method(method).class == program.object_type())
                .then_some(FieldStart::Constant);
        };
        let ssa = subject.peek(self.consult(constructor).filter(|_| depth < CONSTRUCTOR_DEPTH)?)?;
        let this = ssa.parameter(0);
        if ssa.is_coarse
            || ssa
                .merges_in_use()
                .iter()
                .any(|&(_, block, register)| ssa.merged(block, register).any(|value| value == this))
        {
            return None;
        }
        let mut start = FieldStart::Constant;
        for &at in ssa.order.iter().filter(|&&at| ssa.operands(at).contains(&this)) {
            let is_computed = match (ssa.stmt(at), ssa.operands(at)) {
                (Stmt::Move { .. } | Stmt::GetField { .. }, _) => false,
                (&Stmt::PutField { field: stored, .. }, &[object, value])
                    if object == this && value != this =>
                {
                    program.resolve_field(stored, false) == Some(field)
                        && !ssa.value(value).known.is_constant()
                }
                (call, [_, arguments @ ..]) if !arguments.contains(&this) => {
                    self.left_by(call, field, depth + 1)? == FieldStart::Computed
                }
                _ => return None,
            };
            if is_computed {
                start = FieldStart::Computed;
            }
        }
        Some(start)
    }
}

impl Surroundings for Around<'_> {
    fn result_of(&mut self, call: &Stmt, arguments: &mut dyn Iterator<Item = Known>) -> Known {
        let (subject, names) = (self.subject, self.subject.program().names());
        let Stmt::Call { kind, method, .. } = *call else { return Known::Nothing };
        if !matches!(names.descriptor(names.proto(names.method(method).selector.proto).result), "I" | "Z") {
            return Known::Nothing;
        }
        let callee = subject.callee(method);
        if let Some(target) = callee.only_target(subject, kind, method) {
            // The policy can make a source of a method that looks constant.
            let is_plain = || {
                let is_source =
                    |member: &Member| subject.settings.policy.sources.matching(member).next().is_some();
                !subject.policy_mentions(subject.program().method_name(target))
                    || ![method, subject.program().method(target).method]
                        .iter()
                        .any(|&id| subject.with_member(names.method(id), is_source))
            };
            let constant = self
                .consult(target)
                .and_then(|target| subject.constant_result(target))
                .filter(|_| is_plain());
            return constant.map_or(Known::Nothing, |number| Known::Range(number, number));
        }
        let is_overridden =
            || kind == CallKind::Virtual && !callee.dispatch(subject, method).targets.methods.is_empty();
        match (callee.api(subject, method).role, arguments.last()) {
            (Some(Role::BoundedRandom), Some(Known::Range(_, bound))) if bound > 1 && !is_overridden() => {
                Known::Range(0, bound - 1)
            }
            _ => Known::Nothing,
        }
    }

    fn is_constructor(&mut self, call: &Stmt) -> bool {
        let Stmt::Call { method, .. } = *call else { return false };
        self.consulted.is_some()
            && self
                .subject
                .callee(method)
                .exact
                .app
                .is_some_and(|method| self.subject.program().method_name(method) == "<init>")
    }

    fn field_identity(&mut self, field: FieldRefId) -> Option<u32> {
        let program = self.subject.program();
        let (policy, names) = (&self.subject.settings.policy, program.names());
        let is_plain = |_: &FieldId| {
            let field = names.field(field);
            let name = names.name(field.name);
            !self.subject.policy_mentions(name) || {
                let (owners, result) = (program.owners(field.class), names.descriptor(field.ty));
                let member = Member { owners: &owners, name, parameters: None, result };
                policy.sources.matching(&member).next().is_none()
                    && policy.sinks.matching(&member).next().is_none()
            }
        };
        program.resolve_field(field, false).filter(is_plain).map(|field| field.0)
    }

    fn field_after(&mut self, call: &Stmt, field: u32) -> FieldStart {
        self.left_by(call, FieldId(field), 0).unwrap_or(FieldStart::Shared)
    }
}
