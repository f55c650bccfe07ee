//! One method's statements.

use super::names::{FieldRefId, MethodRefId, NameId, ProtoId, TypeId, id};

id!(/** A register. A wide value lives in one register. */ Reg);
id!(/** The position of a statement in its body. */ StmtId);

/// A run of items in one of a [`Body`]'s side tables.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Const {
    /// Any number by its bits, sign-extended. Zero is also `null` and `false`.
    Number(i64),
    /// A span of [`Body::text`].
    String(Span),
    Class(TypeId),
    Handle(Handle),
    MethodType(ProtoId),
}

impl Const {
    /// A string constant, appended to a body's `text`.
    pub fn string(value: &str, text: &mut String) -> Self {
        text.push_str(value);
        Self::String(Span::new(text.len() - value.len(), text.len()))
    }
}

/// The member behind a method handle.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Handle {
    Invoke(CallKind, MethodRefId),
    Construct(MethodRefId),
    Get { field: FieldRefId, is_static: bool },
    Put { field: FieldRefId, is_static: bool },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum CallKind {
    Static,
    /// A constructor or private method.
    Direct,
    Super,
    /// `invoke-virtual` and `invoke-interface`.
    Virtual,
}

/// `Other` stands for every operation that is not on 32-bit integers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    Ushr,
    /// Division or remainder of longs, which can throw.
    LongDiv,
    Other,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Comparison {
    Eq,
    Ne,
    Lt,
    Ge,
    Gt,
    Le,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operand {
    Reg(Reg),
    Literal(i32),
}

/// A statement that throws assigns nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stmt {
    Const {
        to: Reg,
        value: Const,
    },
    Move {
        to: Reg,
        from: Reg,
    },
    /// Negation, complement or a numeric conversion.
    Unary {
        to: Reg,
        from: Reg,
    },
    Binary {
        to: Reg,
        op: Operator,
        left: Operand,
        right: Operand,
    },
    Cast {
        to: Reg,
        from: Reg,
        ty: TypeId,
    },
    InstanceOf {
        to: Reg,
        from: Reg,
        ty: TypeId,
    },
    New {
        to: Reg,
        class: TypeId,
    },
    NewArray {
        to: Reg,
        ty: TypeId,
        length: Reg,
    },
    /// An array of exactly these elements, a span of [`Body::arguments`].
    ArrayOf {
        to: Reg,
        ty: TypeId,
        elements: Span,
    },
    /// Fills an array with constants.
    FillArray {
        array: Reg,
    },
    Length {
        to: Reg,
        array: Reg,
    },
    GetElement {
        to: Reg,
        array: Reg,
        index: Reg,
        is_reference: bool,
    },
    PutElement {
        array: Reg,
        index: Reg,
        from: Reg,
        is_reference: bool,
    },
    /// `object` is `None` for a static field.
    GetField {
        to: Reg,
        object: Option<Reg>,
        field: FieldRefId,
    },
    PutField {
        object: Option<Reg>,
        field: FieldRefId,
        from: Reg,
    },
    /// `arguments` has the receiver first, then exactly one register per parameter.
    Call {
        to: Option<Reg>,
        kind: CallKind,
        method: MethodRefId,
        arguments: Span,
    },
    /// `invoke-polymorphic`: the handle first, then one register per parameter of `proto`.
    CallHandle {
        to: Option<Reg>,
        method: MethodRefId,
        proto: ProtoId,
        arguments: Span,
    },
    /// `invoke-custom`; `site` indexes [`Body::call_sites`].
    CallDynamic {
        to: Option<Reg>,
        site: u32,
        arguments: Span,
    },
    /// Takes the exception that led to this handler.
    Catch {
        to: Reg,
    },
    Throw {
        from: Reg,
    },
    Return {
        from: Option<Reg>,
    },
    Monitor {
        object: Reg,
    },
    Goto {
        target: StmtId,
    },
    If {
        test: Comparison,
        left: Reg,
        right: Operand,
        target: StmtId,
    },
    /// `cases` is a span of [`Body::cases`]. With no match, control goes on to the next statement.
    Switch {
        on: Reg,
        cases: Span,
    },
    /// Code that Android's verifier rejects. Control stops here.
    Invalid,
}

impl Stmt {
    /// Whether control can go on to the next statement.
    pub fn falls_through(&self) -> bool {
        !matches!(self, Self::Throw { .. } | Self::Return { .. } | Self::Goto { .. } | Self::Invalid)
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct CallSite {
    pub bootstrap: Handle,
    pub name: NameId,
    pub proto: ProtoId,
    pub constants: Vec<Const>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Handler {
    /// `None` catches everything.
    pub catches: Option<TypeId>,
    pub target: StmtId,
}

/// Statements `start..end` are covered by `handlers`, a span of [`Body::handlers`], tried in order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Try {
    pub start: StmtId,
    pub end: StmtId,
    pub handlers: Span,
}

/// Every register is below `registers`, every target is a statement, and control never runs off
/// the end. A body is a buffer to be refilled, so that lifting allocates nothing per statement.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Body {
    pub registers: u32,
    /// The receiver, if any, and then one register per parameter.
    pub parameters: Vec<Reg>,
    pub stmts: Vec<Stmt>,
    pub arguments: Vec<Reg>,
    pub cases: Vec<(i32, StmtId)>,
    /// Ascending and disjoint.
    pub tries: Vec<Try>,
    pub handlers: Vec<Handler>,
    pub call_sites: Vec<CallSite>,
    pub text: String,
}

impl Body {
    /// Empties the body and keeps its memory.
    pub fn clear(&mut self) {
        let Self { registers, parameters, stmts, arguments, cases, tries, handlers, call_sites, text } = self;
        *registers = 0;
        parameters.clear();
        stmts.clear();
        arguments.clear();
        cases.clear();
        tries.clear();
        handlers.clear();
        call_sites.clear();
        text.clear();
    }
}

/// What a body's debug information says. No flow depends on it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct DebugInfo {
    /// One entry per statement.
    pub lines: Vec<Option<u32>>,
    /// Where each statement's instruction is, in code units. Empty for text.
    pub addresses: Vec<u32>,
    /// One entry per parameter, without the receiver.
    pub parameter_names: Vec<Option<String>>,
}
