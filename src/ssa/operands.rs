//! What each kind of statement reads, assigns and can do to control.

use crate::ir::{Body, Operand, Operator, Reg, Stmt};

/// Visits the registers that `stmt` reads, in the order of its fields.
pub(super) fn each_read(body: &Body, stmt: &Stmt, mut visit: impl FnMut(Reg)) {
    let register = |operand: Operand| if let Operand::Reg(reg) = operand { Some(reg) } else { None };
    let reads = match *stmt {
        Stmt::Move { from, .. }
        | Stmt::Unary { from, .. }
        | Stmt::Cast { from, .. }
        | Stmt::InstanceOf { from, .. }
        | Stmt::Throw { from }
        | Stmt::NewArray { length: from, .. }
        | Stmt::FillArray { array: from }
        | Stmt::Length { array: from, .. }
        | Stmt::Monitor { object: from }
        | Stmt::Switch { on: from, .. } => [Some(from), None, None],
        Stmt::Binary { left, right, .. } => [register(left), register(right), None],
        Stmt::If { left, right, .. } => [Some(left), register(right), None],
        Stmt::GetElement { array, index, .. } => [Some(array), Some(index), None],
        Stmt::PutElement { array, index, from, .. } => [Some(array), Some(index), Some(from)],
        Stmt::GetField { object, .. } | Stmt::Return { from: object } => [object, None, None],
        Stmt::PutField { object, from, .. } => [object, Some(from), None],
        Stmt::ArrayOf { elements: list, .. }
        | Stmt::Call { arguments: list, .. }
        | Stmt::CallHandle { arguments: list, .. }
        | Stmt::CallDynamic { arguments: list, .. } => {
            return body.arguments[list.range()].iter().copied().for_each(visit);
        }
        Stmt::Const { .. } | Stmt::New { .. } | Stmt::Catch { .. } | Stmt::Goto { .. } | Stmt::Invalid => {
            return;
        }
    };
    reads.into_iter().flatten().for_each(&mut visit);
}

pub(super) fn assigned(stmt: &Stmt) -> Option<Reg> {
    match *stmt {
        Stmt::Const { to, .. }
        | Stmt::Move { to, .. }
        | Stmt::Unary { to, .. }
        | Stmt::Binary { to, .. }
        | Stmt::Cast { to, .. }
        | Stmt::InstanceOf { to, .. }
        | Stmt::New { to, .. }
        | Stmt::NewArray { to, .. }
        | Stmt::ArrayOf { to, .. }
        | Stmt::Length { to, .. }
        | Stmt::GetElement { to, .. }
        | Stmt::GetField { to, .. }
        | Stmt::Catch { to } => Some(to),
        Stmt::Call { to, .. } | Stmt::CallHandle { to, .. } | Stmt::CallDynamic { to, .. } => to,
        _ => None,
    }
}

/// Running out of memory for a string constant is not counted.
pub(super) fn may_throw(stmt: &Stmt) -> bool {
    use crate::ir::Const;
    match stmt {
        Stmt::Const { value, .. } => !matches!(value, Const::Number(_) | Const::String(_)),
        Stmt::Binary { op, .. } => matches!(op, Operator::Div | Operator::Rem | Operator::LongDiv),
        Stmt::Move { .. }
        | Stmt::Unary { .. }
        | Stmt::Catch { .. }
        | Stmt::Return { .. }
        | Stmt::Goto { .. }
        | Stmt::If { .. }
        | Stmt::Switch { .. } => false,
        _ => true,
    }
}

pub(super) fn falls_through(stmt: &Stmt) -> bool {
    !matches!(stmt, Stmt::Return { .. } | Stmt::Throw { .. } | Stmt::Goto { .. } | Stmt::Invalid)
}
