//! Prints code so that parsing it gives the same statements, registers and lines.

use std::fmt::{self, Display, from_fn};
use std::io::{self, Write};

use super::words::{
    CALL_KINDS, COMPARISONS, METHOD_MODIFIERS, MODIFIERS, OBJECT, OPERATORS, element_descriptor,
    is_name_character, spelling,
};
use crate::ir::{
    Access, Body, ClassDef, Code, Const, FieldRefId, Handle, Initial, MethodDef, MethodRefId, NameId, Names,
    Operand, ProtoId, Reg, Span, Stmt, StmtId, TypeId, java_type,
};

impl Display for Reg {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "v{}", self.0)
    }
}

impl Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Reg(register) => register.fmt(f),
            Self::Literal(number) => number.fmt(f),
        }
    }
}

fn label(target: StmtId) -> impl Display {
    from_fn(move |f| write!(f, "L{}", target.0))
}

fn list<T: Display>(items: impl Iterator<Item = T> + Clone) -> impl Display {
    from_fn(move |f| {
        items
            .clone()
            .enumerate()
            .try_for_each(|(at, item)| write!(f, "{}{item}", if at == 0 { "" } else { ", " }))
    })
}

/// Control characters are escaped, so the output is safe on a terminal.
fn quoted(text: &str, quote: char) -> impl Display {
    from_fn(move |f| {
        write!(f, "{quote}")?;
        for character in text.chars() {
            match character {
                _ if character == quote => write!(f, "\\{quote}")?,
                '\'' | '"' => write!(f, "{character}")?,
                _ => write!(f, "{}", character.escape_debug())?,
            }
        }
        write!(f, "{quote}")
    })
}

fn is_plain(name: &str) -> bool {
    !name.is_empty() && name.is_ascii() && name.chars().all(is_name_character)
}

fn name(name: &str) -> impl Display {
    let is_bare = is_plain(name) || matches!(name, "<init>" | "<clinit>");
    from_fn(move |f| if is_bare { f.write_str(name) } else { quoted(name, '`').fmt(f) })
}

/// The shortest spelling that reads back as `descriptor`.
fn type_name(descriptor: &str) -> impl Display {
    from_fn(move |f| {
        let element = descriptor.trim_start_matches('[');
        let full = java_type(element);
        let is_modifier = |name| MODIFIERS.iter().chain(&METHOD_MODIFIERS).any(|&(word, _)| word == name);
        let reads_back = |name| is_plain(name) && !is_modifier(name) && element_descriptor(name) == element;
        match full.strip_prefix("java.lang.").into_iter().chain([&*full]).find(|&name| reads_back(name)) {
            Some(name) => write!(f, "{name}{}", "[]".repeat(descriptor.len() - element.len())),
            None => quoted(descriptor, '`').fmt(f),
        }
    })
}

/// `special` respells some of the flags.
fn modifiers(access: Access, special: &[(&'static str, Access)]) -> impl Display {
    from_fn(move |f| {
        let mut present = MODIFIERS.iter().filter(|&&(_, flag)| access.has(flag));
        present.try_for_each(|&(word, flag)| write!(f, "{} ", spelling(special, flag).unwrap_or(word)))
    })
}

#[derive(Clone, Copy)]
pub(in crate::ir) struct Printer<'a>(pub &'a Names);

impl Printer<'_> {
    pub fn class(self, code: &Code, class: &ClassDef, out: &mut impl Write) -> io::Result<()> {
        let (keyword, implied) = if class.access.has(Access::INTERFACE) {
            ("interface", Access::ABSTRACT.0)
        } else {
            ("class", 0)
        };
        write!(
            out,
            "{}{keyword} {}",
            modifiers(Access(class.access.0 & !implied), &[]),
            self.ty(class.name)
        )?;
        match class.superclass.map_or("V", |ty| self.0.descriptor(ty)) {
            OBJECT => {}
            superclass => write!(out, " extends {}", type_name(superclass))?,
        }
        if !class.interfaces.is_empty() {
            write!(out, " implements {}", self.types(&class.interfaces))?;
        }
        if let Some(file) = &class.source_file {
            write!(out, " source {}", quoted(file, '"'))?;
        }
        writeln!(out, " {{")?;
        for definition in &class.fields {
            let field = self.0.field(definition.field);
            write!(
                out,
                "  {}{} {}",
                modifiers(definition.access, &[]),
                self.ty(field.ty),
                self.name(field.name)
            )?;
            match &definition.initial {
                None => writeln!(out)?,
                Some(Initial::Number(number)) => writeln!(out, " = {number}")?,
                Some(Initial::String(text)) => writeln!(out, " = {}", quoted(text, '"'))?,
                Some(Initial::Class(ty)) => writeln!(out, " = class {}", self.ty(*ty))?,
            }
        }
        let mut body = Body::default();
        for method in &class.methods {
            code.lift(method, &mut body);
            let debug = code.debug_info(method);
            self.method_head(method, &debug.parameter_names, out)?;
            if method.body.is_some() {
                writeln!(out, " {{")?;
                self.body(&body, &debug.lines, out)?;
                write!(out, "  }}")?;
            }
            writeln!(out)?;
        }
        writeln!(out, "}}")
    }

    fn method_head(
        self,
        method: &MethodDef,
        names: &[Option<String>],
        out: &mut impl Write,
    ) -> io::Result<()> {
        for &annotation in &method.annotations {
            writeln!(out, "  @{}", self.ty(annotation))?;
        }
        let proto = method.proto(self.0);
        let parameters = proto.parameters.iter().zip(names).map(|(&ty, known)| {
            from_fn(move |f| {
                self.ty(ty).fmt(f)?;
                known.iter().try_for_each(|known| write!(f, " {}", name(known)))
            })
        });
        let (access, own) =
            (modifiers(method.access, &METHOD_MODIFIERS), self.0.method(method.method).selector);
        write!(out, "  {access}{} {}({})", self.ty(proto.result), self.name(own.name), list(parameters))
    }

    /// With no `lines`, none are stated.
    pub fn body(self, body: &Body, lines: &[Option<u32>], out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "    registers {} ({})", body.registers, list(body.parameters.iter()))?;
        let jumps = body.stmts.iter().filter_map(|stmt| match *stmt {
            Stmt::Goto { target } | Stmt::If { target, .. } => Some(target),
            _ => None,
        });
        let cases = body.stmts.iter().flat_map(|stmt| match stmt {
            Stmt::Switch { cases, .. } => &body.cases[cases.range()],
            _ => &[],
        });
        let handlers = body.handlers.iter().map(|handler| handler.target);
        let bounds = body.tries.iter().flat_map(|item| [item.start, item.end]);
        let mut is_labelled = vec![false; body.stmts.len() + 1];
        for target in jumps.chain(cases.map(|case| case.1)).chain(handlers).chain(bounds) {
            is_labelled[target.index()] = true;
        }
        let mut stated = None;
        for (at, is_labelled) in is_labelled.into_iter().enumerate() {
            if is_labelled {
                writeln!(out, "  {}:", label(StmtId(at as u32)))?;
            }
            match lines.get(at).filter(|&line| stated.replace(line) != Some(line)) {
                Some(Some(line)) => writeln!(out, "    line {line}")?,
                Some(None) => writeln!(out, "    line ?")?,
                None => {}
            }
            if let Some(&stmt) = body.stmts.get(at) {
                writeln!(out, "    {}", from_fn(|f| self.statement(body, stmt, f)))?;
            }
        }
        for item in &body.tries {
            write!(out, "    try {} to {}", label(item.start), label(item.end))?;
            for handler in &body.handlers[item.handlers.range()] {
                match handler.catches {
                    Some(ty) => write!(out, " catch {} goto {}", self.ty(ty), label(handler.target))?,
                    None => write!(out, " catch * goto {}", label(handler.target))?,
                }
            }
            writeln!(out)?;
        }
        Ok(())
    }

    fn statement(self, body: &Body, stmt: Stmt, f: &mut fmt::Formatter) -> fmt::Result {
        let values = |span: Span| list(body.arguments[span.range()].iter());
        let after = |register: Option<Reg>, symbol| {
            from_fn(move |f| register.iter().try_for_each(|register| write!(f, "{register}{symbol}")))
        };
        let element = |array: Reg, index: Reg, is_reference| {
            from_fn(move |f| write!(f, "{}{array}[{index}]", if is_reference { "" } else { "primitive " }))
        };
        match stmt {
            Stmt::Const { to, value } => write!(f, "{to} = {}", self.constant(body, value)),
            Stmt::Move { to, from } => write!(f, "{to} = {from}"),
            Stmt::Unary { to, from } => write!(f, "{to} = unary {from}"),
            Stmt::Binary { to, op, left, right } => {
                write!(f, "{to} = {left} {} {right}", spelling(&OPERATORS, op).ok_or(fmt::Error)?)
            }
            Stmt::Cast { to, from, ty } => write!(f, "{to} = ({}) {from}", self.ty(ty)),
            Stmt::InstanceOf { to, from, ty } => write!(f, "{to} = {from} instanceof {}", self.ty(ty)),
            Stmt::New { to, class } => write!(f, "{to} = new {}", self.ty(class)),
            Stmt::NewArray { to, ty, length } => {
                write!(f, "{to} = new {}[{length}]", type_name(&self.0.descriptor(ty)[1..]))
            }
            Stmt::ArrayOf { to, ty, elements } => {
                write!(f, "{to} = new {} {{{}}}", self.ty(ty), values(elements))
            }
            Stmt::FillArray { array } => write!(f, "fill {array}"),
            Stmt::Length { to, array } => write!(f, "{to} = length {array}"),
            Stmt::GetElement { to, array, index, is_reference } => {
                write!(f, "{to} = {}", element(array, index, is_reference))
            }
            Stmt::PutElement { array, index, from, is_reference } => {
                write!(f, "{} = {from}", element(array, index, is_reference))
            }
            Stmt::GetField { to, object, field } => {
                write!(f, "{to} = {}{}", after(object, "."), self.field(field))
            }
            Stmt::PutField { object, field, from } => {
                write!(f, "{}{} = {from}", after(object, "."), self.field(field))
            }
            Stmt::Call { to, kind, method, arguments } => {
                write!(
                    f,
                    "{}{}({})",
                    after(to, " = "),
                    self.handle(Handle::Invoke(kind, method)),
                    values(arguments)
                )
            }
            Stmt::CallHandle { to, method, proto, arguments } => {
                let (method, proto) = (self.method(method), self.proto(proto));
                write!(f, "{}polymorphic {method} {proto} ({})", after(to, " = "), values(arguments))
            }
            Stmt::CallDynamic { to, site, arguments } => {
                let site = &body.call_sites[site as usize];
                let constants = list(site.constants.iter().map(|&value| self.constant(body, value)));
                write!(f, "{}dynamic {} {}", after(to, " = "), self.name(site.name), self.proto(site.proto))?;
                write!(f, " ({}) via {}({constants})", values(arguments), self.handle(site.bootstrap))
            }
            Stmt::Catch { to } => write!(f, "{to} = catch"),
            Stmt::Throw { from } => write!(f, "throw {from}"),
            Stmt::Return { from: Some(from) } => write!(f, "return {from}"),
            Stmt::Return { from: None } => write!(f, "return"),
            Stmt::Monitor { object } => write!(f, "monitor {object}"),
            Stmt::Goto { target } => write!(f, "goto {}", label(target)),
            Stmt::If { test, left, right, target } => {
                let test = spelling(&COMPARISONS, test).ok_or(fmt::Error)?;
                write!(f, "if {left} {test} {right} goto {}", label(target))
            }
            Stmt::Switch { on, cases } => {
                let case = |&(key, target)| from_fn(move |f| write!(f, "{key}: {}", label(target)));
                write!(f, "switch {on} {{{}}}", list(body.cases[cases.range()].iter().map(case)))
            }
            Stmt::Invalid => write!(f, "invalid"),
        }
    }

    fn constant(self, body: &Body, value: Const) -> impl Display {
        from_fn(move |f| match value {
            Const::Number(number) => number.fmt(f),
            Const::String(span) => quoted(&body.text[span.range()], '"').fmt(f),
            Const::Class(ty) => write!(f, "class {}", self.ty(ty)),
            Const::Handle(handle) => write!(f, "handle {}", self.handle(handle)),
            Const::MethodType(proto) => write!(f, "proto {}", self.proto(proto)),
        })
    }

    fn handle(self, handle: Handle) -> impl Display {
        let scope = |is_static| if is_static { "static " } else { "" };
        from_fn(move |f| match handle {
            Handle::Invoke(kind, method) => {
                write!(f, "{} {}", spelling(&CALL_KINDS, kind).ok_or(fmt::Error)?, self.method(method))
            }
            Handle::Construct(method) => write!(f, "new {}", self.method(method)),
            Handle::Get { field, is_static } => write!(f, "get {}{}", scope(is_static), self.field(field)),
            Handle::Put { field, is_static } => write!(f, "put {}{}", scope(is_static), self.field(field)),
        })
    }

    fn ty(self, ty: TypeId) -> impl Display {
        type_name(self.0.descriptor(ty))
    }

    fn types(self, types: &[TypeId]) -> impl Display {
        list(types.iter().map(move |&ty| self.ty(ty)))
    }

    fn name(self, id: NameId) -> impl Display {
        name(self.0.name(id))
    }

    fn proto(self, proto: ProtoId) -> impl Display {
        let proto = self.0.proto(proto);
        from_fn(move |f| write!(f, "{}({})", self.ty(proto.result), self.types(&proto.parameters)))
    }

    fn field(self, field: FieldRefId) -> impl Display {
        let field = self.0.field(field);
        from_fn(move |f| {
            write!(f, "<{}: {} {}>", self.ty(field.class), self.ty(field.ty), self.name(field.name))
        })
    }

    fn method(self, method: MethodRefId) -> impl Display {
        let method = self.0.method(method);
        let (name, proto) = (self.name(method.selector.name), self.0.proto(method.selector.proto));
        let (class, result) = (self.ty(method.class), self.ty(proto.result));
        from_fn(move |f| write!(f, "<{class}: {result} {name}({})>", self.types(&proto.parameters)))
    }
}
