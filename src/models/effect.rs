//! One movement of data that a model declares, such as `this[arg0] = arg1`, and its parser.

use std::fmt;

use crate::error::{Result, fail};

/// Data moves from one term to another.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Effect {
    pub(crate) to: Term,
    pub(crate) from: Term,
    pub(crate) how: How,
    /// The effect as its author wrote it, for traces.
    pub(crate) text: Box<str>,
}

/// What the target of an effect takes from its origin.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum How {
    /// `A = B`: the object itself.
    Same,
    /// `A += B`: every element of the origin, under the same key.
    Merge,
    /// `A <- B`: data computed from everything the library can see in the origin.
    Derive,
    /// `A <- size B`: the origin's own data, without what was put in it.
    Size,
    /// `A <- fields B`: as `Derive`, and the fields of app objects too.
    Fields,
    /// `A <- decode B`: an object all of whose fields are computed from the origin.
    Decode,
}

/// One side of an effect.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Term {
    pub(crate) operand: Operand,
    pub(crate) access: Access,
}

/// A value that takes part in a call.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Operand {
    /// The receiver, or the new object of a constructor.
    This,
    /// A declared parameter, counted from 0. The receiver is not one, and a wide value is one.
    Argument(u8),
    /// Each argument.
    Arguments,
    /// The last argument.
    Last,
    Result,
    Thrown,
    /// An object shared by the whole app, named without its `$`.
    Channel(Box<str>),
    /// A variable private to one call. The order of a model's effects means nothing.
    Temporary(u8),
}

/// Which part of an operand a term means.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Access {
    Whole,
    /// What the operand holds.
    Element(Key),
    /// The parameters (as a target) or results (as an origin) of the operand's callbacks.
    Callback,
}

/// Where in a container an element is.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Any,
    /// Under this argument if it is a constant, and anywhere if it is not.
    Argument(u8),
    Name(Box<str>),
}

/// Who calls whom in a model, which decides what an effect may assign.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    /// The app calls a method of the platform.
    Method,
    /// The app calls a constructor of the platform.
    Constructor,
    /// The platform calls the app.
    Callback,
}

const MODIFIERS: [(&str, How); 3] = [("size", How::Size), ("fields", How::Fields), ("decode", How::Decode)];

impl Effect {
    pub(super) fn parse(text: &str, direction: Direction) -> Result<Self> {
        let text = text.trim();
        let (to, rest) = Term::parse(text)?;
        let (how, rest) = if let Some(rest) = rest.strip_prefix('=') {
            (How::Same, rest)
        } else if let Some(rest) = rest.strip_prefix("+=").filter(|_| to.access == Access::Whole) {
            (How::Merge, rest)
        } else if let Some(rest) = rest.strip_prefix("<-") {
            let (word, after) = word(rest);
            MODIFIERS.iter().find(|(name, _)| *name == word).map_or((How::Derive, rest), |m| (m.1, after))
        } else {
            fail!("expected `=` or `<-` after `{to}`")
        };
        let (from, rest) = Term::parse(rest)?;
        if !rest.is_empty() {
            fail!(
                "unexpected `{}` after `{from}`; use a temporary, or one effect for each origin",
                rest.escape_debug()
            );
        }
        if how == How::Same && to.access == Access::Whole {
            to.operand.check_assignable(direction)?;
        }
        if direction == Direction::Constructor && [&to, &from].iter().any(|t| t.operand == Operand::Result) {
            fail!("a constructor has no `result`; the new object is `this`");
        }
        Ok(Self { to, from, how, text: text.into() })
    }
}

impl Term {
    /// Reads a term from the start of `text`, and returns what follows it.
    fn parse(text: &str) -> Result<(Self, &str)> {
        let (name, rest) = word(text);
        let operand = Operand::parse(name)?;
        let (access, rest) = if let Some(rest) = rest.strip_prefix('(') {
            (Access::Callback, close(rest, ')')?)
        } else if let Some(rest) = rest.strip_prefix('[') {
            let (key, rest) = Key::parse(rest)?;
            (Access::Element(key), close(rest, ']')?)
        } else {
            (Access::Whole, rest)
        };
        Ok((Self { operand, access }, rest))
    }
}

impl Operand {
    fn parse(name: &str) -> Result<Self> {
        Ok(match name {
            "this" => Self::This,
            "args" => Self::Arguments,
            "last" => Self::Last,
            "result" => Self::Result,
            "thrown" => Self::Thrown,
            _ if let Some(index) = numbered(name, "arg") => Self::Argument(index),
            _ if let Some(index) = numbered(name, "t") => Self::Temporary(index),
            _ if let Some(channel) = name.strip_prefix('$').filter(|channel| !channel.is_empty()) => {
                Self::Channel(channel.into())
            }
            _ => {
                let found = if name.is_empty() { "nothing".to_owned() } else { format!("`{name}`") };
                fail!("expected this, argN, args, last, result, thrown, $channel or tN, found {found}")
            }
        })
    }

    /// A call cannot make its caller's variables point elsewhere, so only some operands stand left of `=`.
    fn check_assignable(&self, direction: Direction) -> Result<()> {
        let assignable = match self {
            Self::Temporary(_) => true,
            Self::This => direction == Direction::Constructor,
            Self::Result | Self::Thrown => direction != Direction::Callback,
            Self::Argument(_) | Self::Arguments | Self::Last => direction == Direction::Callback,
            Self::Channel(_) => false,
        };
        if !assignable {
            fail!("`{self}` cannot become another object here; write `{self} <- ...` or `{self}[] = ...`");
        }
        Ok(())
    }
}

impl Key {
    fn parse(text: &str) -> Result<(Self, &str)> {
        let text = text.trim_start();
        if let Some(quote) = text.chars().next().filter(|c| matches!(c, '"' | '\'')) {
            let Some((name, rest)) = text[1..].split_once(quote) else {
                fail!("the key has no closing quote")
            };
            return Ok((Self::Name(name.into()), rest));
        }
        match word(text) {
            ("", rest) => Ok((Self::Any, rest)),
            (name, rest) => match numbered(name, "arg") {
                Some(index) => Ok((Self::Argument(index), rest)),
                None => fail!("a key is empty, argN or a quoted name, found `{name}`"),
            },
        }
    }
}

/// Splits off the first word, dropping the spaces around it.
fn word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    let end = text.find(|c: char| !(c.is_ascii_alphanumeric() || "$-_".contains(c))).unwrap_or(text.len());
    (&text[..end], text[end..].trim_start())
}

fn numbered(name: &str, prefix: &str) -> Option<u8> {
    name.strip_prefix(prefix)?.parse().ok()
}

fn close(text: &str, bracket: char) -> Result<&str> {
    match text.trim_start().strip_prefix(bracket) {
        Some(rest) => Ok(rest.trim_start()),
        None => fail!("expected `{bracket}`"),
    }
}

/// The canonical spelling, which is the same for effects that mean the same.
impl fmt::Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { to, from, how, .. } = self;
        match MODIFIERS.iter().find(|modifier| modifier.1 == *how) {
            Some((modifier, _)) => write!(f, "{to} <- {modifier} {from}"),
            None if *how == How::Same => write!(f, "{to} = {from}"),
            None if *how == How::Merge => write!(f, "{to} += {from}"),
            None => write!(f, "{to} <- {from}"),
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let operand = &self.operand;
        match &self.access {
            Access::Whole => write!(f, "{operand}"),
            Access::Callback => write!(f, "{operand}()"),
            Access::Element(Key::Any) => write!(f, "{operand}[]"),
            Access::Element(Key::Argument(index)) => write!(f, "{operand}[arg{index}]"),
            Access::Element(Key::Name(name)) => write!(f, "{operand}[{name:?}]"),
        }
    }
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::This => f.write_str("this"),
            Self::Argument(index) => write!(f, "arg{index}"),
            Self::Arguments => f.write_str("args"),
            Self::Last => f.write_str("last"),
            Self::Result => f.write_str("result"),
            Self::Thrown => f.write_str("thrown"),
            Self::Channel(name) => write!(f, "${name}"),
            Self::Temporary(index) => write!(f, "t{index}"),
        }
    }
}
