//! What tests require of any [`Code`], however it was made.

use super::{Access, Body, CallKind, Code, Const, MethodDef, Operand, ProtoId, Reg, Span, Stmt, StmtId};

pub(crate) fn methods(code: &Code) -> impl Iterator<Item = &MethodDef> {
    code.classes.iter().flat_map(|class| &class.methods).filter(|method| method.body.is_some())
}

/// Lifts a method and checks all that [`Body`] promises.
pub(crate) fn checked_body(code: &Code, method: &MethodDef) -> Body {
    let mut body = Body::default();
    code.lift(method, &mut body);
    let parameters = method.proto(&code.names).parameters.len();
    assert_eq!(body.parameters.len(), parameters + usize::from(!method.access.has(Access::STATIC)));
    let debug = code.debug_info(method);
    assert_eq!((debug.lines.len(), debug.parameter_names.len()), (body.stmts.len(), parameters));
    assert!(!body.stmts.last().unwrap().falls_through());
    assert!(body.tries.is_sorted_by(|first, second| first.end <= second.start));

    let mut registers = body.parameters.clone();
    let mut targets = Vec::new();
    for item in &body.tries {
        assert!(item.start < item.end && item.end.index() <= body.stmts.len());
        targets.extend(body.handlers[item.handlers.range()].iter().map(|handler| handler.target));
    }
    for &stmt in &body.stmts {
        registers.extend(registers_of(code, &body, stmt));
        match stmt {
            Stmt::Goto { target } | Stmt::If { target, .. } => targets.push(target),
            Stmt::Switch { cases, .. } => targets.extend(body.cases[cases.range()].iter().map(|case| case.1)),
            Stmt::Const { value: Const::String(span), .. } => assert!(body.text.get(span.range()).is_some()),
            _ => {}
        }
    }
    assert!(registers.iter().all(|register| register.0 < body.registers));
    assert!(targets.iter().all(|target: &StmtId| target.index() < body.stmts.len()));
    body
}

pub(super) fn registers_of(code: &Code, body: &Body, stmt: Stmt) -> Vec<Reg> {
    let register = |operand| if let Operand::Reg(register) = operand { Some(register) } else { None };
    let present = |registers: &[Option<Reg>]| registers.iter().flatten().copied().collect();
    let call = |to: Option<Reg>, has_receiver: bool, proto: ProtoId, arguments: Span| {
        assert_eq!(
            arguments.range().len(),
            usize::from(has_receiver) + code.names.proto(proto).parameters.len()
        );
        [to.as_slice(), &body.arguments[arguments.range()]].concat()
    };
    match stmt {
        Stmt::Const { to: a, .. }
        | Stmt::New { to: a, .. }
        | Stmt::FillArray { array: a }
        | Stmt::Catch { to: a }
        | Stmt::Throw { from: a }
        | Stmt::Monitor { object: a }
        | Stmt::Switch { on: a, .. } => vec![a],
        Stmt::Move { to, from }
        | Stmt::Unary { to, from }
        | Stmt::Cast { to, from, .. }
        | Stmt::InstanceOf { to, from, .. }
        | Stmt::NewArray { to, length: from, .. }
        | Stmt::Length { to, array: from } => vec![to, from],
        Stmt::GetElement { to: a, array, index, .. } | Stmt::PutElement { from: a, array, index, .. } => {
            vec![a, array, index]
        }
        Stmt::GetField { to: a, object, .. } | Stmt::PutField { from: a, object, .. } => {
            present(&[Some(a), object])
        }
        Stmt::Binary { to, left, right, .. } => present(&[Some(to), register(left), register(right)]),
        Stmt::If { left, right, .. } => present(&[Some(left), register(right)]),
        Stmt::Return { from } => present(&[from]),
        Stmt::ArrayOf { to, elements, .. } => [&[to], &body.arguments[elements.range()]].concat(),
        Stmt::Call { to, kind, method, arguments } => {
            call(to, kind != CallKind::Static, code.names.method(method).selector.proto, arguments)
        }
        Stmt::CallHandle { to, proto, arguments, .. } => call(to, true, proto, arguments),
        Stmt::CallDynamic { to, site, arguments } => {
            call(to, false, body.call_sites[site as usize].proto, arguments)
        }
        Stmt::Goto { .. } | Stmt::Invalid => Vec::new(),
    }
}

#[cfg(test)]
pub(super) fn bodies(code: &Code) -> Vec<Body> {
    methods(code).map(|method| checked_body(code, method)).collect()
}

pub(super) fn printed(code: &Code) -> String {
    let mut text = Vec::new();
    code.write_text(&mut text).unwrap();
    String::from_utf8(text).unwrap()
}

/// Printing and parsing changes neither the text, nor any statement's kind or registers, nor any line.
pub(crate) fn assert_round_trip(code: &Code) {
    let text = printed(code);
    let again = Code::from_text(&text).unwrap();
    assert_eq!(text.lines().zip(printed(&again).lines()).find(|(first, second)| first != second), None);
    assert_eq!(methods(code).count(), methods(&again).count());
    let outline = |code, method| {
        let body = checked_body(code, method);
        let stmts =
            body.stmts.iter().map(|stmt| (std::mem::discriminant(stmt), registers_of(code, &body, *stmt)));
        let super::DebugInfo { lines, parameter_names, .. } = code.debug_info(method);
        (stmts.collect::<Vec<_>>(), body.parameters, method.annotations.len(), lines, parameter_names)
    };
    for (first, second) in methods(code).zip(methods(&again)) {
        assert_eq!(outline(code, first), outline(&again, second));
    }
}
