//! Splits registers into values in one walk over the blocks, folding constants as it goes.
//!
//! The walk assumes that a loop changes nothing. Where the end of a loop shows otherwise, the
//! register gets a merge at the loop's head and the walk starts again.

use super::fresh::FreshObjects;
use super::operands::{assigned, each_read};
use super::{BlockId, Definition, FieldStart, Known, Ssa, Step, Surroundings, Value, ValueId};
use crate::ir::{CallKind, Operand, Reg, Span, Stmt, StmtId};

/// Beyond this many registers times edges, a method is analysed without its control flow.
const MAX_STATE: usize = 1 << 25;
/// After this many walks, every register merges at every loop head and no branch is decided.
const HOPEFUL_WALKS: usize = 4;

#[derive(Default)]
pub(super) struct Workspace {
    registers: Vec<ValueId>,
    fresh: FreshObjects,
    fresh_at_exit: Vec<FreshObjects>,
    /// By block and register: the loop that the block heads changes the register.
    changes_in_loop: Vec<bool>,
    /// The registers on entry to each loop head, as far as the walk has come.
    loop_entries: Vec<Option<Box<[ValueId]>>>,
    is_cautious: bool,
    must_repeat: bool,
}

impl Ssa {
    /// Analyses `self.body`, which has at least one statement.
    pub fn split(&mut self, surroundings: &mut impl Surroundings) {
        let registers = self.body.registers as usize;
        self.is_coarse = !self.blocks.build(&self.body)
            || registers.saturating_mul(self.blocks.len() + self.blocks.edges.len()) > MAX_STATE;
        if self.is_coarse {
            return self.split_coarsely();
        }
        self.exits.resize(self.blocks.len() * registers, ValueId::UNSET);
        self.workspace.changes_in_loop.clear();
        self.workspace.fresh_at_exit.resize_with(self.blocks.len(), FreshObjects::default);
        for walk in 0.. {
            self.workspace.is_cautious = walk >= HOPEFUL_WALKS;
            self.start_walk();
            for index in 0..self.blocks.order.len() {
                self.walk_block(self.blocks.order[index], surroundings);
            }
            if !self.workspace.must_repeat {
                break;
            }
        }
        self.blocks.find_dominators();
    }

    fn start_walk(&mut self) {
        self.values.clear();
        self.order.clear();
        self.operands.clear();
        self.coarse_assignments.clear();
        self.steps.clear();
        self.steps.resize(self.body.stmts.len(), Step::default());
        self.blocks.edges.iter_mut().for_each(|edge| edge.taken = false);
        self.workspace.must_repeat = false;
        self.workspace.loop_entries.clear();
        self.workspace.registers.clear();
        self.workspace.registers.resize(self.body.registers as usize, ValueId::UNSET);
        self.add(Definition::Constant, Known::Constant);
        for position in 0..self.body.parameters.len() {
            let value = self.add(Definition::Parameter(position as u32), Known::Nothing);
            self.workspace.registers[self.body.parameters[position].index()] = value;
        }
    }

    fn add(&mut self, definition: Definition, known: Known) -> ValueId {
        self.values.push(Value { definition, known });
        ValueId(self.values.len() as u32 - 1)
    }

    fn state_of(&self, block: BlockId) -> std::ops::Range<usize> {
        let registers = self.body.registers as usize;
        block.index() * registers..(block.index() + 1) * registers
    }

    fn walk_block(&mut self, block: BlockId, surroundings: &mut impl Surroundings) {
        self.workspace.fresh = FreshObjects::default();
        if block.0 != 0 && !self.enter(block) {
            return;
        }
        for at in self.blocks.get(block).stmts.range() {
            self.step(StmtId(at as u32), block, surroundings);
        }
        let state = self.state_of(block);
        self.exits[state].copy_from_slice(&self.workspace.registers);
        self.workspace.fresh_at_exit[block.index()] = std::mem::take(&mut self.workspace.fresh);
        self.leave(block);
    }

    /// Sets up the registers on entry to `block`. False if nothing leads there.
    fn enter(&mut self, block: BlockId) -> bool {
        let (first, second) = {
            let mut before = self.blocks.taken_predecessors(block);
            (before.next(), before.next())
        };
        let Some(first) = first else { return false };
        let state = self.state_of(first);
        self.workspace.registers.copy_from_slice(&self.exits[state.clone()]);
        let heads_loop = self.blocks.heads_loop(block);
        if second.is_none() && !heads_loop {
            // A handler follows a statement that was cut short, and may have done anything.
            if !self.blocks.get(first).guards || block.0 == first.0 + 1 {
                self.workspace.fresh.clone_from(&self.workspace.fresh_at_exit[first.index()]);
            }
            return true;
        }
        let changes = self.state_of(block).start;
        for register in (0..self.body.registers).map(Reg) {
            let in_loop = self.workspace.changes_in_loop.get(changes + register.index()) == Some(&true);
            let value = self.workspace.registers[register.index()];
            let known = if heads_loop && (in_loop || self.workspace.is_cautious) {
                Known::Nothing
            } else if self.merged(block, register).all(|other| other == value) {
                continue;
            } else {
                let set = self.merged(block, register).filter(|&value| value != ValueId::UNSET);
                let known = set.map(|value| self.value(value).known).reduce(|a, b| a.either(b, &self.body));
                known.unwrap_or(Known::Nothing)
            };
            self.workspace.registers[register.index()] = self.add(Definition::Merge(block, register), known);
        }
        if heads_loop {
            self.workspace.loop_entries.resize(self.blocks.len(), None);
            self.workspace.loop_entries[block.index()] = Some(self.workspace.registers.as_slice().into());
        }
        true
    }

    fn leave(&mut self, block: BlockId) {
        for (position, edge) in self.blocks.successor_edges(block).enumerate() {
            if !self.workspace.is_cautious && !self.may_take(block, position) {
                continue;
            }
            self.blocks.edges[edge].taken = true;
            let next = self.blocks.edges[edge].to;
            if !self.workspace.is_cautious && self.blocks.goes_back(block, next) {
                self.close_loop(next);
            }
        }
    }

    fn close_loop(&mut self, head: BlockId) {
        let (changes, size) = (self.state_of(head).start, self.exits.len());
        let workspace = &mut self.workspace;
        let Some(Some(entry)) = workspace.loop_entries.get(head.index()) else {
            // Entered from the side only. A cautious walk takes every edge, so it comes by the front.
            workspace.must_repeat = true;
            return;
        };
        workspace.changes_in_loop.resize(size, false);
        for (register, (before, after)) in entry.iter().zip(&workspace.registers).enumerate() {
            if before != after && !std::mem::replace(&mut workspace.changes_in_loop[changes + register], true)
            {
                workspace.must_repeat = true;
            }
        }
    }

    fn known(&self, register: Reg) -> Known {
        self.value(self.workspace.registers[register.index()]).known
    }

    fn known_operand(&self, operand: Operand) -> Known {
        match operand {
            Operand::Reg(register) => self.known(register),
            Operand::Literal(number) => Known::Range(number, number),
        }
    }

    /// Whether control can leave `block` for its successor at `position`.
    fn may_take(&self, block: BlockId, position: usize) -> bool {
        let block = self.blocks.get(block);
        if block.guards {
            return position == 0 || !self.cannot_throw(&self.body.stmts[block.stmts.end as usize]);
        }
        match self.body.stmts[block.stmts.range()].last() {
            Some(&Stmt::If { test, left, right, .. }) => {
                Known::compare(test, self.known(left), self.known_operand(right)) != Some(position == 0)
            }
            Some(&Stmt::Switch { on, cases }) => {
                let (on, cases) = (self.known(on), &self.body.cases[cases.range()]);
                match position.checked_sub(1) {
                    Some(case) => on.may_be(cases[case].0),
                    None => on.number().is_none_or(|number| cases.iter().all(|case| case.0 != number)),
                }
            }
            _ => true,
        }
    }

    fn cannot_throw(&self, stmt: &Stmt) -> bool {
        /// An array this small is taken to fit in memory.
        const SMALL: i32 = 1 << 12;
        match *stmt {
            Stmt::NewArray { length, .. } => Known::Array(SMALL).has_index(self.known(length)),
            Stmt::GetElement { array, index, .. }
            | Stmt::PutElement { array, index, is_reference: false, .. } => {
                self.known(array).has_index(self.known(index))
            }
            _ => false,
        }
    }

    fn read_operands(&mut self, at: StmtId, block: Option<BlockId>) {
        let start = self.operands.len() as u32;
        each_read(&self.body, &self.body.stmts[at.index()], |register| {
            self.operands.push(self.workspace.registers[register.index()]);
        });
        self.order.push(at);
        let operands = Span { start, end: self.operands.len() as u32 };
        let uncast =
            matches!(self.stmt(at), Stmt::Cast { .. }).then(|| self.uncast(self.operands[start as usize]));
        self.steps[at.index()] = Step { operands, result: None, block, uncast };
    }

    fn step(&mut self, at: StmtId, block: BlockId, surroundings: &mut impl Surroundings) {
        let stmt = self.body.stmts[at.index()];
        self.read_operands(at, Some(block));
        let at_hand = match stmt {
            Stmt::Move { from, .. } => Some(self.workspace.registers[from.index()]),
            _ => self.follow_fresh_objects(at, &stmt, surroundings),
        };
        let Some(to) = assigned(&stmt) else { return };
        let value = at_hand.unwrap_or_else(|| {
            let known = self.evaluate(at, &stmt, surroundings);
            let value = self.add(Definition::Stmt(at), known);
            self.steps[at.index()].result = Some(value);
            value
        });
        self.workspace.registers[to.index()] = value;
    }

    fn evaluate(&self, at: StmtId, stmt: &Stmt, surroundings: &mut impl Surroundings) -> Known {
        match *stmt {
            Stmt::Const { value, .. } => Known::of(value),
            Stmt::Binary { op, left, right, .. } => {
                Known::apply(op, self.known_operand(left), self.known_operand(right))
            }
            Stmt::New { .. } => Known::Object,
            Stmt::NewArray { length, .. } => self.known(length).number().map_or(Known::Object, Known::Array),
            Stmt::ArrayOf { elements, .. } => Known::Array(elements.range().len() as i32),
            Stmt::Cast { from, .. } => self.known(from),
            Stmt::Length { array, .. } => match self.known(array) {
                Known::Array(length) => Known::Range(length, length),
                _ => Known::Nothing,
            },
            Stmt::Call { .. } => surroundings
                .result_of(stmt, &mut self.operands(at).iter().map(|&value| self.value(value).known)),
            _ => Known::Nothing,
        }
    }

    /// Updates what is known about fresh objects, and gives the value of a field read from one.
    fn follow_fresh_objects(
        &mut self,
        at: StmtId,
        stmt: &Stmt,
        surroundings: &mut impl Surroundings,
    ) -> Option<ValueId> {
        let operands = &self.operands[self.steps[at.index()].operands.range()];
        let fresh = &mut self.workspace.fresh;
        if let (Stmt::Call { kind: CallKind::Direct, .. }, Some(&object)) = (stmt, operands.first())
            && let Definition::Stmt(made) = self.values[object.index()].definition
            && matches!(self.body.stmts[made.index()], Stmt::New { .. })
            && surroundings.is_constructor(stmt)
        {
            fresh.construct(object, at);
            operands[1..].iter().for_each(|&argument| fresh.forget(argument));
            return None;
        }
        if fresh.is_empty() {
            return None;
        }
        match (*stmt, operands) {
            (Stmt::GetField { field, .. }, &[object]) => {
                let constructor = &self.body.stmts[fresh.constructor(object)?.index()];
                let field = surroundings.field_identity(field)?;
                match (surroundings.field_after(constructor, field), fresh.stored(object, field)) {
                    (FieldStart::Shared, _) | (FieldStart::Computed, None) => None,
                    (_, Some(value)) => Some(value),
                    (FieldStart::Constant, None) => Some(self.add(Definition::Constant, Known::Constant)),
                }
            }
            (Stmt::PutField { field, .. }, &[object, value]) => {
                fresh.forget(value);
                fresh.constructor(object)?;
                fresh.store(object, surroundings.field_identity(field)?, value);
                None
            }
            _ => {
                operands.iter().for_each(|&value| fresh.forget(value));
                None
            }
        }
    }

    /// Makes each register one value that holds everything ever assigned to it.
    fn split_coarsely(&mut self) {
        self.blocks.clear();
        self.start_walk();
        for register in 0..self.body.registers as usize {
            let value = self.add(Definition::Register, Known::Nothing);
            let parameter = std::mem::replace(&mut self.workspace.registers[register], value);
            self.coarse_assignments.push((value, parameter));
        }
        for at in (0..self.body.stmts.len() as u32).map(StmtId) {
            let stmt = self.body.stmts[at.index()];
            self.read_operands(at, None);
            let Some(to) = assigned(&stmt) else { continue };
            let value = if let Stmt::Move { from, .. } = stmt {
                self.workspace.registers[from.index()]
            } else {
                let value = self.add(Definition::Stmt(at), Known::Nothing);
                self.steps[at.index()].result = Some(value);
                value
            };
            self.coarse_assignments.push((self.workspace.registers[to.index()], value));
        }
    }
}
