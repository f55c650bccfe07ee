//! The stage of summaries, from those of a previous certificate and of libraries.
//!
//! A seed is kept only if the unit's code gives exactly that from its callees' summaries. Outside cycles of
//! calls there is one such value, so that proves it. In a cycle a flow can be its own support, so the seeds
//! must also be the previous certificate's, for the same facts and the same callees. Any other cycle is solved
//! from nothing.

use petgraph::Direction;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::earlier::Earlier;
use super::reuse::Reuse;
use super::survey::{Scene, Visit, set_stage};
use crate::error::Result;
use crate::rules::domain::Unit;
use crate::rules::{Claim, Claims, Relation};

/// Where a unit's first summary comes from.
#[derive(Clone, Copy)]
enum Seed<'a> {
    Nothing,
    Previous(&'a Earlier),
    Library(&'a Earlier),
}

impl<'a> Seed<'a> {
    fn choose(scene: &Scene, unit: Unit, previous: Option<&'a Earlier>, libraries: &'a [Earlier]) -> Self {
        let fits = |earlier: &&Earlier| earlier.ran(unit) && earlier.has_same_code(scene.subject, unit);
        (previous.filter(fits).map(Self::Previous))
            .or_else(|| libraries.iter().find(fits).map(Self::Library))
            .or_else(|| previous.filter(|previous| previous.ran(unit)).map(Self::Previous))
            .unwrap_or(Self::Nothing)
    }

    fn summary(self, unit: Unit) -> &'a [u32] {
        match self {
            Self::Nothing => &[],
            Self::Previous(earlier) | Self::Library(earlier) => summary(&earlier.claims, unit),
        }
    }

    /// Whether a cycle through this unit is known to hold no more than the least that it must.
    fn is_founded(self, unit: Unit, visit: &Visit) -> bool {
        self.summary(unit).is_empty()
            || matches!(self, Self::Previous(previous) if previous.has_same_facts(unit, visit.fingerprint) && !visit.reads_change)
    }
}

fn summary(claims: &Claims, unit: Unit) -> &[u32] {
    claims.starting_with(Relation::Summary, &[unit.0])
}

fn derived_summary(visit: &Visit) -> impl Iterator<Item = &u32> {
    visit.derived.iter().filter(|claim| claim.relation == Relation::Summary).flat_map(Claim::row)
}

/// Adds the stage to `claims`, which hold those before it.
pub(super) fn solve(
    scene: &Scene,
    mut claims: Claims,
    previous: Option<&Earlier>,
    libraries: &[Earlier],
    reuse: &mut Reuse,
) -> Result<Claims> {
    let (stage, units) = (Relation::Summary.stage(), &scene.running);
    let seeds: Vec<_> = units.iter().map(|&unit| Seed::choose(scene, unit, previous, libraries)).collect();
    let seed_at = |at: usize| seeds[at].summary(units[at]);
    claims.set(Relation::Summary, (0..units.len()).flat_map(seed_at).copied().collect());
    let changed = previous.map(|previous| previous.changed_keys(&claims, stage)).unwrap_or_default();
    let mut visits = scene.survey(stage, &claims, &changed);
    let calls = call_graph(units, &visits);

    let mut is_solved = vec![false; units.len()];
    for component in kosaraju_scc(&calls) {
        let is_cycle = component.len() > 1 || calls.contains_edge(component[0], component[0]);
        let holds = |at: usize| {
            derived_summary(&visits[at]).eq(seed_at(at))
                && (!is_cycle || seeds[at].is_founded(units[at], &visits[at]))
        };
        if !component.iter().all(|node| holds(node.index())) {
            component.iter().for_each(|node| is_solved[node.index()] = true);
        }
    }
    solve_some(scene, &mut claims, &mut visits, &is_solved)?;

    // Where a summary came out as it was seeded, the change goes no further.
    let differs = |at: &usize| is_solved[*at] && !derived_summary(&visits[*at]).eq(seed_at(*at));
    let callers =
        |at: usize| calls.neighbors_directed(NodeIndex::new(at), Direction::Incoming).map(NodeIndex::index);
    let mut waiting: Vec<_> =
        (0..units.len()).filter(differs).flat_map(callers).filter(|&at| !is_solved[at]).collect();
    let mut is_above = vec![false; units.len()];
    while let Some(at) = waiting.pop() {
        if !std::mem::replace(&mut is_above[at], true) {
            waiting.extend(callers(at));
        }
    }
    solve_some(scene, &mut claims, &mut visits, &is_above)?;
    set_stage(&mut claims, stage, visits.iter().flat_map(|visit| &visit.derived));

    for (at, seed) in
        seeds.iter().enumerate().filter(|&(at, _)| scene.subject.unit_method(units[at]).is_some())
    {
        let is_kept = usize::from(!is_solved[at] && !is_above[at]);
        match seed {
            Seed::Nothing => {}
            Seed::Previous(_) => reuse.summaries_from_previous += is_kept,
            Seed::Library(_) => reuse.summaries_from_libraries += is_kept,
        }
    }
    Ok(claims)
}

/// Its nodes are positions in `units`.
fn call_graph(units: &[Unit], visits: &[Visit]) -> DiGraph<(), ()> {
    let mut graph = DiGraph::new();
    units.iter().for_each(|_| _ = graph.add_node(()));
    for (caller, visit) in visits.iter().enumerate() {
        for callee in visit.callees.iter().filter_map(|callee| units.binary_search(callee).ok()) {
            graph.add_edge(NodeIndex::new(caller), NodeIndex::new(callee), ());
        }
    }
    graph
}

/// Solves the chosen units from nothing, on the dataflow, with the other units' summaries as they are.
fn solve_some(scene: &Scene, claims: &mut Claims, visits: &mut [Visit], is_chosen: &[bool]) -> Result<()> {
    let stage = Relation::Summary.stage();
    let units = |wanted| {
        scene.running.iter().zip(is_chosen).filter(move |(_, is)| **is == wanted).map(|(&unit, _)| unit)
    };
    if units(true).next().is_none() {
        return Ok(());
    }
    let mut given = claims.clone();
    given.set(Relation::Reachable, units(true).map(|unit| unit.0).collect());
    given.set(Relation::Summary, units(false).flat_map(|unit| summary(claims, unit)).copied().collect());
    let solved = scene.stages.solve([stage], given)?;
    for ((visit, unit), _) in visits.iter_mut().zip(&scene.running).zip(is_chosen).filter(|(_, is)| **is) {
        let rows = |relation: Relation| {
            let words = solved.starting_with(relation, &[unit.0]);
            words.chunks_exact(relation.width()).map(move |row| Claim::new(relation, row))
        };
        visit.derived = stage.relations().flat_map(rows).collect();
    }
    claims.set(Relation::Summary, visits.iter().flat_map(derived_summary).copied().collect());
    Ok(())
}
