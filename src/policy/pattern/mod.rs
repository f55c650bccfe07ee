//! Patterns over classes, methods and fields, as policies and library models spell them.
//!
//! | Spelling | Matches |
//! |---|---|
//! | `<a.B: int name(long,a.C)>` | that method |
//! | `<a.B: int name>` | that field; the only spelling that matches fields |
//! | `a.B.name` | every method of that name |
//! | `a.B.name(long,a.C)`, `a.B.name(byte[],..)` | those with these parameters, or these first parameters |
//!
//! `*` stands for any run of characters, dots included, and `{x,y}` for either in a class or name.
//! A `*` never stands for `<init>` or `<clinit>`: write `{*,<init>}` to take constructors too.

mod set;

use std::collections::BTreeSet;
use std::fmt;

use crate::error::{Result, Within, fail};
use crate::ir::descriptor;

pub(crate) use set::PatternSet;

const LENGTH_LIMIT: usize = 8192;
const ALTERNATIVE_LIMIT: usize = 1024;

/// A method or field to look up. All types are descriptors.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Member<'a> {
    /// The named class, then all its supertypes. For a constructor, only the class.
    pub owners: &'a [&'a str],
    pub name: &'a str,
    /// Without the receiver. `None` for a field.
    pub parameters: Option<&'a [&'a str]>,
    /// A method's result or a field's type.
    pub result: &'a str,
}

/// Text in which `*` stands for any run of characters.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Glob {
    text: Box<str>,
    is_literal: bool,
    /// The length of the text before the first `*`.
    prefix: usize,
}

impl Glob {
    pub fn new(text: &str) -> Self {
        Self { text: text.into(), is_literal: !text.contains('*'), prefix: text.find('*').unwrap_or(0) }
    }

    /// The only text that matches, if there is no `*`.
    pub fn literal(&self) -> Option<&str> {
        self.is_literal.then_some(&self.text)
    }

    pub fn matches(&self, text: &str) -> bool {
        if self.is_literal {
            return *self.text == *text;
        }
        let Some(rest) = text.strip_prefix(&self.text[..self.prefix]) else { return false };
        if self.prefix + 1 == self.text.len() {
            return true;
        }
        let mut pieces = self.text[self.prefix + 1..].split('*');
        rest.strip_suffix(pieces.next_back().unwrap_or(""))
            .and_then(|middle| pieces.try_fold(middle, |rest, piece| Some(rest.split_once(piece)?.1)))
            .is_some()
    }

    fn matches_name(&self, name: &str) -> bool {
        (self.is_literal || !name.starts_with('<')) && self.matches(name)
    }

    /// Turns a Java type into a glob over descriptors.
    fn of_type(java_type: &str) -> Result<Self> {
        let java_type = java_type.trim().replace(" [", "[");
        let java_type =
            java_type.strip_suffix("...").map_or(java_type.clone(), |element| format!("{element}[]"));
        let element = java_type.trim_end_matches("[]");
        if !element.split('.').all(is_identifier) {
            fail!("`{java_type}` is not a type such as `int`, `byte[]` or `java.util.Map$Entry`");
        }
        Ok(Self::new(&descriptor(&java_type).replace("L*;", "*")))
    }
}

impl fmt::Display for Glob {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

fn is_identifier(text: &str) -> bool {
    let allowed =
        |c: char| c.is_ascii_alphanumeric() || "_$-*".contains(c) || !(c.is_ascii() || c.is_whitespace());
    !text.is_empty() && text.chars().all(allowed)
}

fn check_length(text: &str) -> Result<()> {
    if text.len() > LENGTH_LIMIT {
        fail!("a pattern is longer than {LENGTH_LIMIT} bytes");
    }
    Ok(())
}

/// Spells out every choice of `{x,y}`.
fn alternatives(text: &str) -> Result<BTreeSet<String>> {
    check_length(text)?;
    let mut choices = vec![String::new()];
    let mut rest = text.trim();
    while let Some((before, after)) = rest.split_once('{') {
        let Some((group, after)) = after.split_once('}').filter(|(group, _)| !group.contains('{')) else {
            fail!("each `{{` needs a `}}` before the next `{{`");
        };
        if choices.len() * group.split(',').count() > ALTERNATIVE_LIMIT {
            fail!("more than {ALTERNATIVE_LIMIT} alternatives");
        }
        choices = (choices.iter())
            .flat_map(|start| group.split(',').map(move |choice| format!("{start}{before}{}", choice.trim())))
            .collect();
        rest = after;
    }
    Ok(choices.into_iter().map(|start| start + rest).collect())
}

/// A class name such as `java.net.{Socket,*Connection}`.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ClassPattern(Vec<Glob>);

impl ClassPattern {
    pub fn parse(text: &str) -> Result<Self> {
        alternatives(text)?.iter().map(|name| Glob::of_type(name)).collect::<Result<_>>().map(Self)
    }

    /// Matches what any of the patterns does. The result is the same for any order or grouping.
    pub fn parse_any(texts: &[impl AsRef<str>]) -> Result<Self> {
        let mut globs = BTreeSet::new();
        for text in texts {
            globs.extend(Self::parse(text.as_ref())?.0);
            if globs.len() > ALTERNATIVE_LIMIT {
                fail!("more than {ALTERNATIVE_LIMIT} classes");
            }
        }
        Ok(Self(globs.into_iter().collect()))
    }

    pub fn matches(&self, descriptor: &str) -> bool {
        self.0.iter().any(|glob| glob.matches(descriptor))
    }

    /// One glob over descriptors for each alternative.
    pub fn alternatives(&self) -> &[Glob] {
        &self.0
    }
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Shape {
    Field,
    Method { parameters: Vec<Glob>, takes_more: bool },
}

impl Shape {
    /// Splits `head(parameters)` and parses the parameters, if there are any brackets.
    fn split_off(text: &str) -> Result<(&str, Option<Self>)> {
        let Some((head, list)) = text.split_once('(') else { return Ok((text.trim(), None)) };
        let Some(list) = list.trim_end().strip_suffix(')') else {
            fail!("expected `)` after the parameters")
        };
        let mut types: Vec<_> = list.split(',').map(str::trim).collect();
        let takes_more = types.pop_if(|last| *last == "..").is_some();
        if list.trim().is_empty() {
            types.clear();
        }
        let parameters = types.into_iter().map(Glob::of_type).collect::<Result<_>>()?;
        Ok((head.trim(), Some(Self::Method { parameters, takes_more })))
    }

    fn matches(&self, actual: Option<&[&str]>) -> bool {
        match (self, actual) {
            (Self::Field, None) => true,
            (Self::Method { parameters, takes_more }, Some(actual)) => {
                (actual.len() == parameters.len() || *takes_more && actual.len() > parameters.len())
                    && parameters.iter().zip(actual).all(|(glob, ty)| glob.matches(ty))
            }
            _ => false,
        }
    }
}

/// A set of methods or of fields, in a class and all its subclasses.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct MemberPattern {
    class: ClassPattern,
    names: Vec<Glob>,
    shape: Shape,
    result: Glob,
    /// Subclasses to leave out.
    except: ClassPattern,
}

impl MemberPattern {
    pub fn parse(text: &str) -> Result<Self> {
        check_length(text)?;
        // Soot quotes the names that are keywords of Jimple.
        let unquoted = text.trim().replace('\'', "");
        match unquoted.strip_prefix('<') {
            Some(signature) => Self::parse_signature(signature),
            None => Self::parse_short(&unquoted),
        }
        .within(|| format!("`{}`", crate::text::printable(text.trim())))
    }

    fn parse_signature(text: &str) -> Result<Self> {
        let Some(text) = text.strip_suffix('>') else { fail!("expected `>` at the end") };
        let Some((class, member)) = text.split_once(':') else { fail!("expected `:` after the class") };
        let (head, shape) = Shape::split_off(member)?;
        let Some((result, name)) = head.split_once(char::is_whitespace) else {
            fail!("expected a type and a name after `:`");
        };
        Self::from_parts(class, name, shape.unwrap_or(Shape::Field), result)
    }

    fn parse_short(text: &str) -> Result<Self> {
        let (head, shape) = Shape::split_off(text)?;
        let Some((class, name)) = head.rsplit_once('.') else {
            fail!("expected `package.Class.method` or `<package.Class: type method(types)>`");
        };
        Self::from_parts(
            class,
            name,
            shape.unwrap_or(Shape::Method { parameters: vec![], takes_more: true }),
            "*",
        )
    }

    fn from_parts(class: &str, name: &str, shape: Shape, result: &str) -> Result<Self> {
        let names = alternatives(name)?;
        if let Some(bad) =
            names.iter().find(|name| !(is_identifier(name) || *name == "<init>" || *name == "<clinit>"))
        {
            fail!("`{bad}` is not the name of a method or field");
        }
        let names = names.iter().map(|name| Glob::new(name)).collect();
        Ok(Self {
            class: ClassPattern::parse(class)?,
            names,
            shape,
            result: Glob::of_type(result)?,
            except: ClassPattern::default(),
        })
    }

    /// Leaves out the members that are reached through one of these classes or its subclasses.
    pub fn except(self, except: ClassPattern) -> Self {
        Self { except, ..self }
    }

    pub fn matches(&self, member: &Member) -> bool {
        self.shape.matches(member.parameters)
            && self.matches_name(member.name)
            && member.owners.iter().any(|owner| self.class.matches(owner))
            && self.result.matches(member.result)
            && !member.owners.iter().any(|owner| self.except.matches(owner))
    }

    fn matches_name(&self, name: &str) -> bool {
        self.names.iter().any(|glob| glob.matches_name(name))
    }

    pub fn class(&self) -> &ClassPattern {
        &self.class
    }

    /// One glob for each alternative of the name.
    pub fn names(&self) -> &[Glob] {
        &self.names
    }

    /// The descriptors of the parameters and result, if the pattern spells out the parameters.
    pub fn literal_types(&self) -> Option<(Vec<&str>, &str)> {
        let Shape::Method { parameters, takes_more: false } = &self.shape else { return None };
        let parameters = parameters.iter().map(Glob::literal).collect::<Option<_>>()?;
        Some((parameters, self.result.literal().unwrap_or("Ljava/lang/Object;")))
    }

    pub fn is_field(&self) -> bool {
        self.shape == Shape::Field
    }

    pub fn is_constructor(&self) -> bool {
        self.names.iter().all(|name| name.literal() == Some("<init>"))
    }

    /// Whether it can only match constructors and `void` methods.
    pub fn returns_nothing(&self) -> bool {
        self.result.literal() == Some("V") || self.names.iter().all(|name| name.text.starts_with('<'))
    }

    /// The number of parameters, if it is the same for every method that matches.
    pub fn arity(&self) -> Option<usize> {
        match &self.shape {
            Shape::Method { parameters, takes_more: false } => Some(parameters.len()),
            _ => None,
        }
    }

    /// One line for each choice of class and name. Two spellings of a pattern give the same lines.
    pub fn canonical_lines(&self) -> impl Iterator<Item = String> {
        let shape = match &self.shape {
            Shape::Field => ":".to_owned(),
            Shape::Method { parameters, takes_more } => {
                let types: Vec<_> =
                    parameters.iter().map(|glob| &*glob.text).chain(takes_more.then_some("..")).collect();
                format!("({})", types.join(","))
            }
        };
        let except: String = self.except.0.iter().flat_map(|class| [" -", &class.text]).collect();
        (self.class.0.iter())
            .flat_map(|class| self.names.iter().map(move |name| (class, name)))
            .map(move |(class, name)| format!("{class}.{name}{shape}{}{except}", self.result))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const WRITE: Member =
        Member { owners: &["La/Sub;", "La/B;"], name: "write", parameters: Some(&["[B", "I"]), result: "V" };

    fn matches(pattern: &str, member: Member) -> bool {
        MemberPattern::parse(pattern).unwrap().matches(&member)
    }

    #[test]
    fn every_spelling_finds_an_inherited_method() {
        for pattern in [
            "<a.B: void write(byte[],int)>",
            " < a.B :  void  'write' ( byte[] , int ) > ",
            "<*: * w*t*(*[],*)>",
            "a.B.write",
            "a.B.write(..)",
            "a.B.write(byte...,..)",
            "a.B.write(byte[],int,..)",
            "{x.Y, a.B}.{read,write}{,All}",
            "*.Sub.*",
        ] {
            assert!(matches(pattern, WRITE), "{pattern}");
        }
        for pattern in [
            "<a.B: int write(byte[],int)>",
            "<a.B: void write>",
            "a.B.write()",
            "a.B.write(byte[])",
            "a.B.write(*,*,*,..)",
            "a.B.write(*,*[])",
            "a.C.write",
            "a.B.writ*ite",
        ] {
            assert!(!matches(pattern, WRITE), "{pattern}");
        }
    }

    #[test]
    fn fields_and_constructors_must_be_named_as_such() {
        let field = Member { name: "ID", parameters: None, result: "J", ..WRITE };
        assert!(matches("<a.B: long ID>", field) && !matches("a.B.ID", field));
        let constructor = Member { name: "<init>", ..WRITE };
        assert!(matches("a.B.<init>", constructor) && matches("<a.B: void <init>(byte[],int)>", constructor));
        assert!(matches("a.B.{*,<init>}", constructor) && !matches("a.B.*", constructor));
    }

    #[test]
    fn malformed_patterns_are_errors() {
        let explosive = format!("a.B.{}", "{a,b}".repeat(40));
        for pattern in [
            "",
            "name",
            "<a.B: f()>",
            "<a.B void f()>",
            "<a.B: void f()",
            "a.B.f(",
            "a.B.f(int x)",
            "a.B.f(..,int)",
        ]
        .into_iter()
        .chain(["a..B.f", "a.B.{f", "a.B.f}", "a.B.{f,{g,h}}", &explosive])
        {
            assert!(MemberPattern::parse(pattern).is_err(), "{pattern}");
        }
    }

    #[test]
    fn a_set_answers_once_each_in_declaration_order() {
        let patterns = ["*.wr*", "a.{B,Sub}.{w*,write}", "a.C.write", "a.B.write", "a.D.read"];
        let set: PatternSet<_> =
            patterns.iter().map(|text| MemberPattern::parse(text).unwrap()).zip(0..).collect();
        assert_eq!(set.matching(&WRITE).collect::<Vec<_>>(), [&0, &1, &3]);
        assert!(set.mentions("read") && set.mentions("wait") && !set.mentions("close"));
        assert_eq!(set.classes_naming("write"), ["La/B;", "La/C;", "La/Sub;"]);
    }
}
