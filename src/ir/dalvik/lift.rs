//! One statement for each Dalvik instruction. A wide value is named by the first register of its pair;
//! the verifier lets nothing read the second on its own.

use super::layout::{Layout, Step};
use super::pools::Shape;
use crate::dex::{Instruction, Value, opcode};
use crate::ir::{
    Access, Body, CallKind, CallSite, Comparison, Const, Handler, MethodDef, Names, Operand, Operator, Reg,
    Span, Stmt, StmtId, Try,
};

/// In the order of each family of arithmetic opcodes.
const OPERATORS: [Operator; 11] = {
    use Operator::*;
    [Add, Sub, Mul, Div, Rem, And, Or, Xor, Shl, Shr, Ushr]
};
const COMPARISONS: [Comparison; 6] = {
    use Comparison::*;
    [Eq, Ne, Lt, Ge, Gt, Le]
};
const CALL_KINDS: [CallKind; 5] = {
    use CallKind::*;
    [Virtual, Super, Direct, Static, Virtual]
};

pub(super) fn lift(names: &Names, method: &MethodDef, layout: Option<&Layout>, body: &mut Body) {
    body.clear();
    let receiver = (!method.access.has(Access::STATIC)).then_some(1);
    let parameters = method.proto(names).parameters.iter().map(|&ty| 1 + u32::from(names.is_wide(ty)));
    let mut words = 0;
    for width in receiver.into_iter().chain(parameters) {
        body.parameters.push(Reg(words));
        words += width;
    }
    let Some(layout) = layout.filter(|layout| layout.code.ins == words && words <= layout.code.registers)
    else {
        body.registers = words;
        body.stmts.push(Stmt::Invalid);
        return;
    };
    body.registers = layout.code.registers;
    for parameter in &mut body.parameters {
        parameter.0 += body.registers - words;
    }

    let mut lifter = Lifter { names, layout, body, jumps_to_end: false };
    for &step in layout.steps() {
        let stmt = lifter.statement(step).unwrap_or(Stmt::Invalid);
        lifter.body.stmts.push(stmt);
    }
    lifter.tries();
    if lifter.jumps_to_end || body.stmts.last().is_none_or(Stmt::falls_through) {
        body.stmts.push(Stmt::Invalid);
    }
}

struct Lifter<'a> {
    names: &'a Names,
    layout: &'a Layout<'a>,
    body: &'a mut Body,
    jumps_to_end: bool,
}

impl Lifter<'_> {
    fn register(&self, number: u32, is_wide: bool) -> Option<Reg> {
        (number + u32::from(is_wide) < self.layout.code.registers).then_some(Reg(number))
    }

    fn narrow(&self, number: u32) -> Option<Reg> {
        self.register(number, false)
    }

    fn target(&mut self, address: u32) -> StmtId {
        let target = self.layout.target(address);
        self.jumps_to_end |= target == self.layout.end();
        target
    }

    fn tries(&mut self) {
        let table = self.layout.table();
        // Only lists in use are kept, each once, however many tries share it.
        let mut spans = smallvec::SmallVec::<[Option<Span>; 16]>::from_elem(None, table.lists.len());
        for (start, end, list) in self.layout.tries() {
            let handlers = *spans[list].get_or_insert_with(|| {
                let first = self.body.handlers.len();
                for catch in table.catches(list) {
                    let catches = catch.ty.and_then(|ty| self.layout.pools.ty(ty));
                    let target = self.target(catch.address);
                    self.body.handlers.push(Handler { catches, target });
                }
                Span::new(first, self.body.handlers.len())
            });
            self.body.tries.push(Try { start, end, handlers });
        }
    }

    /// `None` for what the verifier rejects.
    fn statement(&mut self, step: Step) -> Option<Stmt> {
        let Layout { pools, ref code, .. } = *self.layout;
        let instruction = code.units.instruction(step.address)?;
        let op = instruction.opcode;
        let [a, b, c] = instruction.registers();
        let ty = || pools.ty(instruction.index());
        let ty_of_kind = |kind| ty().filter(|&ty| self.names.descriptor(ty).starts_with(kind));
        let field = || pools.field(instruction.index());
        Some(match op {
            0x01..=0x09 => {
                let is_wide = matches!(op, 0x04..=0x06);
                Stmt::Move { to: self.register(a, is_wide)?, from: self.register(b, is_wide)? }
            }
            0x0d => Stmt::Catch { to: self.narrow(a)? },
            0x0e => Stmt::Return { from: None },
            0x0f..=0x11 => Stmt::Return { from: Some(self.register(a, op == 0x10)?) },
            0x12..=0x19 => {
                let shift = match op {
                    0x15 => 16,
                    0x19 => 48,
                    _ => 0,
                };
                let value = Const::Number(instruction.literal() << shift);
                Stmt::Const { to: self.register(a, op >= 0x16)?, value }
            }
            0x1a | 0x1b => self.constant(a, Value::String(instruction.index()))?,
            0x1c => self.constant(a, Value::Type(instruction.index()))?,
            0xfe => self.constant(a, Value::Handle(instruction.index()))?,
            0xff => self.constant(a, Value::Proto(instruction.index()))?,
            0x1d | 0x1e => Stmt::Monitor { object: self.narrow(a)? },
            0x1f => Stmt::Cast { to: self.narrow(a)?, from: Reg(a), ty: ty()? },
            0x20 => Stmt::InstanceOf { to: self.narrow(a)?, from: self.narrow(b)?, ty: ty()? },
            0x21 => Stmt::Length { to: self.narrow(a)?, array: self.narrow(b)? },
            0x22 => Stmt::New { to: self.narrow(a)?, class: ty_of_kind('L')? },
            0x23 => Stmt::NewArray { to: self.narrow(a)?, ty: ty_of_kind('[')?, length: self.narrow(b)? },
            0x24 | 0x25 => {
                let (ty, to) = (ty_of_kind('[')?, self.result(step, &instruction)?);
                let elements = self.registers(instruction.arguments()?)?;
                Stmt::ArrayOf { to: to.unwrap_or_else(|| self.spare_register()), ty, elements }
            }
            0x26 => {
                let has_data = code.units.has_array_data(instruction.target(step.address));
                Stmt::FillArray { array: self.narrow(a).filter(|_| has_data)? }
            }
            0x27 => Stmt::Throw { from: self.narrow(a)? },
            0x28..=0x2a => Stmt::Goto { target: self.target(instruction.target(step.address)) },
            0x2b | 0x2c => {
                let (on, first) = (self.narrow(a)?, self.body.cases.len());
                for (key, address) in code.units.cases(&instruction, step.address)? {
                    let target = self.target(address);
                    self.body.cases.push((key, target));
                }
                Stmt::Switch { on, cases: Span::new(first, self.body.cases.len()) }
            }
            0x2d..=0x31 => {
                let operand = |number| self.register(number, op >= 0x2f).map(Operand::Reg);
                Stmt::Binary {
                    to: self.narrow(a)?,
                    op: Operator::Other,
                    left: operand(b)?,
                    right: operand(c)?,
                }
            }
            0x32..=0x3d => Stmt::If {
                test: COMPARISONS[usize::from(op - 0x32) % COMPARISONS.len()],
                left: self.narrow(a)?,
                right: if op < 0x38 { Operand::Reg(self.narrow(b)?) } else { Operand::Literal(0) },
                target: self.target(instruction.target(step.address)),
            },
            0x44..=0x6d => {
                // Six families of seven: int, wide, object, and four narrower types.
                let (family, kind) = ((op - 0x44) / 7, (op - 0x44) % 7);
                let (value, is_reference) = (self.register(a, kind == 1)?, kind == 2);
                let object = if family < 4 { Some(self.narrow(b)?) } else { None };
                match family {
                    0 => Stmt::GetElement { to: value, array: object?, index: self.narrow(c)?, is_reference },
                    1 => {
                        Stmt::PutElement { array: object?, index: self.narrow(c)?, from: value, is_reference }
                    }
                    2 | 4 => Stmt::GetField { to: value, object, field: field()? },
                    _ => Stmt::PutField { object, field: field()?, from: value },
                }
            }
            0x6e..=0x78 | 0xfa..=0xfd => self.call(step, &instruction)?,
            0x7b..=0x8f => {
                let to_wide = matches!(op, 0x7d | 0x7e | 0x80 | 0x81 | 0x83 | 0x86 | 0x88 | 0x89 | 0x8b);
                let from_wide = matches!(op, 0x7d | 0x7e | 0x80 | 0x84..=0x86 | 0x8a..=0x8c);
                Stmt::Unary { to: self.register(a, to_wide)?, from: self.register(b, from_wide)? }
            }
            0x90..=0xaf => self.arithmetic(op - 0x90, [a, b, c])?,
            0xb0..=0xcf => self.arithmetic(op - 0xb0, [a, a, b])?,
            0xd0..=0xe2 => {
                let op = OPERATORS[usize::from(op - if op < 0xd8 { 0xd0 } else { 0xd8 })];
                let operands =
                    (Operand::Reg(self.narrow(b)?), Operand::Literal(instruction.literal() as i32));
                // With a literal, subtraction is reversed.
                let (left, right) = if op == Operator::Sub { (operands.1, operands.0) } else { operands };
                Stmt::Binary { to: self.narrow(a)?, op, left, right }
            }
            // A `move-result` with no result before it.
            _ => return None,
        })
    }

    fn constant(&mut self, to: u32, value: Value) -> Option<Stmt> {
        let Layout { dex, pools, .. } = *self.layout;
        Some(Stmt::Const { to: self.narrow(to)?, value: pools.constant(dex, value, &mut self.body.text)? })
    }

    /// `position` counts through the operations on ints (11), longs (11), floats (5) and doubles (5).
    fn arithmetic(&self, position: u8, [to, left, right]: [u32; 3]) -> Option<Stmt> {
        let op = match position {
            0..11 => OPERATORS[usize::from(position)],
            14 | 15 => Operator::LongDiv,
            _ => Operator::Other,
        };
        let (is_wide, is_long_shift) = (matches!(position, 11..22 | 27..), matches!(position, 19..22));
        Some(Stmt::Binary {
            to: self.register(to, is_wide)?,
            op,
            left: Operand::Reg(self.register(left, is_wide)?),
            right: Operand::Reg(self.register(right, is_wide && !is_long_shift)?),
        })
    }

    fn result(&self, step: Step, instruction: &Instruction) -> Option<Option<Reg>> {
        let Some(result) = self.layout.result(step, instruction) else { return Some(None) };
        self.register(result.registers()[0], result.opcode == opcode::MOVE_RESULT_WIDE).map(Some)
    }

    /// Where an array that nothing keeps is put.
    fn spare_register(&mut self) -> Reg {
        self.body.registers = self.layout.code.registers + 1;
        Reg(self.layout.code.registers)
    }

    fn call(&mut self, step: Step, instruction: &Instruction) -> Option<Stmt> {
        let Layout { dex, pools, .. } = *self.layout;
        let to = self.result(step, instruction)?;
        Some(match instruction.opcode {
            op @ opcode::INVOKE_VIRTUAL..=opcode::INVOKE_INTERFACE_RANGE => {
                let kind = CALL_KINDS[usize::from(op - opcode::INVOKE_VIRTUAL) % (CALL_KINDS.len() + 1)];
                let (method, shape) = pools.method(instruction.index())?;
                let arguments = self.arguments(instruction, kind != CallKind::Static, shape)?;
                Stmt::Call { to, kind, method, arguments }
            }
            opcode::INVOKE_POLYMORPHIC | opcode::INVOKE_POLYMORPHIC_RANGE => {
                let (method, _) = pools.method(instruction.index())?;
                let shape = pools.proto(instruction.proto())?;
                let arguments = self.arguments(instruction, true, shape)?;
                Stmt::CallHandle { to, method, proto: shape.proto, arguments }
            }
            _ => {
                let site = pools.call_site(instruction.index())?;
                let arguments = self.arguments(instruction, false, site.shape)?;
                let constants =
                    site.constants.iter().map(|&value| pools.constant(dex, value, &mut self.body.text));
                let constants = constants.collect::<Option<_>>()?;
                let (bootstrap, name, proto) = (site.bootstrap, site.name, site.shape.proto);
                self.body.call_sites.push(CallSite { bootstrap, name, proto, constants });
                Stmt::CallDynamic { to, site: self.body.call_sites.len() as u32 - 1, arguments }
            }
        })
    }

    fn registers(&mut self, numbers: impl Iterator<Item = u32>) -> Option<Span> {
        let first = self.body.arguments.len();
        for number in numbers {
            let register = self.narrow(number)?;
            self.body.arguments.push(register);
        }
        Some(Span::new(first, self.body.arguments.len()))
    }

    fn arguments(&mut self, instruction: &Instruction, has_receiver: bool, shape: Shape) -> Option<Span> {
        let mut words = instruction.arguments()?;
        if !shape.has_wide_parameter {
            let fits = words.len() == usize::from(has_receiver) + shape.parameters as usize;
            return self.registers(fits.then_some(words)?);
        }
        let (names, first) = (self.names, self.body.arguments.len());
        let parameters = names.proto(shape.proto).parameters.iter().map(|&ty| names.is_wide(ty));
        for is_wide in has_receiver.then_some(false).into_iter().chain(parameters) {
            let register = self.register(words.next()?, is_wide)?;
            if is_wide && words.next()? != register.0 + 1 {
                return None;
            }
            self.body.arguments.push(register);
        }
        (words.len() == 0).then(|| Span::new(first, self.body.arguments.len()))
    }
}
