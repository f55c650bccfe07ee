//! Control dependence, from post-dominators (Ferrante, Ottenstein and Warren).

use super::{BlockId, Blocks};

/// Nested loops have a dependence for each pair of loops. This many are allowed besides four for each block.
const SPARE_DEPENDENCES: usize = 1 << 17;

impl Blocks {
    /// Pairs of a block and a branching block that decides whether it runs. `None` if there are too many.
    pub fn control_dependences(&self) -> Option<Vec<(BlockId, BlockId)>> {
        let after = self.post_dominators();
        let mut dependences = Vec::new();
        let mut marked_for = vec![None; self.len()];
        for branch in self.taken().filter(|&block| self.taken_successors(block).nth(1).is_some()) {
            for next in self.taken_successors(branch) {
                let mut block = next.index();
                while block != after[branch.index()]
                    && block != self.len()
                    && marked_for[block].replace(branch) != Some(branch)
                {
                    dependences.push((BlockId(block as u32), branch));
                    block = after[block];
                }
            }
            if dependences.len() > SPARE_DEPENDENCES + 4 * self.len() {
                return None;
            }
        }
        Some(dependences)
    }

    /// The immediate post-dominator of each block. `self.len()` stands for leaving the method.
    fn post_dominators(&self) -> Vec<usize> {
        const UNKNOWN: usize = usize::MAX;
        let exit = self.len();
        let (order, ends) = self.backward_postorder();
        let mut rank = vec![order.len(); exit + 1];
        order.iter().enumerate().for_each(|(position, block)| rank[block.index()] = position);
        let mut after = vec![UNKNOWN; exit + 1];
        after[exit] = exit;
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &block in order.iter().rev() {
                let next = self
                    .taken_successors(block)
                    .map(BlockId::index)
                    .chain(ends[block.index()].then_some(exit));
                let common = next.filter(|&next| after[next] != UNKNOWN).reduce(|mut a, mut b| {
                    while a != b {
                        let lower = if rank[a] < rank[b] { &mut a } else { &mut b };
                        *lower = after[*lower];
                    }
                    a
                });
                let common = common.unwrap_or(exit);
                changed |= std::mem::replace(&mut after[block.index()], common) != common;
            }
        }
        after
    }

    /// Also says which blocks count as leaving the method: those that do, and one in each endless loop.
    fn backward_postorder(&self) -> (Vec<BlockId>, Vec<bool>) {
        let (mut seen, mut ends) = (vec![false; self.len()], vec![false; self.len()]);
        let mut order = Vec::new();
        let last = self.taken().filter(|&block| self.taken_successors(block).next().is_none());
        // An endless loop is left at its head, where the last block goes back to. Any other block of it may
        // be skipped.
        let heads = self.taken().rev().flat_map(|block| self.taken_successors(block).min());
        for end in last.chain(heads) {
            if std::mem::replace(&mut seen[end.index()], true) {
                continue;
            }
            ends[end.index()] = true;
            let mut path = vec![(end, self.taken_predecessors(end))];
            while let Some((block, before)) = path.last_mut() {
                match before.find(|before| !seen[before.index()]) {
                    Some(next) => {
                        seen[next.index()] = true;
                        path.push((next, self.taken_predecessors(next)));
                    }
                    None => {
                        order.push(*block);
                        path.pop();
                    }
                }
            }
        }
        (order, ends)
    }
}
