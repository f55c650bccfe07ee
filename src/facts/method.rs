//! The facts of a method: the paper's table of statements.

use smallvec::SmallVec;

use super::constants::View;
use super::emitter::{Emitter, NOTHING, Nature, var};
use super::library::Bindings;
use super::peek::Around;
use super::receivers::ClassOrigin;
use super::sites::CaveatKind;
use super::{Scratch, Subject, places};
use crate::ir::{Access, Const, FieldRefId, Stmt, StmtId, TypeId};
use crate::program::MethodId;
use crate::rules::domain::{Block, Place, Port, Register, Var};
use crate::rules::{Facts, Way};
use crate::ssa::{Definition, Ssa, ValueId};

const ARRAY_ELEMENT: &str = "array element";

pub(super) fn emit(subject: &Subject, method: MethodId, scratch: &mut Scratch, facts: &mut Facts) {
    let Scratch { ssa, lifted } = scratch;
    let def = subject.program().method(method);
    if def.body.is_none() || def.access.has(Access::NATIVE) {
        let mut emitter = Emitter::new(subject, None, lifted, facts);
        if def.access.has(Access::NATIVE) {
            emitter.native_method(method);
        }
        return emitter.emit_receiver_classes();
    }
    let consulted = std::mem::take(&mut lifted.consulted);
    subject.program().code.lift(def, &mut ssa.body);
    ssa.split(&mut Around { subject, consulted: Some(&consulted) });
    let budget = std::cell::Cell::new(0);
    let view = View::new(subject, method, ssa, &consulted, &budget);
    let mut emitter = Emitter::new(subject, Some(&view), lifted, facts);
    emitter.body(&view);
    emitter.emit_receiver_classes();
    lifted.consulted = consulted;
}

impl Subject {
    /// The receiver's type, if there is one, and then the parameters'.
    pub(super) fn parameter_types(&self, method: MethodId) -> impl Iterator<Item = TypeId> {
        let program = self.program();
        let receiver = (!program.is_static(method)).then(|| program.class(program.method_owner(method)).name);
        receiver.into_iter().chain(program.proto(method).parameters.iter().copied())
    }
}

impl<'a> Emitter<'a> {
    fn body(&mut self, view: &'a View<'a>) {
        let (ssa, program) = (view.ssa, self.subject.program());
        self.declare_values(view);
        self.open_ports();
        let escaping = self.thrown;
        let result_type = program.proto(view.method).result;
        let result = self.typed_result(result_type).unwrap_or(NOTHING);
        if result != NOTHING {
            self.facts.formal(Port::RESULT, result, Way::Backward);
        }
        for (position, ty) in
            self.subject.parameter_types(view.method).enumerate().take(ssa.body.parameters.len())
        {
            self.parameter(position, var(ssa.parameter(position)), ty);
        }
        self.callback_sources(view);
        self.merges(ssa);
        let conditions = self.control.map(|entry| self.conditions(ssa, entry));
        let mut caught = SmallVec::<[(StmtId, Var); 4]>::new();
        for &at in &ssa.order {
            self.at = Some(at);
            self.thrown = self.handlers(ssa, at, escaping, &mut caught);
            if let Some(conditions) = &conditions {
                self.enter_statement(conditions, ssa, at, escaping);
            }
            match (ssa.stmt(at), ssa.operands(at)) {
                (Stmt::Return { .. }, &[value]) => {
                    self.assign(result, var(value));
                    self.control.into_iter().for_each(|control| self.derive(result, control));
                    self.returns_class(var(value), result_type);
                    self.reply(view, var(value));
                }
                (Stmt::Throw { .. }, &[value]) => self.throw(ssa, at, value, escaping),
                _ => self.statement(view, at),
            }
        }
    }

    fn declare_values(&mut self, view: &View) {
        let ssa = view.ssa;
        let parameters: SmallVec<[TypeId; 8]> = self.subject.parameter_types(view.method).collect();
        for value in &ssa.values[1..] {
            let (ty, otherwise) = match value.definition {
                Definition::Parameter(position) => {
                    (parameters.get(position as usize).copied(), Nature::Mutable)
                }
                Definition::Stmt(at) => self.result_type(ssa, at),
                Definition::Merge(block, register) => {
                    // A value from the end of a loop has no variable yet. A number stays a number.
                    let natures =
                        ssa.merged(block, register).map(|other| match self.lifted.vars.get(other.index()) {
                            Some(info) => info.nature,
                            None => self.nature_ahead(ssa, other),
                        });
                    (None, natures.max().unwrap_or(Nature::Constant).max(Nature::Immutable))
                }
                Definition::Constant | Definition::Register => (None, Nature::Mutable),
            };
            let nature = if value.known.is_constant() {
                Nature::Constant
            } else {
                ty.map_or(otherwise, |ty| self.nature_of(ty))
            };
            self.variable(nature, ty);
        }
    }

    fn nature_ahead(&self, ssa: &Ssa, value: ValueId) -> Nature {
        match ssa.value(value).definition {
            _ if ssa.value(value).known.is_constant() => Nature::Constant,
            Definition::Stmt(at) => {
                let (ty, otherwise) = self.result_type(ssa, at);
                ty.map_or(otherwise, |ty| self.nature_of(ty))
            }
            _ => Nature::Mutable,
        }
    }

    /// The declared type of what a statement assigns, or else its nature.
    fn result_type(&self, ssa: &Ssa, at: StmtId) -> (Option<TypeId>, Nature) {
        let names = self.subject.program().names();
        match *ssa.stmt(at) {
            Stmt::GetElement { is_reference: true, .. } => {
                let array = self.lifted.vars.get(ssa.operands(at)[0].index()).and_then(|info| info.ty);
                let element = array.and_then(|array| names.descriptor(array).strip_prefix('['));
                (element.and_then(|element| names.find_type(element)), Nature::Mutable)
            }
            Stmt::Catch { .. } | Stmt::Const { value: Const::Handle(_), .. } => (None, Nature::Mutable),
            _ => (ssa.declared_type(at, names), Nature::Immutable),
        }
    }

    /// Gives the kill rule the registers that are read after a merge, and nothing else.
    fn merges(&mut self, ssa: &Ssa) {
        for &(register, value) in &ssa.coarse_assignments {
            self.pass_on(var(value), None);
            self.assign(var(register), var(value));
        }
        let merges = ssa.merges_in_use();
        let mut registers = SmallVec::<[_; 8]>::new();
        for &(value, block, register) in &merges {
            self.facts.merge(var(value), Register(register.0), Block(block.0));
            registers.push(register);
        }
        if registers.is_empty() {
            return;
        }
        registers.sort_unstable();
        registers.dedup();
        // The rule can follow each merge back through every block. Past this size, each block restates its values.
        let is_large = merges.len() * ssa.blocks.len() > 1 << 18 && merges.len() > 16 * registers.len();
        for block in ssa.blocks.taken() {
            for before in ssa.blocks.taken_predecessors(block) {
                self.facts.precedes(Block(before.0), Block(block.0));
            }
            for &register in &registers {
                let value = ssa.at_exit(block, register);
                if block.0 == 0 || is_large || ssa.merged(block, register).any(|before| before != value) {
                    self.facts.assigned(Block(block.0), Register(register.0), var(value));
                }
            }
        }
    }

    /// The variable that takes the exceptions of a statement. A `try` shares one.
    fn handlers(
        &mut self,
        ssa: &Ssa,
        at: StmtId,
        escaping: Var,
        caught: &mut SmallVec<[(StmtId, Var); 4]>,
    ) -> Var {
        if !matches!(
            ssa.stmt(at),
            Stmt::Call { .. }
                | Stmt::CallHandle { .. }
                | Stmt::CallDynamic { .. }
                | Stmt::New { .. }
                | Stmt::GetField { object: None, .. }
                | Stmt::PutField { object: None, .. }
        ) {
            return escaping;
        }
        let Some(range) = ssa.body.try_at(at) else { return escaping };
        if let Some(&(_, thrown)) = caught.iter().rev().take(4).find(|(start, _)| *start == range.start) {
            return thrown;
        }
        let thrown = self.temporary();
        self.route_exception(ssa, at, thrown, None, escaping);
        caught.push((range.start, thrown));
        thrown
    }

    fn throw(&mut self, ssa: &Ssa, at: StmtId, value: ValueId, escaping: Var) {
        let mut thrown = var(value);
        if let Some(control) = self.control {
            thrown = self.temporary();
            self.assign(thrown, var(value));
            self.derive(thrown, control);
        }
        self.route_exception(ssa, at, thrown, ssa.allocated_type(value), escaping);
    }

    /// Sends an exception to each handler that may catch it, and out of the method unless one must.
    fn route_exception(&mut self, ssa: &Ssa, at: StmtId, thrown: Var, class: Option<TypeId>, escaping: Var) {
        let program = self.subject.program();
        let is_known = |ty| {
            program
                .superclasses(ty)
                .all(|ty| program.app_class(ty).is_some() || program.platform_class(ty).is_some())
        };
        let class = class.filter(|&class| is_known(class));
        for handler in ssa.body.handlers_of(at) {
            let catches = match (handler.catches, class) {
                (Some(bound), Some(class)) => Some(program.is_subtype(class, bound)),
                (Some(bound), None) => {
                    (program.names().descriptor(bound) == "Ljava/lang/Throwable;").then_some(true)
                }
                (None, _) => Some(true),
            };
            if let (Stmt::Catch { .. }, Some(exception)) =
                (ssa.stmt(handler.target), ssa.result(handler.target))
                && catches != Some(false)
            {
                if matches!(ssa.stmt(at), Stmt::Throw { .. }) {
                    self.assign(var(exception), thrown);
                } else {
                    // A callee is taken not to look at its exception again, so writes need not go back.
                    self.duplicate(var(exception), thrown);
                }
            }
            if catches == Some(true) {
                return;
            }
        }
        self.assign(escaping, thrown);
    }

    fn statement(&mut self, view: &'a View<'a>, at: StmtId) {
        let ssa = view.ssa;
        let operands: SmallVec<[Var; 8]> = ssa.operands(at).iter().copied().map(var).collect();
        let result = ssa.result(at).map(var);
        let to = result.unwrap_or(NOTHING);
        match *ssa.stmt(at) {
            Stmt::Cast { ty, .. } => self.pass_on(operands[0], Some(ty)),
            Stmt::PutField { object, field, .. } => {
                let (program, from) = (self.subject.program(), operands[operands.len() - 1]);
                self.pass_on(
                    from,
                    program.resolve_field(field, object.is_none()).map(|field| program.field_type(field)),
                );
            }
            Stmt::PutElement { .. }
            | Stmt::ArrayOf { .. }
            | Stmt::CallHandle { .. }
            | Stmt::CallDynamic { .. } => {
                operands.iter().for_each(|&operand| self.pass_on(operand, None));
            }
            _ => {}
        }
        match (*ssa.stmt(at), &operands[..]) {
            // Its elements are all null, and the collection that grew it does not hold its capacity.
            (Stmt::NewArray { .. }, &[length]) if self.holds_objects(to) => {
                self.hold(to, Place::LENGTH, length);
            }
            (Stmt::Unary { .. } | Stmt::Binary { .. } | Stmt::NewArray { .. }, _) => {
                operands.iter().for_each(|&from| self.derive(to, from));
            }
            (Stmt::Length { .. } | Stmt::InstanceOf { .. }, &[from]) => self.measure(to, from),
            (Stmt::Cast { .. }, &[from]) => self.assign(to, from),
            (Stmt::New { class, .. }, _) => self.allocate(to, class),
            (Stmt::ArrayOf { .. }, _) => {
                (0..)
                    .zip(&operands)
                    .for_each(|(index, &from)| self.hold(to, places::number_key(index), from));
            }
            (Stmt::FillArray { .. }, &[array]) => self.hold(array, Place::ELEMENT, NOTHING),
            // A secret index selects the element, as in a table lookup, or marks it, as in a histogram.
            (Stmt::GetElement { .. }, &[array, index]) => self.modelling(ARRAY_ELEMENT, |emitter| {
                emitter.take(to, array, emitter.key(index));
                if !emitter.is_mutable(to) || emitter.control.is_some() {
                    emitter.derive(to, index);
                }
            }),
            (Stmt::PutElement { is_reference, .. }, &[array, index, from]) => {
                self.modelling(ARRAY_ELEMENT, |emitter| {
                    emitter.hold(array, emitter.key(index), from);
                    if !is_reference || emitter.control.is_some() {
                        emitter.hold(array, Place::ELEMENT, index);
                    }
                })
            }
            (Stmt::GetField { field, .. }, object) if result.is_some() => {
                self.read_field(to, object.first().copied(), field)
            }
            (Stmt::PutField { field, .. }, [object @ .., from]) => {
                self.write_field(object.first().copied(), field, *from)
            }
            (Stmt::Call { kind, method, .. }, _) => {
                self.call(
                    kind,
                    method,
                    Bindings::split(kind != crate::ir::CallKind::Static, &operands, result),
                );
            }
            (Stmt::CallHandle { .. }, [handle, arguments @ ..]) => {
                self.call_handle(*handle, arguments, result)
            }
            (Stmt::CallDynamic { site, .. }, _) => self.call_dynamic(&ssa.body, site, &operands, to),
            (Stmt::Const { value: Const::Class(ty), .. }, _) => self.class_literal(view, at, ty),
            (Stmt::Const { value: Const::Handle(handle), .. }, _) => self.handle_constant(to, handle),
            (Stmt::Invalid, _) => self.caveat(CaveatKind::UnverifiableCode, None),
            _ => {}
        }
    }

    fn holds_objects(&self, array: Var) -> bool {
        self.info(array).ty.is_some_and(|ty| self.subject.program().names().descriptor(ty).starts_with("[L"))
    }

    pub(super) fn read_field(&mut self, to: Var, object: Option<Var>, field: FieldRefId) {
        let program = self.subject.program();
        match program.resolve_field(field, object.is_none()) {
            Some(declared) => self.read_app_field(to, object, declared),
            None => {
                let reference = program.names().field(field);
                let name = program.names().name(reference.name);
                match object {
                    Some(object) => self.take(to, object, places::text_key(name)),
                    // Nothing can be put into the platform's constants, such as a `CREATOR` or an `EMPTY_LIST`.
                    None if program.platform_class(reference.class).is_some()
                        && !name.contains(char::is_lowercase)
                        && !program.names().descriptor(reference.ty).starts_with('[') => {}
                    None => {
                        let cell = self.channel(name);
                        self.get_static(to, cell);
                    }
                }
            }
        }
        self.field_sources(to, field);
    }

    pub(super) fn write_field(&mut self, object: Option<Var>, field: FieldRefId, from: Var) {
        let program = self.subject.program();
        match program.resolve_field(field, object.is_none()) {
            Some(declared) => self.write_app_field(object, declared, from),
            None => {
                let name = program.names().name(program.names().field(field).name);
                match object {
                    Some(object) => self.hold(object, places::text_key(name), from),
                    None => {
                        let cell = self.channel(name);
                        self.set_static(cell, from);
                    }
                }
            }
        }
        self.field_sinks(field, from);
    }

    pub(super) fn read_app_field(&mut self, to: Var, object: Option<Var>, field: crate::program::FieldId) {
        match object {
            Some(object) => self.get(to, object, places::field(field)),
            None => {
                self.initialize(self.subject.program().field_owner(field));
                if !self.is_spare_array(to, field) {
                    self.get_static(to, places::field(field));
                }
            }
        }
        if self.subject.follows_field_classes(field)
            && self.info(to).ty == Some(self.subject.program().field_type(field))
        {
            self.set_class_origin(to, ClassOrigin::Field(field));
        }
    }

    /// An empty array, or a pool of wiped ones. Every collection of a class starts out with it, and
    /// would otherwise share its contents with all the others.
    fn is_spare_array(&self, read: Var, field: crate::program::FieldId) -> bool {
        let program = self.subject.program();
        let is_empty = |view: &View, origin: super::constants::Origin| match origin {
            super::constants::Origin::Stmt(at) if view.known_at(at) == crate::ssa::Known::Array(0) => {
                super::constants::Guess::one(())
            }
            _ => super::constants::Guess::OPEN,
        };
        let owner = program.names().descriptor(program.class(program.field_owner(field)).name);
        program.names().descriptor(program.field_type(field)).starts_with('[')
            && (self.subject.settings.models.is(crate::models::Trait::Recycling, &[owner])
                || program.field(field).access.has(Access::FINAL)
                    && self
                        .value(read)
                        .is_some_and(|(view, value)| view.origins(value, &is_empty).only().is_some()))
    }

    pub(super) fn write_app_field(&mut self, object: Option<Var>, field: crate::program::FieldId, from: Var) {
        match object {
            Some(object) => self.set(object, places::field(field), from),
            None => {
                self.initialize(self.subject.program().field_owner(field));
                self.set_static(places::field(field), from);
            }
        }
        if self.subject.follows_field_classes(field) {
            self.facts.typed_store(places::field(field), from);
            self.want_class(from);
        }
    }

    /// Code that cannot be read gets the paper's two rules, and a caveat.
    fn native_method(&mut self, method: MethodId) {
        let program = self.subject.program();
        self.open_ports();
        self.caveat(CaveatKind::Native, None);
        let parameters: SmallVec<[Var; 8]> =
            self.subject.parameter_types(method).map(|ty| self.typed(ty)).collect();
        for (position, &parameter) in parameters.iter().enumerate() {
            self.facts.formal(Port::parameter(position), parameter, Way::Forward);
        }
        let result = self.typed_result(program.proto(method).result);
        if let Some(result) = result {
            self.facts.formal(Port::RESULT, result, Way::Backward);
            self.returns_class(result, program.proto(method).result);
        }
        let api = self.subject.api_of(program.names().method(program.method(method).method));
        self.default_model(&api, &Bindings::split(!program.is_static(method), &parameters, result));
    }
}
