//! Runs a program with taint on its values. It shares the parser with the analysis, and nothing else.

mod classes;
mod library;
mod values;

use std::collections::{BTreeMap, BTreeSet};

use self::classes::Classes;
pub(super) use self::values::Via;
use self::values::{Data, Object, Value};
use crate::ir::{Access, Body, CallKind, Code, Comparison, Const, FieldRefId, MethodDef, MethodRefId};
use crate::ir::{Operand, Operator, Reg, Stmt, StmtId};

const MAX_STEPS: usize = 20_000;
const MAX_DEPTH: usize = 40;
/// A class with more fields is a large one, and a call with more targets a wide one.
const FEW_FIELDS: usize = 8;
const FEW_TARGETS: usize = 12;

/// The lines of a source and a sink.
pub(super) type Pair = (u32, u32);

#[derive(Debug, Clone, Copy)]
pub(super) struct Inputs {
    pub public: i32,
    /// The line of the one source that gives another secret than usual.
    pub varied_source: Option<u32>,
}

#[derive(Debug, Default)]
pub(super) struct Observed {
    pub flows: BTreeMap<Pair, BTreeSet<Via>>,
    /// The lines of the sources that ran.
    pub sources: BTreeSet<u32>,
    /// What each sink got, in order.
    pub outputs: BTreeMap<u32, Vec<String>>,
    /// The app neither crashed nor ran out of steps.
    pub is_complete: bool,
}

enum Stop {
    Thrown(Value),
    /// Android would end the process, or it runs too long.
    Ended,
    /// Android's verifier or linker would refuse the program.
    IllFormed(String),
}

type Outcome<T = Value> = Result<T, Stop>;

fn ill_formed<T>(cause: impl Into<String>) -> Outcome<T> {
    Err(Stop::IllFormed(cause.into()))
}

struct Machine<'a> {
    code: &'a Code,
    classes: Classes<'a>,
    inputs: Inputs,
    /// The first holds the static fields.
    heap: Vec<Object>,
    initialized: BTreeSet<String>,
    stack: Vec<MethodRefId>,
    steps: usize,
    line: u32,
    observed: Observed,
}

/// Starts the activity `Main`, and resumes it twice. It is an error if the program is ill formed.
pub(super) fn run(code: &Code, inputs: Inputs) -> Result<Observed, String> {
    let mut machine = Machine {
        code,
        classes: Classes::new(code),
        inputs,
        heap: Vec::new(),
        initialized: BTreeSet::new(),
        stack: Vec::new(),
        steps: 0,
        line: 0,
        observed: Observed::default(),
    };
    if !machine.classes.is_complete() {
        return Err("a class is missing".into());
    }
    machine.allocate("static fields", 0);
    let activity = machine.allocate("Main", 0);
    let outcome = ["onStart", "onResume", "onResume"].into_iter().try_for_each(|name| {
        let method = machine.classes.method_named("Main", name);
        method.map_or(Ok(()), |method| machine.invoke(method, vec![activity.clone()]).map(drop))
    });
    match outcome {
        Err(Stop::IllFormed(cause)) => Err(format!("line {}: {cause}", machine.line)),
        _ => Ok(Observed { is_complete: outcome.is_ok(), ..machine.observed }),
    }
}

/// Where control goes after a statement.
enum Next {
    On,
    Assign(Reg, Value),
    Jump(StmtId),
    Return(Value),
}

struct Frame {
    body: Body,
    registers: Vec<Option<Value>>,
    exception: Option<Value>,
}

impl Frame {
    fn get(&self, register: Reg) -> Outcome {
        self.registers[register.index()].clone().map_or_else(|| ill_formed("a variable is not set"), Ok)
    }

    fn operand(&self, operand: Operand) -> Outcome {
        match operand {
            Operand::Reg(register) => self.get(register),
            Operand::Literal(number) => Ok(Value::number(number)),
        }
    }

    fn all(&self, span: crate::ir::Span) -> Outcome<Vec<Value>> {
        self.body.arguments[span.range()].iter().map(|&register| self.get(register)).collect()
    }
}

fn number(value: &Value) -> Outcome<i32> {
    if let Data::Number(number) = value.data { Ok(number) } else { ill_formed("not a number") }
}

impl<'a> Machine<'a> {
    fn allocate(&mut self, class: &str, length: i32) -> Value {
        self.heap.push(Object { class: class.to_owned(), slots: BTreeMap::new(), length });
        Value::new(Data::Object(self.heap.len() - 1))
    }

    /// The machine's own exceptions all have one class, since no program tells them apart.
    fn fault<T>(&mut self) -> Outcome<T> {
        Err(Stop::Thrown(self.allocate("java.lang.RuntimeException", 0)))
    }

    fn object(&mut self, value: &Value) -> Outcome<usize> {
        match value.data {
            Data::Object(object) => Ok(object),
            Data::Number(0) => self.fault(),
            _ => ill_formed("not an object"),
        }
    }

    fn class_of(&self, value: &Value) -> &str {
        if let Data::Object(object) = value.data { &self.heap[object].class } else { "java.lang.String" }
    }

    fn fits(&self, value: &Value, ty: &str) -> bool {
        matches!(value.data, Data::Number(_)) || self.classes.is_subtype(self.class_of(value), ty)
    }

    fn load(&mut self, container: &Value, slot: &str) -> Outcome {
        let object = self.object(container)?;
        let Some((value, depth)) = self.heap[object].slots.get(slot) else { return Ok(Value::number(0)) };
        let is_mutation = object != 0 && *depth > self.stack.len();
        Ok(value.clone().via(container.route.iter().copied()).via(is_mutation.then_some(Via::Mutation)))
    }

    fn store(&mut self, container: &Value, slot: &str, value: Value) -> Outcome<()> {
        let (object, names) = (self.object(container)?, &self.code.names);
        let is_initializer = |&method: &_| names.name(names.method(method).selector.name) == "<clinit>";
        let initializer = self.stack.iter().any(is_initializer).then_some(Via::Initializer);
        let value = value.via(container.route.iter().copied()).via(initializer);
        self.heap[object].slots.insert(slot.to_owned(), (value, self.stack.len()));
        Ok(())
    }

    fn initialize(&mut self, class: &str) -> Outcome<()> {
        for class in self.classes.ancestors(class).into_iter().rev() {
            let initializer = self.classes.method_named(&class, "<clinit>");
            if let (true, Some(initializer)) = (self.initialized.insert(class), initializer) {
                self.invoke(initializer, Vec::new()).map_err(Self::uncaught)?;
            }
        }
        Ok(())
    }

    fn uncaught(stop: Stop) -> Stop {
        if let Stop::Thrown(_) = stop { Stop::Ended } else { stop }
    }

    fn invoke(&mut self, method: &MethodDef, arguments: Vec<Value>) -> Outcome {
        let mut body = Body::default();
        self.code.lift(method, &mut body);
        let recursion = self.stack.contains(&method.method).then_some(Via::Recursion);
        let mut registers = vec![None; body.registers as usize];
        for (register, argument) in body.parameters.iter().zip(arguments) {
            registers[register.index()] = Some(argument.via([Via::Parameter]).via(recursion));
        }
        self.stack.push(method.method);
        let outcome = self.execute(Frame { body, registers, exception: None }, method);
        self.stack.pop();
        Ok(outcome?.via([Via::Result]).via(recursion))
    }

    fn execute(&mut self, mut frame: Frame, method: &MethodDef) -> Outcome {
        let (lines, mut at, mut has_looped) = (self.code.debug_info(method).lines, 0, false);
        loop {
            self.steps += 1;
            if self.steps > MAX_STEPS || self.stack.len() > MAX_DEPTH {
                return Err(Stop::Ended);
            }
            self.line = lines[at].unwrap_or(0);
            at = match self.statement(frame.body.stmts[at], &mut frame) {
                Ok(Next::On) => at + 1,
                Ok(Next::Assign(to, value)) => {
                    let is_again = has_looped && frame.registers[to.index()].is_some();
                    frame.registers[to.index()] = Some(value.via(is_again.then_some(Via::Loop)));
                    at + 1
                }
                Ok(Next::Jump(target)) => {
                    has_looped |= target.index() <= at;
                    target.index()
                }
                Ok(Next::Return(value)) => return Ok(value),
                Err(Stop::Thrown(exception)) => {
                    let (body, names) = (&frame.body, &self.code.names);
                    let range = body
                        .tries
                        .iter()
                        .find(|range| (range.start.index()..range.end.index()).contains(&at));
                    let mut handlers =
                        range.into_iter().flat_map(|range| &body.handlers[range.handlers.range()]);
                    let handler = handlers.find(|handler| {
                        handler.catches.is_none_or(|ty| self.fits(&exception, &names.java_type(ty)))
                    });
                    let Some(handler) = handler else { return Err(Stop::Thrown(exception)) };
                    frame.exception = Some(exception.via([Via::Exception]));
                    handler.target.index()
                }
                Err(stop) => return Err(stop),
            };
        }
    }

    fn statement(&mut self, stmt: Stmt, frame: &mut Frame) -> Outcome<Next> {
        let names = &self.code.names;
        Ok(match stmt {
            Stmt::Const { to, value: Const::Number(value) } => Next::Assign(to, Value::number(value as i32)),
            Stmt::Const { to, value: Const::String(span) } => {
                Next::Assign(to, Value::text(&frame.body.text[span.range()]))
            }
            Stmt::Move { to, from } => Next::Assign(to, frame.get(from)?),
            Stmt::Binary { to, op, left, right } => {
                let (left, right) = (frame.operand(left)?, frame.operand(right)?);
                let (a, b) = (number(&left)?, number(&right)?);
                let result = match op {
                    Operator::Add => a.wrapping_add(b),
                    Operator::Sub => a.wrapping_sub(b),
                    Operator::Mul => a.wrapping_mul(b),
                    Operator::And => a & b,
                    _ => return ill_formed(format!("no meaning is given to {op:?}")),
                };
                Next::Assign(to, Value::number(result).and(&left).and(&right).via([Via::Arithmetic]))
            }
            Stmt::Cast { to, from, ty } if self.fits(&frame.get(from)?, &names.java_type(ty)) => {
                Next::Assign(to, frame.get(from)?.via([Via::Cast]))
            }
            Stmt::Cast { .. } => self.fault()?,
            Stmt::InstanceOf { to, from, ty } => {
                let value = frame.get(from)?;
                Next::Assign(
                    to,
                    Value::number(i32::from(!value.is_null() && self.fits(&value, &names.java_type(ty)))),
                )
            }
            Stmt::New { to, class } => {
                self.initialize(&names.java_type(class))?;
                Next::Assign(to, self.allocate(&names.java_type(class), 0))
            }
            Stmt::NewArray { to, ty, length } => {
                Next::Assign(to, self.allocate(&names.java_type(ty), number(&frame.get(length)?)?))
            }
            Stmt::ArrayOf { to, ty, elements } => {
                let array = self.allocate(&names.java_type(ty), elements.range().len() as i32);
                for (index, element) in frame.all(elements)?.into_iter().enumerate() {
                    self.store(&array, &index.to_string(), element)?;
                }
                Next::Assign(to, array)
            }
            Stmt::GetElement { to, array, index, .. } => {
                let (array, slot) = self.element(frame.get(array)?, &frame.get(index)?)?;
                let nested = array.route.contains(&Via::Array).then_some(Via::NestedArray);
                Next::Assign(to, self.load(&array, &slot)?.via([Via::Array]).via(nested))
            }
            Stmt::PutElement { array, index, from, .. } => {
                let ((array, slot), value) =
                    (self.element(frame.get(array)?, &frame.get(index)?)?, frame.get(from)?);
                if !self.class_of(&array).strip_suffix("[]").is_some_and(|element| self.fits(&value, element))
                {
                    return self.fault();
                }
                self.store(&array, &slot, value).map(|()| Next::On)?
            }
            Stmt::GetField { to, object, field } => {
                let (object, slot) =
                    self.field(object.map(|object| frame.get(object)).transpose()?, field)?;
                Next::Assign(to, self.load(&object, &slot)?)
            }
            Stmt::PutField { object, field, from } => {
                let (object, slot) =
                    self.field(object.map(|object| frame.get(object)).transpose()?, field)?;
                if !self.fits(&frame.get(from)?, &names.java_type(names.field(field).ty)) {
                    return ill_formed("the value does not fit the field");
                }
                self.store(&object, &slot, frame.get(from)?).map(|()| Next::On)?
            }
            Stmt::Call { to, kind, method, arguments } => {
                let result = self.call(kind, method, frame.all(arguments)?)?;
                to.map_or(Next::On, |to| Next::Assign(to, result))
            }
            Stmt::Catch { to } => match frame.exception.take() {
                Some(exception) => Next::Assign(to, exception),
                None => return ill_formed("there is nothing to catch"),
            },
            Stmt::Throw { from } if frame.get(from)?.is_null() => self.fault()?,
            Stmt::Throw { from } => return Err(Stop::Thrown(frame.get(from)?)),
            Stmt::Return { from } => Next::Return(from.map_or(Ok(Value::number(0)), |from| frame.get(from))?),
            Stmt::Goto { target } => Next::Jump(target),
            Stmt::If { test, left, right, target } => {
                let order = number(&frame.get(left)?)?.cmp(&number(&frame.operand(right)?)?);
                let holds = match test {
                    Comparison::Eq => order.is_eq(),
                    Comparison::Ne => order.is_ne(),
                    Comparison::Lt => order.is_lt(),
                    Comparison::Ge => order.is_ge(),
                    Comparison::Gt => order.is_gt(),
                    Comparison::Le => order.is_le(),
                };
                if holds { Next::Jump(target) } else { Next::On }
            }
            Stmt::Switch { on, cases } => {
                let key = number(&frame.get(on)?)?;
                let case = frame.body.cases[cases.range()].iter().find(|case| case.0 == key);
                case.map_or(Next::On, |case| Next::Jump(case.1))
            }
            _ => return ill_formed(format!("no meaning is given to {stmt:?}")),
        })
    }

    /// The array or list, and the slot of an index within its bounds.
    fn element(&mut self, array: Value, index: &Value) -> Outcome<(Value, String)> {
        let (object, position) = (self.object(&array)?, number(index)?);
        if !(0..self.heap[object].length).contains(&position) {
            return self.fault();
        }
        Ok((array.via(index.route.get(&Via::Computed).copied()), position.to_string()))
    }

    /// The object that has the field, and its slot.
    fn field(&mut self, object: Option<Value>, field: FieldRefId) -> Outcome<(Value, String)> {
        let (names, field) = (&self.code.names, self.code.names.field(field));
        let Some((owner, count)) = self.classes.field_owner(field) else {
            return ill_formed("no such field");
        };
        let object = match object {
            Some(object) if !self.fits(&object, &owner) => return ill_formed("the object lacks the field"),
            Some(object) => {
                let inherited = (self.class_of(&object) != owner).then_some(Via::InheritedField);
                object
                    .via([if count > FEW_FIELDS { Via::LargeObject } else { Via::SmallObject }])
                    .via(inherited)
            }
            None => self.initialize(&owner).map(|()| Value::new(Data::Object(0)).via([Via::StaticField]))?,
        };
        Ok((object, format!("{owner}.{}", names.name(field.name))))
    }

    fn call(&mut self, kind: CallKind, method: MethodRefId, arguments: Vec<Value>) -> Outcome {
        let (names, called) = (&self.code.names, self.code.names.method(method));
        let named = names.java_type(called.class);
        let receiver = (kind != CallKind::Static).then_some(called.class);
        let mut types = receiver.iter().chain(&names.proto(called.selector.proto).parameters).zip(&arguments);
        if !types.all(|(&ty, argument)| self.fits(argument, &names.java_type(ty))) {
            return ill_formed("an argument does not fit its parameter");
        }
        let is_platform = self.classes.get(&named).is_none();
        if !is_platform
            && kind != CallKind::Super
            && self.classes.declarations(&named, called.selector).is_empty()
        {
            return ill_formed("no such method");
        }
        if receiver.is_some() && arguments[0].is_null() {
            return self.fault();
        }
        let class = if kind == CallKind::Virtual { self.class_of(&arguments[0]) } else { &named };
        let Some((owner, target)) = self.classes.implementation(class, called.selector) else {
            return self.library(&names.method_signature(called), &arguments);
        };
        let mut steps = Vec::new();
        if kind == CallKind::Virtual {
            let is_default =
                self.classes.get(&owner).is_some_and(|class| class.access.has(Access::INTERFACE));
            steps.extend((owner != class).then_some(if is_default {
                Via::DefaultMethod
            } else {
                Via::InheritedMethod
            }));
            steps.push(match self.classes.implementation_count(&named, called.selector) {
                _ if is_platform => Via::PlatformType,
                ..=FEW_TARGETS => Via::FewTargets,
                _ => Via::ManyTargets,
            });
        } else if kind == CallKind::Static {
            self.initialize(&owner)?;
        }
        let arguments = arguments.into_iter().map(|argument| argument.via(steps.clone())).collect();
        Ok(self.invoke(target, arguments)?.via(steps))
    }
}
