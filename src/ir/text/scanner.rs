//! Words, symbols, literals and names. What a character means depends on what the parser asks for, so
//! there are no tokens and no reserved words.

use std::fmt::Display;

use super::words::{CALL_KINDS, element_descriptor, is_name_character, is_word_character};
use crate::error::{Error, Result};
use crate::ir::{
    Const, FieldRef, FieldRefId, Handle, MethodRef, MethodRefId, Names, Proto, ProtoId, Selector, TypeId,
    is_descriptor,
};

/// A place in the text, past any space or comment.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    offset: usize,
    pub line: u32,
    starts_line: bool,
}

pub(super) struct Scanner<'a> {
    text: &'a str,
    pub place: Place,
    pub names: Names,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        let place = Place { offset: 0, line: 1, starts_line: true };
        let mut scanner = Self { text: text.trim_start_matches('\u{feff}'), place, names: Names::default() };
        scanner.advance(0);
        scanner
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.place.offset..]
    }

    /// Whether what comes next is on the line of what came before.
    pub fn continues_line(&self) -> bool {
        !self.place.starts_line
    }

    fn advance(&mut self, length: usize) {
        let after = &self.rest()[length..];
        let mut rest = after.trim_start();
        while rest.starts_with("//") {
            rest = rest.trim_start_matches(|character| character != '\n').trim_start();
        }
        let breaks = after[..after.len() - rest.len()].matches('\n').count() as u32;
        let line = self.place.line.saturating_add(breaks);
        self.place = Place { offset: self.text.len() - rest.len(), line, starts_line: breaks > 0 };
    }

    pub fn error_at(&self, place: Place, cause: impl Display) -> Error {
        let column =
            self.text[..place.offset].chars().rev().take_while(|&character| character != '\n').count();
        Error::new(format_args!("line {}, column {}: {cause}", place.line, column + 1))
    }

    pub fn expected(&self, what: impl Display) -> Error {
        let found: String = self.rest().chars().take_while(|c| !c.is_whitespace()).take(24).collect();
        match found.as_str() {
            "" => self.error_at(self.place, format_args!("expected {what}, found the end of the text")),
            _ => self.error_at(self.place, format_args!("expected {what}, found `{}`", found.escape_debug())),
        }
    }

    /// Whether a symbol or a whole word comes next.
    pub fn sees(&self, token: &str) -> bool {
        let is_cut = |rest: &str| token.ends_with(is_word_character) && rest.starts_with(is_name_character);
        self.rest().strip_prefix(token).is_some_and(|rest| !is_cut(rest))
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let is_next = self.sees(token);
        if is_next {
            self.advance(token.len());
        }
        is_next
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(format_args!("`{token}`"))) }
    }

    pub fn eat_any<T: Copy>(&mut self, table: &[(&str, T)]) -> Option<T> {
        table.iter().find(|(token, _)| self.eat(token)).map(|&(_, value)| value)
    }

    pub fn skip_semicolons(&mut self) {
        while self.eat(";") {}
    }

    /// Whether a list that ends with `close` has another item, after a comma unless it is the first.
    pub fn has_item(&mut self, is_first: bool, close: &str) -> Result<bool> {
        if self.eat(close) {
            return Ok(false);
        }
        if is_first || self.eat(",") {
            Ok(true)
        } else {
            Err(self.expected(format_args!("`,` or `{close}`")))
        }
    }

    fn run(&self, belongs: fn(char) -> bool) -> &'a str {
        self.rest().split(|character| !belongs(character)).next().unwrap_or_default()
    }

    /// The variable, label or keyword that comes next, or nothing.
    pub fn peek_word(&self) -> &'a str {
        Some(self.run(is_word_character)).filter(|word| !word.starts_with(char::is_numeric)).unwrap_or("")
    }

    pub fn word(&mut self, what: &str) -> Result<&'a str> {
        self.take(self.peek_word(), what)
    }

    fn take(&mut self, next: &'a str, what: &str) -> Result<&'a str> {
        if next.is_empty() {
            return Err(self.expected(what));
        }
        self.advance(next.len());
        Ok(next)
    }

    /// The text between two `quote`s, if that comes next.
    pub fn quoted(&mut self, quote: char) -> Result<Option<String>> {
        let Some(inside) = self.rest().strip_prefix(quote) else { return Ok(None) };
        let mut characters = inside.chars();
        let mut text = String::new();
        loop {
            let place = Place { offset: self.text.len() - characters.as_str().len(), ..self.place };
            match characters.next() {
                None | Some('\n') => return Err(self.error_at(self.place, "this quote is never closed")),
                Some('\\') => {
                    text.push(escape(&mut characters).ok_or_else(|| self.error_at(place, "unknown escape"))?);
                }
                Some(character) if character == quote => break,
                Some(character) => text.push(character),
            }
        }
        self.advance(self.rest().len() - characters.as_str().len());
        Ok(Some(text))
    }

    /// A number by its bits, if one comes next.
    pub fn number(&mut self) -> Result<Option<i64>> {
        if let Some(number) = self.eat_any(&[("null", 0), ("false", 0), ("true", 1)]) {
            return Ok(Some(number));
        }
        let unsigned = self.rest().strip_prefix('-').unwrap_or(self.rest());
        if !unsigned.starts_with(|character: char| character.is_ascii_digit()) {
            return Ok(None);
        }
        let after = unsigned.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '.');
        let spelt = &self.rest()[..self.rest().len() - after.len()];
        let number = if let Some(hex) = spelt.strip_prefix("0x") {
            u64::from_str_radix(hex, 16).ok().map(u64::cast_signed)
        } else if let Some(float) = spelt.strip_suffix('f') {
            float.parse().ok().map(|float: f32| float.to_bits().cast_signed().into())
        } else if spelt.contains('.') {
            spelt.parse().ok().map(|double: f64| double.to_bits().cast_signed())
        } else {
            spelt.parse().ok()
        };
        let number = number.ok_or_else(|| self.expected("a number of at most 64 bits"))?;
        self.advance(spelt.len());
        Ok(Some(number))
    }

    /// A whole number that fits `T`.
    pub fn integer<T: TryFrom<i64>>(&mut self, what: &str) -> Result<T> {
        let place = self.place;
        self.number()?.and_then(|number| number.try_into().ok()).ok_or_else(|| {
            self.place = place;
            self.expected(what)
        })
    }

    /// A literal, if one comes next. A string is appended to `text`.
    pub fn constant(&mut self, text: &mut String) -> Result<Option<Const>> {
        Ok(if let Some(string) = self.quoted('"')? {
            Some(Const::string(&string, text))
        } else if self.eat("class") {
            Some(Const::Class(self.ty()?))
        } else if self.eat("handle") {
            Some(Const::Handle(self.handle()?))
        } else if self.eat("proto") {
            Some(Const::MethodType(self.proto()?))
        } else {
            self.number()?.map(Const::Number)
        })
    }

    pub fn handle(&mut self) -> Result<Handle> {
        Ok(if let Some(kind) = self.eat_any(&CALL_KINDS) {
            Handle::Invoke(kind, self.method()?)
        } else if self.eat("new") {
            Handle::Construct(self.method()?)
        } else if self.eat("get") {
            Handle::Get { is_static: self.eat("static"), field: self.field()? }
        } else if self.eat("put") {
            Handle::Put { is_static: self.eat("static"), field: self.field()? }
        } else {
            return Err(self.expected("a kind of call, `new`, `get` or `put`"));
        })
    }

    /// The name of a member or parameter.
    pub fn name(&mut self) -> Result<String> {
        if let Some(name) = self.quoted('`')? {
            return Ok(name);
        }
        let special = ["<init>", "<clinit>"].into_iter().find(|name| self.sees(name));
        Ok(self.take(special.unwrap_or(self.run(is_name_character)), "a name")?.to_owned())
    }

    pub fn ty(&mut self) -> Result<TypeId> {
        let place = self.place;
        let element = match self.quoted('`')? {
            Some(descriptor) => descriptor,
            None => element_descriptor(self.take(self.run(is_name_character), "a type")?),
        };
        let dimensions = std::iter::from_fn(|| self.eat("[]").then_some('['));
        let descriptor = dimensions.collect::<String>() + &element;
        self.intern_type(&descriptor, place)
    }

    pub fn intern_type(&mut self, descriptor: &str, place: Place) -> Result<TypeId> {
        if !is_descriptor(descriptor) {
            return Err(self.error_at(place, "this is not a valid type"));
        }
        Ok(self.names.intern_type(descriptor))
    }

    /// `result(parameters)`.
    pub fn proto(&mut self) -> Result<ProtoId> {
        let result = self.ty()?;
        self.parameters(result, |_| Ok(()))
    }

    /// A list of types in brackets. `after_each` reads whatever follows a type.
    pub fn parameters(
        &mut self,
        result: TypeId,
        mut after_each: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<ProtoId> {
        self.expect("(")?;
        let mut parameters = Vec::new();
        while self.has_item(parameters.is_empty(), ")")? {
            parameters.push(self.ty()?);
            after_each(self)?;
        }
        Ok(self.names.intern_proto(Proto { result, parameters: parameters.into() }))
    }

    /// `<class: type name`, read as a field.
    fn member(&mut self) -> Result<FieldRef> {
        self.expect("<")?;
        let class = self.ty()?;
        self.expect(":")?;
        let (ty, name) = (self.ty()?, self.name()?);
        Ok(FieldRef { class, ty, name: self.names.intern_name(&name) })
    }

    pub fn field(&mut self) -> Result<FieldRefId> {
        let field = self.member()?;
        self.expect(">")?;
        Ok(self.names.intern_field(field))
    }

    pub fn method(&mut self) -> Result<MethodRefId> {
        let FieldRef { class, ty, name } = self.member()?;
        let proto = self.parameters(ty, |_| Ok(()))?;
        self.expect(">")?;
        Ok(self.names.intern_method(MethodRef { class, selector: Selector { name, proto } }))
    }
}

/// What follows a backslash.
fn escape(characters: &mut std::str::Chars) -> Option<char> {
    match characters.next()? {
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        '0' => Some('\0'),
        'u' => {
            let (hex, rest) = characters.as_str().strip_prefix('{')?.split_once('}')?;
            *characters = rest.chars();
            char::from_u32(u32::from_str_radix(hex, 16).ok()?)
        }
        other => matches!(other, '\\' | '"' | '\'' | '`').then_some(other),
    }
}
