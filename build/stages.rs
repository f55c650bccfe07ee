//! Splits the claims into stages, each of which is solved before the next starts.

use crate::datalog::program::{Program, RelationId};
use crate::datalog::strata::{Components, dependencies};

/// A set of stages is a `u64`, whose top bit stands for relations that no claim needs.
const MOST_STAGES: u32 = 63;

pub(super) struct Stages {
    pub(super) count: u32,
    /// The first stage in which each relation can be derived.
    first: Vec<u32>,
    /// The set of stages that derive each relation.
    needed_in: Vec<u64>,
    /// The set of stages during which each relation can gain rows from claims.
    grows_in: Vec<u64>,
}

impl Stages {
    /// A recursive group of claims waits until all that it reads is finished. Any other claim joins the last
    /// stage that it reads, unless it negates something of that stage.
    pub(super) fn new(program: &Program) -> Result<Self, String> {
        let graph = dependencies(program);
        let components = Components::new(&graph);
        let mut first = vec![0; graph.len()];
        // The first stage throughout which each relation stays the same.
        let mut settled = vec![0; graph.len()];
        for (position, members) in components.members.iter().enumerate() {
            let (inside, outside): (Vec<_>, Vec<_>) = members
                .iter()
                .flat_map(|member| graph[member.0].iter().copied())
                .partition(|dependency| components.position(dependency.on) == position);
            let has_claims = members.iter().any(|&member| program[member].is_claim());
            let is_recursive = has_claims && !inside.is_empty();
            let starts = outside.iter().map(|dependency| {
                if is_recursive || dependency.negated {
                    settled[dependency.on.0]
                } else {
                    first[dependency.on.0]
                }
            });
            let start = starts.max().unwrap_or(0);
            let inputs_settle = outside.iter().map(|dependency| settled[dependency.on.0]).max().unwrap_or(0);
            for member in members {
                first[member.0] = start;
                settled[member.0] = if has_claims { start + 1 } else { inputs_settle };
            }
        }

        let count = settled.iter().copied().max().unwrap_or(0);
        if count > MOST_STAGES {
            return Err(format!("the rules need {count} stages, and at most {MOST_STAGES} are supported"));
        }
        let mut needed_in = vec![1 << MOST_STAGES; graph.len()];
        for (claim, _) in program.relations().filter(|(_, relation)| relation.is_claim()) {
            let stage = 1 << first[claim.0];
            let mut stack = vec![claim];
            while let Some(relation) = stack.pop() {
                if needed_in[relation.0] & stage == 0 {
                    needed_in[relation.0] |= stage;
                    let read = graph[relation.0].iter().map(|dependency| dependency.on);
                    stack.extend(read.filter(|&read| !program[read].is_claim()));
                }
            }
        }
        let grows_in = (0..graph.len()).map(|id| u64::from(settled[id] > first[id]) << first[id]).collect();
        Ok(Self { count, first, needed_in, grows_in })
    }

    pub(super) fn of(&self, claim: RelationId) -> u32 {
        self.first[claim.0]
    }

    pub(super) fn growing(&self, relation: RelationId) -> u64 {
        self.grows_in[relation.0]
    }

    pub(super) fn needing(&self, relation: RelationId) -> u64 {
        self.needed_in[relation.0]
    }
}
