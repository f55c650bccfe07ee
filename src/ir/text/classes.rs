//! Parses classes and their members.

use super::scanner::Scanner;
use super::statements;
use super::words::{CONSTRUCTOR, METHOD_MODIFIERS, MODIFIERS, OBJECT};
use crate::error::Result;
use crate::ir::code::Bodies;
use crate::ir::{
    Access, Body, BodyRef, ClassDef, Code, Const, DebugInfo, FieldDef, FieldRef, Initial, MethodDef,
    MethodRef, Selector,
};

pub(in crate::ir) fn parse(text: &str) -> Result<Code> {
    let mut parser = Parser { scanner: Scanner::new(text), bodies: Vec::new() };
    let mut classes = Vec::new();
    while !parser.scanner.rest().is_empty() {
        classes.push(parser.class()?);
        parser.scanner.skip_semicolons();
    }
    let (names, bodies) = (parser.scanner.names, Bodies::Text(parser.bodies));
    Ok(Code { names, classes, class_parts: Vec::new(), unloaded: Vec::new(), bodies })
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    bodies: Vec<(Body, DebugInfo)>,
}

impl Parser<'_> {
    fn modifiers(&mut self) -> Access {
        let mut access = Access::default();
        while let Some(flag) =
            self.scanner.eat_any(&MODIFIERS).or_else(|| self.scanner.eat_any(&METHOD_MODIFIERS))
        {
            access.0 |= flag.0;
        }
        access
    }

    fn class(&mut self) -> Result<ClassDef> {
        let mut access = self.modifiers();
        let scanner = &mut self.scanner;
        if scanner.eat("interface") {
            access.0 |= Access::INTERFACE.0 | Access::ABSTRACT.0;
        } else if !scanner.eat("class") {
            return Err(scanner.expected("`class` or `interface`"));
        }
        let name = scanner.ty()?;
        let superclass =
            if scanner.eat("extends") { scanner.ty()? } else { scanner.names.intern_type(OBJECT) };
        let superclass = Some(superclass).filter(|&ty| scanner.names.descriptor(ty) != "V");
        let mut interfaces = Vec::new();
        while scanner.eat(if interfaces.is_empty() { "implements" } else { "," }) {
            interfaces.push(scanner.ty()?);
        }
        let mut source_file = None;
        if scanner.eat("source") {
            source_file =
                Some(scanner.quoted('"')?.ok_or_else(|| scanner.expected("a file name in quotes"))?.into());
        }
        scanner.expect("{")?;
        let mut class = ClassDef {
            name,
            access,
            superclass,
            interfaces,
            source_file,
            fields: Vec::new(),
            methods: Vec::new(),
        };
        while !self.scanner.eat("}") {
            self.member(&mut class)?;
            self.scanner.skip_semicolons();
        }
        Ok(class)
    }

    fn member(&mut self, class: &mut ClassDef) -> Result<()> {
        let mut annotations = Vec::new();
        while self.scanner.eat("@") {
            annotations.push(self.scanner.ty()?);
        }
        let mut access = self.modifiers();
        let (ty, spelt) = (self.scanner.ty()?, self.scanner.name()?);
        let name = self.scanner.names.intern_name(&spelt);
        if annotations.is_empty() && !self.scanner.sees("(") {
            let field = self.scanner.names.intern_field(FieldRef { class: class.name, name, ty });
            let initial =
                if access.has(Access::STATIC) && self.scanner.eat("=") { self.initial()? } else { None };
            class.fields.push(FieldDef { field, access, initial });
            return Ok(());
        }

        let mut parameter_names = Vec::new();
        let proto = self.scanner.parameters(ty, |scanner| {
            let is_named = !scanner.sees(",") && !scanner.sees(")");
            parameter_names.push(is_named.then(|| scanner.name()).transpose()?);
            Ok(())
        })?;
        let method = MethodRef { class: class.name, selector: Selector { name, proto } };
        let method = self.scanner.names.intern_method(method);
        match spelt.as_str() {
            "<init>" => access.0 |= CONSTRUCTOR.0,
            "<clinit>" => access.0 |= CONSTRUCTOR.0 | Access::STATIC.0,
            _ => {}
        }
        let mut body = None;
        if self.scanner.eat("{") {
            body = Some(BodyRef { file: 0, offset: self.bodies.len() as u32 });
            let is_void = self.scanner.names.descriptor(ty) == "V";
            let (statements, lines) =
                statements::parse(&mut self.scanner, access, &parameter_names, is_void)?;
            self.bodies.push((statements, DebugInfo { lines, addresses: Vec::new(), parameter_names }));
        } else if !access.has(Access::NATIVE) {
            access.0 |= Access::ABSTRACT.0;
        }
        class.methods.push(MethodDef { method, access, annotations: annotations.into(), body });
        Ok(())
    }

    fn initial(&mut self) -> Result<Option<Initial>> {
        let (place, mut text) = (self.scanner.place, String::new());
        match self.scanner.constant(&mut text)? {
            Some(Const::Number(number)) => Ok((number != 0).then_some(Initial::Number(number))),
            Some(Const::String(_)) => Ok(Some(Initial::String(text.into()))),
            Some(Const::Class(ty)) => Ok(Some(Initial::Class(ty))),
            _ => Err(self.scanner.error_at(place, "expected a number, a string or a class")),
        }
    }
}
