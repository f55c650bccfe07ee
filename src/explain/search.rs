//! Shortest paths that respect calls and returns.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::SiteId;
use super::graph::{Graph, NodeId, Point, Step};

/// Indices into the graph's edges.
pub(super) type Path = Vec<usize>;

/// A node, and whether the data came into its unit from a caller. If it did, it can go back only
/// to that caller, which a [`Step::Through`] covers.
type State = (NodeId, bool);

/// Roughly what a step costs a reader, and how likely it is to be imprecise.
fn cost(step: &Step<NodeId>) -> u32 {
    match step {
        Step::Silent => 1,
        Step::Library(_) | Step::Field(_) | Step::Enter(_) | Step::Leave(..) => 8,
        Step::Cell(_) | Step::Control => 16,
        Step::Through(..) => 24,
    }
}

/// The path to each of the `most` nearest goals. Any other goal gets an empty one.
fn shortest(
    graph: &Graph,
    start: NodeId,
    goals: &[Option<NodeId>],
    most: usize,
    next: impl Fn(&Step<NodeId>, bool) -> Option<bool>,
) -> Vec<Path> {
    let mut open: FxHashSet<NodeId> = goals.iter().copied().flatten().collect();
    let mut best: FxHashMap<State, (u32, Option<(usize, State)>)> =
        FxHashMap::from_iter([((start, false), (0, None))]);
    let mut reached = FxHashMap::default();
    let mut queue = BinaryHeap::from([Reverse((0, (start, false)))]);
    while let Some(Reverse((distance, state))) =
        queue.pop().filter(|_| !open.is_empty() && reached.len() < most)
    {
        if best[&state].0 < distance {
            continue;
        }
        if open.remove(&state.0) {
            reached.insert(state.0, state);
        }
        for index in graph.leaving(state.0) {
            let edge = &graph.edges[index];
            let Some(is_entered) = next(&edge.step, state.1) else { continue };
            let (after, distance) = ((edge.to, is_entered), distance + cost(&edge.step));
            if best.get(&after).is_none_or(|known| distance < known.0) {
                best.insert(after, (distance, Some((index, state))));
                queue.push(Reverse((distance, after)));
            }
        }
    }
    let path_to = |goal: &Option<NodeId>| {
        let last = goal.and_then(|goal| reached.get(&goal)).and_then(|state| best[state].1);
        let mut path: Path =
            std::iter::successors(last, |(_, before)| best[before].1).map(|(edge, _)| edge).collect();
        path.reverse();
        path
    };
    goals.iter().map(path_to).collect()
}

pub(super) fn from_source(graph: &Graph, source: SiteId, sinks: &[SiteId], most: usize) -> Vec<Path> {
    let Some(start) = graph.node(Point::Source(source)) else { return vec![Path::new(); sinks.len()] };
    let goals: Vec<_> = sinks.iter().map(|&sink| graph.node(Point::Sink(sink))).collect();
    shortest(graph, start, &goals, most, |step, is_entered| match step {
        Step::Enter(_) => Some(true),
        Step::Leave(..) => (!is_entered).then_some(false),
        Step::Cell(_) => Some(false),
        _ => Some(is_entered),
    })
}

/// The way through one callee.
pub(super) fn within_callee(graph: &Graph, entry: NodeId, exit: NodeId) -> Path {
    let stays_inside = |step: &Step<NodeId>, _| {
        (!matches!(step, Step::Enter(_) | Step::Leave(..) | Step::Cell(_))).then_some(false)
    };
    shortest(graph, entry, &[Some(exit)], 1, stays_inside).pop().unwrap_or_default()
}
