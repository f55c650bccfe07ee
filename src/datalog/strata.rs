//! Which relations depend on which, and the order that follows.

use super::program::{Literal, Program, RelationId};
use super::source::Diagnostic;

/// A relation that another is derived from.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Dependency {
    pub(crate) on: RelationId,
    #[allow(dead_code, reason = "only the build script reads it")]
    pub(crate) negated: bool,
}

/// What each relation is derived from. Every claim depends on the gate.
pub(crate) fn dependencies(program: &Program) -> Vec<Vec<Dependency>> {
    let gate = program.gate.map(|on| Dependency { on, negated: false });
    let mut graph: Vec<Vec<_>> = program
        .relations
        .iter()
        .map(|relation| gate.filter(|_| relation.is_claim()).into_iter().collect())
        .collect();
    for rule in &program.rules {
        for literal in &rule.body {
            let Some(atom) = literal.atom() else { continue };
            let negated = matches!(literal, Literal::Negative(_));
            for head in &rule.heads {
                graph[head.relation.0].push(Dependency { on: atom.relation, negated });
            }
        }
    }
    graph
}

/// The strongly connected components of a graph of dependencies.
pub(crate) struct Components {
    /// Each component stands after those it depends on.
    pub(crate) members: Vec<Vec<RelationId>>,
    positions: Vec<usize>,
}

impl Components {
    /// Kosaraju's algorithm, with no recursion.
    pub(crate) fn new(graph: &[Vec<Dependency>]) -> Self {
        let mut readers = vec![Vec::new(); graph.len()];
        for (reader, dependencies) in graph.iter().enumerate() {
            for dependency in dependencies {
                readers[dependency.on.0].push(reader);
            }
        }
        let mut finished = Vec::new();
        let mut seen = vec![false; graph.len()];
        let mut stack: Vec<_> = (0..graph.len()).map(|node| (node, false)).collect();
        while let Some((node, leaving)) = stack.pop() {
            if leaving {
                finished.push(node);
            } else if !std::mem::replace(&mut seen[node], true) {
                stack.push((node, true));
                stack.extend(readers[node].iter().map(|&reader| (reader, false)));
            }
        }

        const UNPLACED: usize = usize::MAX;
        let mut components = Self { members: Vec::new(), positions: vec![UNPLACED; graph.len()] };
        for root in finished.into_iter().rev() {
            let mut members = Vec::new();
            let mut stack = vec![root];
            while let Some(node) = stack.pop() {
                if components.positions[node] == UNPLACED {
                    components.positions[node] = components.members.len();
                    members.push(RelationId(node));
                    stack.extend(graph[node].iter().map(|dependency| dependency.on.0));
                }
            }
            if !members.is_empty() {
                members.sort();
                components.members.push(members);
            }
        }
        components
    }

    /// The strata of one unit. The claims that it reads are given, so nothing depends on those that it derives.
    pub(crate) fn within_unit(program: &Program) -> Self {
        let mut graph = dependencies(program);
        for read in &mut graph {
            read.retain(|dependency| !program[dependency.on].is_claim());
        }
        Self::new(&graph)
    }

    /// Where the relation's component stands in `members`.
    pub(crate) fn position(&self, relation: RelationId) -> usize {
        self.positions[relation.0]
    }
}

/// Refuses a relation that depends on its own negation.
///
/// That includes a local that leads back to the head only by way of claims: it is well defined in each unit,
/// whose claims are given, but there may be no least fixpoint across units.
pub(super) fn check_negation(program: &Program) -> Result<(), Diagnostic> {
    let across_units = Components::new(&dependencies(program));
    let within_unit = Components::within_unit(program);
    for rule in &program.rules {
        for literal in &rule.body {
            let Literal::Negative(atom) = literal else { continue };
            let negated = &program[atom.relation];
            let head_in_cycle = |components: &Components| {
                let cycle = components.position(atom.relation);
                let head = rule.heads.iter().find(|head| components.position(head.relation) == cycle)?;
                Some(format!(
                    "`{}` is negated, but depends on `{}`",
                    negated.name, program[head.relation].name
                ))
            };
            if let Some(cycle) = head_in_cycle(if negated.is_claim() { &across_units } else { &within_unit })
            {
                return Err(atom.span.error(cycle).help("a relation must be complete before it is negated"));
            }
            if let Some(cycle) = head_in_cycle(&across_units) {
                let risk = "more claims must never make a rule derive less";
                return Err(atom.span.error(cycle + " through claims").help(risk));
            }
        }
    }
    Ok(())
}
