//! What is known about a value without running the code.

use crate::ir::{Body, Comparison, Const, Operator, Span, TypeId};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Known {
    Nothing,
    /// An `int` within these bounds, inclusive. Exactly zero is also `null`.
    Range(i32, i32),
    /// A constant of no further interest.
    Constant,
    String(Span),
    Class(TypeId),
    /// An array of this length.
    Array(i32),
    /// Some object, so not `null`.
    Object,
}

impl Known {
    pub const ZERO: Self = Self::Range(0, 0);

    pub(crate) fn of(constant: Const) -> Self {
        match constant {
            Const::Number(number) => i32::try_from(number).map_or(Self::Constant, |n| Self::Range(n, n)),
            Const::String(text) => Self::String(text),
            Const::Class(ty) => Self::Class(ty),
            Const::Handle(_) => Self::Object,
            Const::MethodType(_) => Self::Constant,
        }
    }

    pub fn number(self) -> Option<i32> {
        match self {
            Self::Range(low, high) if low == high => Some(low),
            _ => None,
        }
    }

    /// The value is the same on every run, so it carries no data.
    pub fn is_constant(self) -> bool {
        self.number().is_some() || matches!(self, Self::Constant | Self::String(_) | Self::Class(_))
    }

    /// What holds of a value that is one or the other.
    pub(super) fn either(self, other: Self, body: &Body) -> Self {
        match (self, other) {
            (Self::Range(a, b), Self::Range(c, d)) => Self::Range(a.min(c), b.max(d)),
            (Self::String(a), Self::String(b)) if body.text[a.range()] == body.text[b.range()] => self,
            (Self::Constant, _) => Self::Nothing,
            _ if self == other => self,
            _ => Self::Nothing,
        }
    }

    pub(super) fn apply(op: Operator, left: Self, right: Self) -> Self {
        let exact = |a: i32, b: i32| match op {
            Operator::Add => Some(a.wrapping_add(b)),
            Operator::Sub => Some(a.wrapping_sub(b)),
            Operator::Mul => Some(a.wrapping_mul(b)),
            Operator::Div => (b != 0).then(|| a.wrapping_div(b)),
            Operator::Rem => (b != 0).then(|| a.wrapping_rem(b)),
            Operator::And => Some(a & b),
            Operator::Or => Some(a | b),
            Operator::Xor => Some(a ^ b),
            Operator::Shl => Some(a.wrapping_shl(b as u32)),
            Operator::Shr => Some(a.wrapping_shr(b as u32)),
            Operator::Ushr => Some((a as u32).wrapping_shr(b as u32) as i32),
            Operator::LongDiv | Operator::Other => None,
        };
        if let Some(result) = left.number().zip(right.number()).and_then(|(a, b)| exact(a, b)) {
            return Self::Range(result, result);
        }
        let bounds = match (op, left, right) {
            (Operator::Add, Self::Range(a, b), Self::Range(c, d)) => a.checked_add(c).zip(b.checked_add(d)),
            (Operator::Sub, Self::Range(a, b), Self::Range(c, d)) => a.checked_sub(d).zip(b.checked_sub(c)),
            _ => None,
        };
        bounds.map_or(Self::Nothing, |(low, high)| Self::Range(low, high))
    }

    /// The outcome of a comparison, if it is always the same.
    pub(super) fn compare(test: Comparison, left: Self, right: Self) -> Option<bool> {
        let is_object = matches!(left, Self::String(_) | Self::Class(_) | Self::Array(_) | Self::Object);
        let (Self::Range(a, b), Self::Range(c, d)) =
            (if is_object { Self::Range(1, 1) } else { left }, right)
        else {
            return None;
        };
        let decide = |always: bool, never: bool| (always || never).then_some(always);
        let equal = decide(a == b && c == d && a == c, b < c || d < a);
        match test {
            Comparison::Eq => equal,
            Comparison::Ne => equal.map(|equal| !equal),
            Comparison::Lt => decide(b < c, a >= d),
            Comparison::Ge => decide(a >= d, b < c),
            Comparison::Gt => decide(a > d, b <= c),
            Comparison::Le => decide(b <= c, a > d),
        }
    }

    pub(super) fn may_be(self, number: i32) -> bool {
        !matches!(self, Self::Range(low, high) if number < low || number > high)
    }

    /// Reading this array at `index` cannot throw.
    pub(super) fn has_index(self, index: Self) -> bool {
        matches!((self, index), (Self::Array(length), Self::Range(low, high)) if low >= 0 && high < length)
    }
}
