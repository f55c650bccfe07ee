//! One method's control-flow graph, with its registers split into values that are assigned once.
//!
//! Branches on constants are decided on the way, so code that cannot run has no values.

mod blocks;
mod control;
mod fresh;
mod known;
mod operands;
mod split;

pub(crate) use self::blocks::{BlockId, Blocks};
pub(crate) use self::fresh::FieldStart;
pub(crate) use self::known::Known;
use self::split::Workspace;
use crate::ir::{Body, FieldRefId, Reg, Stmt, StmtId, id};

id!(/** One assignment or merge. */ ValueId);

impl ValueId {
    /// What a register holds before it is assigned.
    pub const UNSET: Self = Self(0);
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Definition {
    /// A value that no statement computes, such as a field's default.
    Constant,
    /// By position, counting the receiver.
    Parameter(u32),
    Stmt(StmtId),
    /// What a register holds where paths meet.
    Merge(BlockId, Reg),
    /// Everything that a register ever holds, in a method too large to split.
    Register,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Value {
    pub definition: Definition,
    pub known: Known,
}

/// What splitting needs to know about other code.
pub(crate) trait Surroundings {
    /// What is known about the result of `call`, given its arguments.
    fn result_of(&mut self, call: &Stmt, arguments: &mut dyn Iterator<Item = Known>) -> Known;
    /// Whether `call` is to a constructor of the app.
    fn is_constructor(&mut self, call: &Stmt) -> bool;
    /// The same number for every reference to one instance field of the app.
    fn field_identity(&mut self, field: FieldRefId) -> Option<u32>;
    /// What the constructor `call` leaves in a field.
    fn field_after(&mut self, call: &Stmt, field: u32) -> FieldStart;
}

/// A reusable buffer that holds one method at a time.
#[derive(Default)]
pub(crate) struct Ssa {
    pub body: Body,
    pub blocks: Blocks,
    pub values: Vec<Value>,
    /// The statements that can run. A statement comes after every one that dominates it.
    pub order: Vec<StmtId>,
    /// Each register is one value, and `blocks` is empty.
    pub is_coarse: bool,
    /// In a coarse method: a register's value, and a value assigned to it.
    pub coarse_assignments: Vec<(ValueId, ValueId)>,
    steps: Vec<Step>,
    operands: Vec<ValueId>,
    /// The registers at the end of each block.
    exits: Vec<ValueId>,
    workspace: Workspace,
}

#[derive(Debug, Clone, Copy, Default)]
struct Step {
    operands: crate::ir::Span,
    result: Option<ValueId>,
    block: Option<BlockId>,
    /// For a cast, the value behind it and any casts before it.
    uncast: Option<ValueId>,
}

impl Ssa {
    /// Roughly the bytes that it holds.
    pub fn footprint(&self) -> usize {
        let per_stmt = size_of::<(Stmt, Step, Value)>();
        size_of::<Self>() + self.steps.len() * per_stmt + self.body.text.len() + size_of_val(&self.exits[..])
    }

    pub fn stmt(&self, at: StmtId) -> &Stmt {
        &self.body.stmts[at.index()]
    }

    pub fn value(&self, value: ValueId) -> Value {
        self.values[value.index()]
    }

    pub fn parameter(&self, position: usize) -> ValueId {
        ValueId(1 + position as u32)
    }

    /// The values that a statement reads, in the order of its fields.
    pub fn operands(&self, at: StmtId) -> &[ValueId] {
        &self.operands[self.steps[at.index()].operands.range()]
    }

    /// The value that a statement creates. A move creates none, and neither does a read of a field
    /// whose value is at hand.
    pub fn result(&self, at: StmtId) -> Option<ValueId> {
        self.steps[at.index()].result
    }

    pub fn block_of(&self, at: StmtId) -> Option<BlockId> {
        self.steps[at.index()].block
    }

    pub fn at_exit(&self, block: BlockId, register: Reg) -> ValueId {
        self.exits[block.index() * self.body.registers as usize + register.index()]
    }

    /// The values that meet in a merge.
    pub fn merged(&self, block: BlockId, register: Reg) -> impl Iterator<Item = ValueId> {
        self.blocks.taken_predecessors(block).map(move |before| self.at_exit(before, register))
    }

    /// Whether `first` has run whenever `second` runs.
    pub fn dominates(&self, first: StmtId, second: StmtId) -> bool {
        match (self.block_of(first), self.block_of(second)) {
            (Some(a), Some(b)) if a == b => first <= second,
            (Some(a), Some(b)) => self.blocks.dominates(a, b),
            _ => false,
        }
    }

    /// The statement that computes a value.
    pub fn defining(&self, value: ValueId) -> Option<StmtId> {
        if let Definition::Stmt(at) = self.value(value).definition { Some(at) } else { None }
    }

    /// The value behind any casts.
    pub fn uncast(&self, value: ValueId) -> ValueId {
        self.defining(value).and_then(|at| self.steps[at.index()].uncast).unwrap_or(value)
    }

    /// The type that a statement's result is declared to have, where the statement names one.
    pub fn declared_type(&self, at: StmtId, names: &crate::ir::Names) -> Option<crate::ir::TypeId> {
        Some(match *self.stmt(at) {
            Stmt::Cast { ty, .. }
            | Stmt::New { class: ty, .. }
            | Stmt::NewArray { ty, .. }
            | Stmt::ArrayOf { ty, .. } => ty,
            Stmt::GetField { field, .. } => names.field(field).ty,
            Stmt::Call { method, .. } => names.proto(names.method(method).selector.proto).result,
            Stmt::CallHandle { proto, .. } => names.proto(proto).result,
            Stmt::CallDynamic { site, .. } => names.proto(self.body.call_sites[site as usize].proto).result,
            _ => return None,
        })
    }

    /// The values that meet in a merge, each with the last statement that runs on its way there.
    pub fn taken_ends(&self, block: BlockId, register: Reg) -> impl Iterator<Item = (ValueId, StmtId)> {
        let last = |before| StmtId(self.blocks.get(before).stmts.end.saturating_sub(1));
        self.blocks
            .taken_predecessors(block)
            .map(move |before| (self.at_exit(before, register), last(before)))
    }

    /// The exact class of an object that this method creates.
    pub fn allocated_type(&self, value: ValueId) -> Option<crate::ir::TypeId> {
        if let Stmt::New { class, .. } = *self.stmt(self.defining(self.uncast(value))?) {
            Some(class)
        } else {
            None
        }
    }

    /// The merges that are not constant and that some statement reads, directly or through others.
    pub fn merges_in_use(&self) -> Vec<(ValueId, BlockId, Reg)> {
        let as_merge = |value: ValueId| match self.value(value) {
            Value { definition: Definition::Merge(block, register), known } if !known.is_constant() => {
                Some((value, block, register))
            }
            _ => None,
        };
        let mut pending: Vec<_> = self.operands.iter().copied().filter_map(as_merge).collect();
        let (mut seen, mut used) =
            (vec![false; if pending.is_empty() { 0 } else { self.values.len() }], Vec::new());
        while let Some(merge @ (value, block, register)) = pending.pop() {
            if !std::mem::replace(&mut seen[value.index()], true) {
                used.push(merge);
                pending.extend(self.merged(block, register).filter_map(as_merge));
            }
        }
        used
    }
}
