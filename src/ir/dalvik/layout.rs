//! Which instructions of a method can run, and the number of the statement that each becomes.
//!
//! Instructions are found by following control from the entry, never by reading the code from end to end,
//! so bytes that nothing reaches have no say in the result.

use std::cell::Cell;

use super::pools::Pools;
use crate::dex::{CatchTable, CodeItem, Dex, Flow, Instruction, Pool, opcode};
use crate::ir::{DebugInfo, StmtId};

/// Marks an address where no statement starts.
const NOWHERE: u32 = u32::MAX;
const REACHED: u32 = u32::MAX - 1;
/// A longer parameter name is left out, because many methods could share it.
const LONGEST_PARAMETER_NAME: u64 = 1024;

/// The instruction behind a statement.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub address: u32,
    /// Whether the next instruction is a `move-result` that belongs to this one.
    pub keeps_result: bool,
}

#[derive(Default)]
struct Buffers {
    /// By address: a mark, and in the end a statement's number.
    numbers: Vec<u32>,
    pending: Vec<u32>,
    steps: Vec<Step>,
    table: CatchTable,
    reached_lists: Vec<bool>,
}

thread_local! {
    static BUFFERS: Cell<Option<Box<Buffers>>> = const { Cell::new(None) };
}

pub(super) struct Layout<'a> {
    pub dex: Dex<'a>,
    pub pools: &'a Pools,
    pub code: CodeItem<'a>,
    buffers: &'a mut Buffers,
}

impl Layout<'_> {
    /// Calls `read` with the layout of the code item at `offset`, or with `None` if that is malformed.
    pub fn with<T>(dex: Dex, pools: &Pools, offset: u32, read: impl FnOnce(Option<&Layout>) -> T) -> T {
        let mut buffers = BUFFERS.take().unwrap_or_default();
        let layout = dex.code(offset).and_then(|code| {
            buffers.table.read(&code)?;
            for ty in buffers.table.catches.iter().filter_map(|catch| catch.ty) {
                pools.ty(ty)?;
            }
            let mut layout = Layout { dex, pools, code, buffers: &mut buffers };
            layout.walk();
            layout.number();
            Some(layout)
        });
        let result = read(layout.as_ref());
        BUFFERS.set(Some(buffers));
        result
    }

    fn walk(&mut self) {
        let units = self.code.units;
        let Buffers { numbers, pending, table, reached_lists, .. } = self.buffers;
        numbers.clear();
        numbers.resize(units.len() as usize, NOWHERE);
        reached_lists.clear();
        reached_lists.resize(table.lists.len(), false);
        pending.push(0);
        while let Some(mut address) = pending.pop() {
            while let Some(mark @ &mut NOWHERE) = numbers.get_mut(address as usize) {
                *mark = REACHED;
                if let Some(list) = table.list_at(address)
                    && !std::mem::replace(&mut reached_lists[list], true)
                {
                    pending.extend(table.catches(list).iter().map(|catch| catch.address));
                }
                let Some(instruction) = units.instruction(address) else { break };
                match instruction.flow() {
                    Flow::Next => {}
                    Flow::Stop => break,
                    Flow::Jump => {
                        address = instruction.target(address);
                        continue;
                    }
                    Flow::Branch => pending.push(instruction.target(address)),
                    Flow::Switch => {
                        let Some(cases) = units.cases(&instruction, address) else { break };
                        pending.extend(cases.map(|(_, target)| target));
                    }
                }
                address += instruction.len();
            }
        }
    }

    /// Of two reached instructions that overlap, the first stands, and a jump to the other is invalid.
    fn number(&mut self) {
        let units = self.code.units;
        let Buffers { numbers, steps, .. } = self.buffers;
        steps.clear();
        let mut free = 0;
        for (address, number) in (0..).zip(numbers) {
            if address < free || *number == NOWHERE {
                *number = NOWHERE;
                continue;
            }
            *number = steps.len() as u32;
            let mut keeps_result = false;
            if let Some(instruction) = units.instruction(address) {
                if instruction.opcode == opcode::NOP {
                    continue;
                }
                free = address + instruction.len();
                let takes_result = opcode::MOVE_RESULT..=opcode::MOVE_RESULT_OBJECT;
                keeps_result =
                    units.instruction(free).is_some_and(|next| takes_result.contains(&next.opcode))
                        && has_result(self.pools, &instruction);
                free += u32::from(keeps_result);
            }
            steps.push(Step { address, keeps_result });
        }
    }

    pub fn steps(&self) -> &[Step] {
        &self.buffers.steps
    }

    pub fn table(&self) -> &CatchTable {
        &self.buffers.table
    }

    /// The number after the last step: where control goes when it leaves the method's instructions.
    pub fn end(&self) -> StmtId {
        StmtId(self.steps().len() as u32)
    }

    /// Where a jump to `address` leads.
    pub fn target(&self, address: u32) -> StmtId {
        self.buffers
            .numbers
            .get(address as usize)
            .map_or(self.end(), |&number| self.end().min(StmtId(number)))
    }

    /// The `move-result` that is folded into a step.
    pub fn result(&self, step: Step, instruction: &Instruction) -> Option<Instruction<'_>> {
        step.keeps_result.then(|| self.code.units.instruction(step.address + instruction.len()))?
    }

    /// The first statement, the one after the last, and the catch list of each try that covers any.
    pub fn tries(&self) -> impl Iterator<Item = (StmtId, StmtId, usize)> {
        let first_from = |address| StmtId(self.steps().partition_point(|step| step.address < address) as u32);
        (self.table().tries.iter())
            .map(move |item| (first_from(item.addresses.start), first_from(item.addresses.end), item.list))
            .filter(|(start, end, _)| start < end)
    }

    /// The line of each step, as a stack trace gives it, and as many parameter names as the file has.
    pub fn debug_info(&self) -> DebugInfo {
        let mut parameter_names = Vec::new();
        let parameter = |index: Option<u32>| {
            let index = index.filter(|&index| self.dex.string_cost(index) <= LONGEST_PARAMETER_NAME);
            parameter_names
                .push(index.and_then(|index| self.dex.string(index)).map(|name| name.text().into()));
        };
        let mut positions = self.dex.debug(&self.code, parameter).into_iter().flatten().peekable();
        let mut line = None;
        let lines = self.steps().iter().map(|step| {
            while let Some((address, next)) = positions.next_if(|&(address, _)| address <= step.address) {
                line = Some(next);
                if address == step.address {
                    break;
                }
            }
            line
        });
        let addresses = self.steps().iter().map(|step| step.address).collect();
        DebugInfo { lines: lines.collect(), addresses, parameter_names }
    }
}

fn has_result(pools: &Pools, instruction: &Instruction) -> bool {
    let shape = match instruction.pool() {
        Some(Pool::Method) => pools.method(instruction.index()).map(|(_, shape)| shape),
        Some(Pool::MethodAndProto) => pools.proto(instruction.proto()),
        Some(Pool::CallSite) => pools.call_site(instruction.index()).map(|site| site.shape),
        _ => return matches!(instruction.opcode, opcode::FILLED_NEW_ARRAY | opcode::FILLED_NEW_ARRAY_RANGE),
    };
    shape.is_some_and(|shape| shape.has_result)
}
