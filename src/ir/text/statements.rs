//! Parses the statements of one body.

use super::operands::{Atom, Builder};
use super::scanner::Scanner;
use super::words::{CALL_KINDS, COMPARISONS, OPERATORS};
use crate::error::Result;
use crate::ir::{Access, Body, CallKind, CallSite, Handler, ProtoId, Reg, Span, Stmt, Try};

/// Reads up to and including the closing brace. Gives the body and the line of each statement.
pub(super) fn parse(
    scanner: &mut Scanner,
    access: Access,
    parameter_names: &[Option<String>],
    is_void: bool,
) -> Result<(Body, Vec<Option<u32>>)> {
    let mut builder = Builder::new(scanner, access, parameter_names)?;
    let mut stated_line = None;
    loop {
        builder.scanner.skip_semicolons();
        let place = builder.scanner.place;
        builder.line = stated_line.unwrap_or(Some(place.line));
        if builder.scanner.eat("}") {
            return builder.finish(place, is_void);
        } else if builder.sees_word_before(&[":"]) {
            builder.define_label()?;
        } else if builder.sees_name() {
            let stmt = builder.assignment()?;
            builder.push(stmt);
        } else if builder.scanner.eat("line") {
            let is_known = !builder.scanner.eat("?");
            stated_line =
                Some(is_known.then(|| builder.scanner.integer("a line number or `?`")).transpose()?);
        } else if builder.scanner.eat("try") {
            let item = builder.try_range()?;
            builder.tries.push((item, place));
        } else {
            let stmt = builder.command()?;
            builder.push(stmt);
        }
    }
}

impl Builder<'_, '_> {
    fn try_range(&mut self) -> Result<Try> {
        let start = self.label()?;
        self.scanner.expect("to")?;
        let (end, first) = (self.label()?, self.body.handlers.len());
        while self.body.handlers.len() == first || self.scanner.sees("catch") {
            self.scanner.expect("catch")?;
            let catches = if self.scanner.eat("*") { None } else { Some(self.scanner.ty()?) };
            self.scanner.expect("goto")?;
            let target = self.label()?;
            self.body.handlers.push(Handler { catches, target });
        }
        Ok(Try { start, end, handlers: Span::new(first, self.body.handlers.len()) })
    }

    /// A statement that does not start with a variable.
    fn command(&mut self) -> Result<Stmt> {
        if let Some(call) = self.call(None)? {
            return Ok(call);
        }
        Ok(if self.scanner.sees("<") {
            self.put_field(None)?
        } else if self.scanner.eat("primitive") {
            self.put_element(false)?
        } else if self.scanner.eat("return") {
            let has_value =
                self.scanner.continues_line() && !self.scanner.sees(";") && !self.scanner.sees("}");
            Stmt::Return { from: has_value.then(|| self.value()).transpose()? }
        } else if self.scanner.eat("throw") {
            Stmt::Throw { from: self.value()? }
        } else if self.scanner.eat("monitor") {
            Stmt::Monitor { object: self.value()? }
        } else if self.scanner.eat("fill") {
            Stmt::FillArray { array: self.value()? }
        } else if self.scanner.eat("goto") {
            Stmt::Goto { target: self.label()? }
        } else if self.scanner.eat("if") {
            let left = self.value()?;
            let test =
                self.scanner.eat_any(&COMPARISONS).ok_or_else(|| self.scanner.expected("a comparison"))?;
            let right = self.operand()?;
            self.scanner.expect("goto")?;
            Stmt::If { test, left, right, target: self.label()? }
        } else if self.scanner.eat("switch") {
            self.switch()?
        } else if self.scanner.eat("invalid") {
            Stmt::Invalid
        } else {
            return Err(self.scanner.expected("a statement or `}`"));
        })
    }

    fn switch(&mut self) -> Result<Stmt> {
        let (on, first) = (self.value()?, self.body.cases.len());
        self.scanner.expect("{")?;
        while self.scanner.has_item(self.body.cases.len() == first, "}")? {
            let key = self.scanner.integer("a 32-bit number")?;
            self.scanner.expect(":")?;
            let target = self.label()?;
            self.body.cases.push((key, target));
        }
        Ok(Stmt::Switch { on, cases: Span::new(first, self.body.cases.len()) })
    }

    fn assignment(&mut self) -> Result<Stmt> {
        if self.sees_word_before(&["["]) {
            return self.put_element(true);
        }
        let is_assigned = self.sees_word_before(&["="]);
        let place = self.scanner.place;
        if !is_assigned {
            let object = self.variable(false)?;
            self.scanner.expect(".")?;
            return self.put_field(Some(object));
        }
        // The variable is named only after the expression, in which its name can still be a keyword.
        self.scanner.word("a variable")?;
        self.scanner.expect("=")?;
        let is_keyword = !self.sees_variable();
        let expression = std::mem::replace(&mut self.scanner.place, place);
        let to = self.variable(true)?;
        self.scanner.place = expression;
        if is_keyword && let Some(stmt) = self.keyword_expression(to)? {
            return Ok(stmt);
        }
        self.expression(to, is_keyword)
    }

    fn put_field(&mut self, object: Option<Reg>) -> Result<Stmt> {
        let field = self.scanner.field()?;
        self.scanner.expect("=")?;
        Ok(Stmt::PutField { object, field, from: self.value()? })
    }

    fn put_element(&mut self, is_reference: bool) -> Result<Stmt> {
        let (array, index) = (self.variable(false)?, self.index()?);
        self.scanner.expect("=")?;
        Ok(Stmt::PutElement { array, index, from: self.value()?, is_reference })
    }

    fn index(&mut self) -> Result<Reg> {
        self.scanner.expect("[")?;
        let index = self.value()?;
        self.scanner.expect("]")?;
        Ok(index)
    }

    fn keyword_expression(&mut self, to: Reg) -> Result<Option<Stmt>> {
        Ok(Some(if self.scanner.sees("<") {
            Stmt::GetField { to, object: None, field: self.scanner.field()? }
        } else if self.scanner.eat("(") {
            let ty = self.scanner.ty()?;
            self.scanner.expect(")")?;
            Stmt::Cast { to, from: self.value()?, ty }
        } else if self.scanner.eat("new") {
            self.allocation(to)?
        } else if self.scanner.eat("catch") {
            Stmt::Catch { to }
        } else if self.scanner.eat("unary") {
            Stmt::Unary { to, from: self.value()? }
        } else if self.scanner.eat("length") {
            Stmt::Length { to, array: self.value()? }
        } else if self.scanner.eat("primitive") {
            Stmt::GetElement { to, array: self.variable(false)?, index: self.index()?, is_reference: false }
        } else {
            return self.call(Some(to));
        }))
    }

    /// An expression that starts with a variable or a literal.
    fn expression(&mut self, to: Reg, may_be_keyword: bool) -> Result<Stmt> {
        let literal = if may_be_keyword { self.scanner.constant(&mut self.body.text)? } else { None };
        let atom = literal.map_or_else(|| self.atom(), |literal| Ok(Atom::Literal(literal)))?;
        if self.scanner.continues_line() {
            if let Some(op) = self.scanner.eat_any(&OPERATORS) {
                return Ok(Stmt::Binary { to, op, left: self.in_operand(atom), right: self.operand()? });
            } else if self.scanner.eat("instanceof") {
                return Ok(Stmt::InstanceOf { to, from: self.in_register(atom), ty: self.scanner.ty()? });
            } else if self.scanner.eat(".") {
                return Ok(Stmt::GetField {
                    to,
                    object: Some(self.in_register(atom)),
                    field: self.scanner.field()?,
                });
            } else if self.scanner.sees("[") {
                let array = self.in_register(atom);
                return Ok(Stmt::GetElement { to, array, index: self.index()?, is_reference: true });
            }
        }
        Ok(match atom {
            Atom::Variable(from) => Stmt::Move { to, from },
            Atom::Literal(value) => Stmt::Const { to, value },
        })
    }

    fn allocation(&mut self, to: Reg) -> Result<Stmt> {
        let place = self.scanner.place;
        let ty = self.scanner.ty()?;
        let descriptor = self.scanner.names.descriptor(ty);
        if self.scanner.sees("[") {
            let ty = self.scanner.intern_type(&format!("[{descriptor}"), place)?;
            Ok(Stmt::NewArray { to, ty, length: self.index()? })
        } else if descriptor.starts_with('L') {
            Ok(Stmt::New { to, class: ty })
        } else if descriptor.starts_with('[') {
            self.scanner.expect("{")?;
            Ok(Stmt::ArrayOf { to, ty, elements: self.values("}")? })
        } else {
            Err(self.scanner.expected("`[`"))
        }
    }

    fn call(&mut self, to: Option<Reg>) -> Result<Option<Stmt>> {
        Ok(Some(if let Some(kind) = self.scanner.eat_any(&CALL_KINDS) {
            let method = self.scanner.method()?;
            let proto = self.scanner.names.method(method).selector.proto;
            Stmt::Call { to, kind, method, arguments: self.arguments(to, kind != CallKind::Static, proto)? }
        } else if self.scanner.eat("polymorphic") {
            let (method, proto) = (self.scanner.method()?, self.scanner.proto()?);
            Stmt::CallHandle { to, method, proto, arguments: self.arguments(to, true, proto)? }
        } else if self.scanner.eat("dynamic") {
            self.dynamic_call(to)?
        } else {
            return Ok(None);
        }))
    }

    fn dynamic_call(&mut self, to: Option<Reg>) -> Result<Stmt> {
        let (name, proto) = (self.scanner.name()?, self.scanner.proto()?);
        let name = self.scanner.names.intern_name(&name);
        let arguments = self.arguments(to, false, proto)?;
        self.scanner.expect("via")?;
        let (bootstrap, mut constants) = (self.scanner.handle()?, Vec::new());
        self.scanner.expect("(")?;
        while self.scanner.has_item(constants.is_empty(), ")")? {
            let constant = self.scanner.constant(&mut self.body.text)?;
            constants.push(constant.ok_or_else(|| self.scanner.expected("a literal"))?);
        }
        self.body.call_sites.push(CallSite { bootstrap, name, proto, constants });
        Ok(Stmt::CallDynamic { to, site: self.body.call_sites.len() as u32 - 1, arguments })
    }

    fn arguments(&mut self, to: Option<Reg>, has_receiver: bool, proto: ProtoId) -> Result<Span> {
        let place = self.scanner.place;
        self.scanner.expect("(")?;
        let arguments = self.values(")")?;
        let proto = self.scanner.names.proto(proto);
        let (wanted, given) = (usize::from(has_receiver) + proto.parameters.len(), arguments.range().len());
        if wanted != given {
            let receiver = if has_receiver { ", counting the receiver" } else { "" };
            let cause = format_args!("expected {wanted} arguments{receiver}, found {given}");
            return Err(self.scanner.error_at(place, cause));
        }
        if to.is_some() && self.scanner.names.descriptor(proto.result) == "V" {
            return Err(self.scanner.error_at(place, "a `void` call has no result to assign"));
        }
        Ok(arguments)
    }
}
