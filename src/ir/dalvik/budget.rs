//! Items of a DEX file can point at the same data, so a small file can spell a huge program. Loading
//! charges every use of shared data, including what lifting will read later, and fails past a limit.

use crate::dex::{CatchTable, CodeItem, Dex, opcode};
use crate::error::{Result, fail};

use super::pools::Pools;

/// Costs are roughly bytes read or allocated.
const COST_PER_FILE_BYTE: u64 = 64;
/// Shared by all the files of an app.
const SPARE_COST: u64 = 64 << 20;
/// Also keeps every span of a body within 32 bits.
const MOST_BODY_COST: u64 = 64 << 20;
const ITEM_COST: u64 = 8;

pub(super) struct Budget {
    left: u64,
    pub is_exceeded: bool,
}

impl Budget {
    pub fn for_file(size: usize, files: usize) -> Self {
        Self { left: size as u64 * COST_PER_FILE_BYTE + SPARE_COST / files as u64, is_exceeded: false }
    }

    pub fn spend(&mut self, cost: u64) -> Result<()> {
        let Some(left) = self.left.checked_sub(cost) else {
            self.is_exceeded = true;
            fail!("the file reuses its data so often that it expands over {COST_PER_FILE_BYTE} times");
        };
        self.left = left;
        Ok(())
    }

    /// Charges for `count` values of `T`.
    pub fn spend_on<T>(&mut self, count: usize) -> Result<()> {
        self.spend(count as u64 * size_of::<T>() as u64)
    }

    /// Charges what lifting `code` can cost. Every unit is taken for the start of an instruction, which
    /// is quicker than decoding and covers any way that instructions overlap.
    pub fn spend_on_body(
        &mut self,
        dex: Dex,
        pools: &Pools,
        code: &CodeItem,
        table: &mut CatchTable,
    ) -> Result<()> {
        // A malformed table is paid for as far as it was read.
        _ = table.read(code);
        let uses: u64 = table.tries.iter().map(|item| table.catches(item.list).len() as u64).sum();
        let mut cost = ITEM_COST * (uses + table.catches.len() as u64);
        cost += 2 * u64::from(code.units.len());
        for (address, low) in (0..).zip(code.units.low_bytes()) {
            use opcode::*;
            if let CONST_STRING | CONST_STRING_JUMBO | PACKED_SWITCH | SPARSE_SWITCH | INVOKE_CUSTOM
            | INVOKE_CUSTOM_RANGE = low
                && let Some(instruction) = code.units.instruction(address)
            {
                cost += match low {
                    CONST_STRING | CONST_STRING_JUMBO => dex.string_cost(instruction.index()),
                    PACKED_SWITCH | SPARSE_SWITCH => code
                        .units
                        .cases(&instruction, address)
                        .map_or(0, |cases| ITEM_COST * cases.len() as u64),
                    _ => pools.call_site(instruction.index()).map_or(0, |site| site.cost),
                };
            }
        }
        if cost > MOST_BODY_COST {
            self.is_exceeded = true;
            fail!("a method's code, strings and tables come to over {} MiB", MOST_BODY_COST >> 20);
        }
        self.spend(cost)
    }
}
