//! Basic blocks.
//!
//! A statement that throws assigns nothing, so its handlers follow the block *before* it: that
//! block is said to guard the statement.

use std::ops::Range;

use super::operands::{falls_through, may_throw};
use crate::ir::{Body, Handler, Span, Stmt, StmtId, id};

id!(/** A basic block. Block 0 is an empty entry block. */ BlockId);

/// Beyond this many edges a method is analysed without its control flow.
const MAX_EDGES: usize = 1 << 21;
const UNVISITED: u32 = u32::MAX;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Block {
    pub stmts: Span,
    /// The statement after this block can throw to the successors after the first.
    pub guards: bool,
    successors: Span,
    predecessors: Span,
    /// The position in reverse postorder.
    rank: u32,
    dominator: u32,
    /// In the tree of dominators.
    depth: u32,
    /// A dominator further up, placed so that any other is reached in logarithmically many steps.
    shortcut: u32,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Edge {
    pub from: BlockId,
    pub to: BlockId,
    /// Control can pass here, as far as constants tell.
    pub taken: bool,
}

#[derive(Default)]
pub(crate) struct Blocks {
    blocks: Vec<Block>,
    pub(super) edges: Vec<Edge>,
    /// Indices into `edges`, grouped by target.
    incoming: Vec<u32>,
    /// Reverse postorder.
    pub(super) order: Vec<BlockId>,
    /// The block that a jump to each statement enters.
    entered_at: Vec<u32>,
    stack: Vec<(BlockId, u32)>,
}

impl Body {
    pub(crate) fn try_at(&self, at: StmtId) -> Option<&crate::ir::Try> {
        self.tries.get(self.tries.partition_point(|range| range.end <= at)).filter(|range| range.start <= at)
    }

    /// The handlers that cover a statement, in the order they are tried.
    pub(crate) fn handlers_of(&self, at: StmtId) -> &[Handler] {
        self.try_at(at).map_or(&[], |range| &self.handlers[range.handlers.range()])
    }
}

impl Blocks {
    /// False if the method has too many edges.
    pub(super) fn build(&mut self, body: &Body) -> bool {
        self.clear();
        self.mark_jump_targets(body);
        self.cut(body);
        if !self.connect(body) {
            return false;
        }
        self.rank();
        self.index_predecessors();
        true
    }

    pub(super) fn clear(&mut self) {
        self.blocks.clear();
        self.edges.clear();
        self.order.clear();
    }

    fn mark_jump_targets(&mut self, body: &Body) {
        self.entered_at.clear();
        self.entered_at.resize(body.stmts.len() + 1, UNVISITED);
        let handlers = body.handlers.iter().map(|handler| handler.target);
        for target in handlers.chain(body.cases.iter().map(|case| case.1)).chain([StmtId(0)]) {
            self.entered_at[target.index()] = 0;
        }
        for (at, stmt) in body.stmts.iter().enumerate() {
            if let Stmt::Goto { target } | Stmt::If { target, .. } = stmt {
                self.entered_at[target.index()] = 0;
            }
            if !falls_through(stmt) || matches!(stmt, Stmt::If { .. } | Stmt::Switch { .. }) {
                self.entered_at[at + 1] = 0;
            }
        }
    }

    fn cut(&mut self, body: &Body) {
        let starting = |at| Block { stmts: Span { start: at, end: at }, rank: UNVISITED, ..Block::default() };
        let mut open = starting(0);
        for (at, stmt) in (0..).zip(&body.stmts) {
            if self.entered_at[at as usize] != UNVISITED {
                self.blocks.push(std::mem::replace(&mut open, starting(at)));
                self.entered_at[at as usize] = self.blocks.len() as u32;
            }
            if !body.tries.is_empty() && may_throw(stmt) && !body.handlers_of(StmtId(at)).is_empty() {
                open.guards = true;
                self.blocks.push(std::mem::replace(&mut open, starting(at)));
            }
            open.stmts.end = at + 1;
        }
        self.blocks.push(open);
    }

    /// Successors stand in a fixed order: the next block first, if control falls through.
    fn connect(&mut self, body: &Body) -> bool {
        for index in 0..self.blocks.len() {
            let (block, start) = (self.blocks[index], self.edges.len() as u32);
            let mut edge = |to: u32| {
                self.edges.push(Edge { from: BlockId(index as u32), to: BlockId(to), taken: false })
            };
            let last = body.stmts[block.stmts.range()].last();
            if last.is_none_or(falls_through) && index + 1 < self.blocks.len() {
                edge(index as u32 + 1);
            }
            match last {
                _ if block.guards => {
                    for handler in body.handlers_of(StmtId(block.stmts.end)) {
                        edge(self.entered_at[handler.target.index()]);
                    }
                }
                Some(Stmt::Goto { target } | Stmt::If { target, .. }) => {
                    edge(self.entered_at[target.index()])
                }
                Some(Stmt::Switch { cases, .. }) => {
                    body.cases[cases.range()].iter().for_each(|case| edge(self.entered_at[case.1.index()]));
                }
                _ => {}
            }
            self.blocks[index].successors = Span { start, end: self.edges.len() as u32 };
            if self.edges.len() > MAX_EDGES {
                return false;
            }
        }
        true
    }

    fn rank(&mut self) {
        self.blocks[0].rank = 0;
        self.stack.push((BlockId(0), self.blocks[0].successors.end));
        while let Some((block, edge)) = self.stack.pop() {
            if edge == self.blocks[block.index()].successors.start {
                self.order.push(block);
                continue;
            }
            // Later successors are visited first, which keeps the order close to that of the code.
            self.stack.push((block, edge - 1));
            let next = self.edges[edge as usize - 1].to;
            if self.blocks[next.index()].rank == UNVISITED {
                self.blocks[next.index()].rank = 0;
                self.stack.push((next, self.blocks[next.index()].successors.end));
            }
        }
        self.order.reverse();
        for (rank, block) in (0..).zip(&self.order) {
            self.blocks[block.index()].rank = rank;
        }
    }

    fn index_predecessors(&mut self) {
        for edge in &self.edges {
            self.blocks[edge.to.index()].predecessors.end += 1;
        }
        let mut start = 0;
        for block in &mut self.blocks {
            let count = block.predecessors.end;
            block.predecessors = Span { start, end: start };
            start += count;
        }
        self.incoming.resize(self.edges.len(), 0);
        for (index, edge) in (0..).zip(&self.edges) {
            let slot = &mut self.blocks[edge.to.index()].predecessors.end;
            self.incoming[*slot as usize] = index;
            *slot += 1;
        }
    }

    pub fn len(&self) -> usize {
        self.blocks.len()
    }

    pub fn get(&self, block: BlockId) -> Block {
        self.blocks[block.index()]
    }

    pub(super) fn successor_edges(&self, block: BlockId) -> Range<usize> {
        self.blocks[block.index()].successors.range()
    }

    pub fn taken_successors(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        self.edges[self.successor_edges(block)].iter().filter(|edge| edge.taken).map(|edge| edge.to)
    }

    fn incoming(&self, block: BlockId) -> impl Iterator<Item = Edge> + Clone {
        self.incoming[self.blocks[block.index()].predecessors.range()]
            .iter()
            .map(|&edge| self.edges[edge as usize])
    }

    pub fn taken_predecessors(&self, block: BlockId) -> impl Iterator<Item = BlockId> + Clone {
        self.incoming(block).filter(|edge| edge.taken).map(|edge| edge.from)
    }

    /// The blocks that can run, each after its dominators.
    pub fn taken(&self) -> impl DoubleEndedIterator<Item = BlockId> {
        self.order
            .iter()
            .copied()
            .filter(|&block| block.0 == 0 || self.taken_predecessors(block).next().is_some())
    }

    pub(super) fn goes_back(&self, from: BlockId, to: BlockId) -> bool {
        self.get(from).rank != UNVISITED && self.get(from).rank >= self.get(to).rank
    }

    pub(super) fn heads_loop(&self, block: BlockId) -> bool {
        self.incoming(block).any(|edge| self.goes_back(edge.from, block))
    }

    /// Whether `block` may run again without `other` running in between. `other` dominates `block`.
    pub fn repeats_without(&self, block: BlockId, other: BlockId) -> bool {
        let (rank, other) = (self.get(block).rank, self.get(other).rank);
        let mut loops = self.edges.iter().filter(|edge| edge.taken && self.goes_back(edge.from, edge.to));
        loops.any(|edge| (other + 1..=rank).contains(&self.get(edge.to).rank))
    }

    /// Run once the taken edges are settled. A loop with a second entrance falls back on the entry
    /// block for every dominator, which claims less.
    pub(super) fn find_dominators(&mut self) {
        for index in 1..self.order.len() {
            let block = self.order[index];
            let forward = self.taken_predecessors(block).filter(|&before| !self.goes_back(before, block));
            let dominator = forward.reduce(|a, b| self.common_dominator(a, b)).unwrap_or(BlockId(0));
            self.set_dominator(block, dominator);
        }
        let mut loops = self.edges.iter().filter(|edge| edge.taken && self.goes_back(edge.from, edge.to));
        if loops.any(|edge| !self.dominates(edge.to, edge.from)) {
            self.blocks.iter_mut().for_each(|block| (block.dominator, block.shortcut) = (0, 0));
        }
    }

    /// The lengths of the shortcuts are skew-binary numbers.
    fn set_dominator(&mut self, block: BlockId, dominator: BlockId) {
        let parent = self.get(dominator);
        let next = self.get(BlockId(parent.shortcut));
        let joins = parent.depth - next.depth == next.depth - self.get(BlockId(next.shortcut)).depth;
        let block = &mut self.blocks[block.index()];
        (block.dominator, block.depth) = (dominator.0, parent.depth + 1);
        block.shortcut = if joins { next.shortcut } else { dominator.0 };
    }

    /// A dominator of `block`, which passes over none that is ranked as early as `goal`.
    fn climb(&self, block: BlockId, goal: BlockId) -> BlockId {
        let Block { dominator, shortcut, .. } = self.get(block);
        BlockId(if self.get(BlockId(shortcut)).rank >= self.get(goal).rank { shortcut } else { dominator })
    }

    fn common_dominator(&self, mut a: BlockId, mut b: BlockId) -> BlockId {
        while a != b {
            (a, b) = if self.get(a).rank > self.get(b).rank {
                (self.climb(a, b), b)
            } else {
                (a, self.climb(b, a))
            };
        }
        a
    }

    pub(super) fn dominates(&self, first: BlockId, mut second: BlockId) -> bool {
        while self.get(second).rank > self.get(first).rank {
            second = self.climb(second, first);
        }
        first == second
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Code;

    #[test]
    fn a_block_dominates_those_that_cannot_be_reached_without_it() {
        // Forward jumps of many lengths give a tree that is both deep and branched.
        let jump = |at: usize| {
            format!(
                "l{at}: if p == 0 goto l{}\n",
                (at + [1, 3, 1, 1, 2, 1, 1, 1, 1, 5][at * at % 47 % 10]).min(120)
            )
        };
        let jumps: String = (0..120).map(jump).collect();
        let code =
            Code::from_text(&format!("class A {{ static void m(int p) {{ {jumps} l120: }} }}")).unwrap();
        let (mut body, mut blocks) = (Body::default(), Blocks::default());
        code.lift(&code.classes[0].methods[0], &mut body);
        assert!(blocks.build(&body));
        blocks.edges.iter_mut().for_each(|edge| edge.taken = true);
        blocks.find_dominators();
        assert!(blocks.blocks.iter().any(|block| block.depth > 31));
        for removed in blocks.taken() {
            let mut is_reached = vec![false; blocks.len()];
            for block in blocks.taken() {
                is_reached[block.index()] = block != removed
                    && (block.0 == 0
                        || blocks.taken_predecessors(block).any(|before| is_reached[before.index()]));
                assert_eq!(blocks.dominates(removed, block), !is_reached[block.index()]);
            }
        }
    }
}
