//! Implicit flows: what a statement does depends on the branches that decide whether it runs.

use super::emitter::{Emitter, Nature, var};
use crate::ir::{Stmt, StmtId};
use crate::rules::domain::Var;
use crate::ssa::{BlockId, Ssa};

/// By block.
pub(super) struct Conditions {
    /// What decides whether the block runs.
    runs: Vec<Var>,
    /// What decides where control goes after it.
    branches: Vec<Var>,
    entry: Var,
}

impl Emitter<'_> {
    pub(super) fn conditions(&mut self, ssa: &Ssa, caller: Var) -> Conditions {
        let mut condition = || self.variable(Nature::Immutable, None);
        let conditions = Conditions {
            entry: condition(),
            runs: (0..ssa.blocks.len()).map(|_| condition()).collect(),
            branches: (0..ssa.blocks.len()).map(|_| condition()).collect(),
        };
        self.is_control = true;
        self.derive(conditions.entry, caller);
        for block in ssa.blocks.taken() {
            self.derive(conditions.runs[block.index()], conditions.entry);
            self.derive(conditions.branches[block.index()], conditions.runs[block.index()]);
        }
        let dependences = ssa.blocks.control_dependences();
        if dependences.is_none() {
            // Every branch is then taken to decide the whole method.
            ssa.blocks
                .taken()
                .for_each(|block| self.derive(conditions.entry, conditions.branches[block.index()]));
        }
        for (block, branch) in dependences.into_iter().flatten() {
            self.derive(conditions.runs[block.index()], conditions.branches[branch.index()]);
        }
        // Which value arrives at a merge depends on the way that control came.
        for (value, block, _) in ssa.merges_in_use() {
            for before in ssa.blocks.taken_predecessors(block) {
                self.derive(var(value), conditions.branches[before.index()]);
            }
        }
        for &(register, _) in &ssa.coarse_assignments {
            self.derive(var(register), conditions.entry);
        }
        self.is_control = false;
        conditions
    }

    /// Sets the conditions for a statement, and records what it adds to them.
    pub(super) fn enter_statement(&mut self, conditions: &Conditions, ssa: &Ssa, at: StmtId, escaping: Var) {
        let block = ssa.block_of(at);
        let of = |table: &[Var], block: Option<BlockId>| {
            block.map_or(conditions.entry, |block| table[block.index()])
        };
        self.control = Some(of(&conditions.runs, block));
        self.is_control = true;
        let operands = ssa.operands(at);
        if let Stmt::If { .. } | Stmt::Switch { .. } = ssa.stmt(at) {
            operands.iter().for_each(|&value| self.measure(of(&conditions.branches, block), var(value)));
        } else if let Some(failure) = self.failure(ssa, at) {
            if ssa.body.try_at(at).is_some() {
                // The block before a statement in a `try` is the one that branches to the handlers.
                self.derive(of(&conditions.branches, block.map(|block| BlockId(block.0 - 1))), failure);
            } else {
                // The rest of the method runs only if this does not throw, which a caller can notice.
                self.derive(escaping, failure);
            }
        }
        self.is_control = false;
    }

    /// A variable for what decides whether a statement throws.
    fn failure(&mut self, ssa: &Ssa, at: StmtId) -> Option<Var> {
        use crate::ir::Operator::{Div, LongDiv, Rem};
        let operands = ssa.operands(at);
        let deciding = match ssa.stmt(at) {
            Stmt::Binary { op: Div | Rem | LongDiv, right: crate::ir::Operand::Reg(_), .. } => {
                &operands[operands.len() - 1..]
            }
            Stmt::GetElement { .. } | Stmt::PutElement { .. } => &operands[..2],
            Stmt::NewArray { .. } | Stmt::Cast { .. } | Stmt::Length { .. } => operands,
            Stmt::GetField { object: Some(_), .. } | Stmt::PutField { object: Some(_), .. } => &operands[..1],
            Stmt::Call { .. } | Stmt::CallHandle { .. } | Stmt::CallDynamic { .. } => &[],
            _ => return None,
        };
        let failure = self.variable(Nature::Immutable, None);
        deciding.iter().for_each(|&value| self.measure(failure, var(value)));
        if deciding.is_empty() {
            self.derive(failure, self.thrown);
        }
        Some(failure)
    }
}
