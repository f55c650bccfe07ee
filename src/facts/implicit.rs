//! Implicit flows: what a statement does depends on the branches that decide whether it runs.

use super::api::Api;
use super::emitter::{Emitter, NOTHING, Nature, var};
use super::library::Bindings;
use super::places::CALLBACK_CONTROL;
use crate::ir::{Stmt, StmtId};
use crate::models::{Effect, Operand};
use crate::rules::domain::{Place, Var};
use crate::ssa::{BlockId, Ssa};

/// By Java's conventions, a method whose name starts like this leaves its receiver as it was.
const QUERIES: [&str; 9] = ["get", "is", "has", "contains", "size", "length", "to", "equals", "indexOf"];

fn is_query(api: &Api) -> bool {
    QUERIES.iter().any(|query| api.name.starts_with(query))
}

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

    /// The branches inside library code, which models leave out: whether it removes, finds or calls something.
    pub(super) fn library_conditions(&mut self, api: &Api, call: &Bindings) {
        let Some(effects) = &api.effects else { return self.condition_callbacks(api, call) };
        let moves = |to: Operand, is_from: &dyn Fn(&Operand) -> bool| {
            effects.iter().any(|effect: &Effect| {
                effect.to.operand == to
                    && effect.how == crate::models::How::Same
                    && is_from(&effect.from.operand)
            })
        };
        let receiver =
            call.receiver.filter(|_| !api.owner.ambient && !api.is_constructor()).unwrap_or(NOTHING);
        let result = call.result.unwrap_or(NOTHING);
        let changed = if is_query(api) { NOTHING } else { receiver };
        self.is_control = true;
        self.write(changed, NOTHING);
        if !self.is_mutable(result) && !moves(Operand::Result, &|_| true) {
            self.derive(result, receiver);
        }
        for (index, &argument) in (0..=u8::MAX).zip(call.arguments) {
            let is_it = |operand: &Operand| [Operand::Argument(index), Operand::Arguments].contains(operand);
            if receiver != NOTHING && !moves(Operand::This, &is_it) {
                self.write(changed, argument);
                self.derive(result, argument);
            }
        }
        self.is_control = false;
        self.condition_callbacks(api, call);
    }

    /// A callback runs if the call that starts it does, and as often as the other operands say.
    fn condition_callbacks(&mut self, api: &Api, call: &Bindings) {
        for (&callback, _) in
            call.arguments.iter().zip(&api.parameters).filter(|(_, parameter)| parameter.is_callback)
        {
            let others = self.variable(Nature::Immutable, None);
            call.operands().filter(|&other| other != callback).for_each(|other| self.derive(others, other));
            self.set(callback, CALLBACK_CONTROL, others);
        }
        let starts = !is_query(api) && !api.owner.stateless && !api.owner.collection && !api.is_constructor();
        if let Some(receiver) = call.receiver.filter(|&receiver| starts && self.is_mutable(receiver)) {
            // Such as a thread, and the task that it was given.
            let task = self.temporary();
            self.take(task, receiver, Place::ELEMENT);
            [receiver, task].into_iter().for_each(|object| self.set(object, CALLBACK_CONTROL, NOTHING));
        }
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
