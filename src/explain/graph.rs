//! The steps that private data takes, read from the relations that the rules derive.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::SiteId;
use crate::facts::{Notes, Reason, Scratch, Subject};
use crate::ir::id;
use crate::rules::domain::{Call, Place, PlaceKind, Port, Unit, Var};
use crate::rules::{Claims, Depth, Evaluator, Way};

id!(/** A [`Point`] of the graph. */ NodeId);

/// Somewhere that data can be, with its depth and shape.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Point {
    Var(Unit, Var, Way, Depth, Place),
    Entry(Unit, Port, Depth, Place),
    Exit(Unit, Port, Depth, Place),
    Cell(Place, Way, Depth, Place),
    /// A carried field of any object.
    Carried(Place, Depth, Place),
    Source(SiteId),
    Sink(SiteId),
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Step<N> {
    /// Not worth a line of a trace.
    Silent,
    Library(String),
    Field(Place),
    /// Into a cell or out of one. After this, data may return to any caller.
    Cell(Place),
    Control,
    Enter(Unit),
    /// Out of a callee to a caller that did not pass the data in.
    Leave(Unit, Port),
    /// Into a callee by the first point and back by the second.
    Through(Unit, Port, N, N),
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge<N = NodeId> {
    pub from: N,
    pub to: N,
    pub step: Step<N>,
    pub unit: Unit,
    pub at: Option<crate::ir::StmtId>,
}

#[derive(Default)]
pub(super) struct Graph {
    pub points: indexmap::IndexSet<Point, rustc_hash::FxBuildHasher>,
    /// Sorted by origin.
    pub edges: Vec<Edge>,
    starts: Vec<u32>,
    pub channels: FxHashMap<Place, String>,
}

impl Graph {
    pub fn build(subject: &Subject, claims: &Claims) -> Self {
        let read_unit = |(evaluator, scratch): &mut (Evaluator, Scratch), unit: Unit| {
            scratch.lifted.notes = Some(Notes::default());
            evaluator.lift(subject, unit, scratch);
            evaluator.run(unit, subject, claims);
            let notes = scratch.lifted.notes.take()?;
            Some((UnitReader { unit, evaluator, notes: &notes, edges: Vec::new() }.edges(), notes.channels))
        };
        let units = Vec::from_iter(claims.all_handles_data());
        let per_unit: Vec<_> =
            units.into_par_iter().with_min_len(16).map_init(Default::default, read_unit).flatten().collect();
        let mut graph = Self::default();
        for (edges, channels) in per_unit {
            edges.into_iter().for_each(|edge| graph.add(edge));
            graph.channels.extend(channels);
        }
        graph.edges.sort_by_key(|edge| edge.from);
        graph.starts = (0..=graph.points.len())
            .map(|node| graph.edges.partition_point(|edge| edge.from.index() < node) as u32)
            .collect();
        graph
    }

    fn add(&mut self, edge: Edge<Point>) {
        let mut node = |point| NodeId(self.points.insert_full(point).0 as u32);
        let step = match edge.step {
            Step::Through(callee, port, entry, exit) => Step::Through(callee, port, node(entry), node(exit)),
            Step::Silent => Step::Silent,
            Step::Library(model) => Step::Library(model),
            Step::Field(field) => Step::Field(field),
            Step::Cell(cell) => Step::Cell(cell),
            Step::Control => Step::Control,
            Step::Enter(callee) => Step::Enter(callee),
            Step::Leave(callee, port) => Step::Leave(callee, port),
        };
        self.edges.push(Edge {
            from: node(edge.from),
            to: node(edge.to),
            step,
            unit: edge.unit,
            at: edge.at,
        });
    }

    pub fn node(&self, point: Point) -> Option<NodeId> {
        self.points.get_index_of(&point).map(|node| NodeId(node as u32))
    }

    /// The indices of the edges that leave a node.
    pub fn leaving(&self, node: NodeId) -> std::ops::Range<usize> {
        self.starts[node.index()] as usize..self.starts[node.index() + 1] as usize
    }
}

/// The states that data reaches in one unit.
struct States {
    unit: Unit,
    live: FxHashSet<(Var, Way, Depth, Place)>,
    objects: FxHashSet<Var>,
}

impl States {
    /// The state that data from outside the unit has once it is in `var`, if it gets there.
    fn arrival(&self, var: Var, way: Way, depth: Depth, shape: Place) -> Option<Point> {
        let (depth, shape) = match shape.kind() {
            _ if self.objects.contains(&var) => (depth, shape),
            PlaceKind::Field(_) | PlaceKind::Slot(_) => return None,
            _ => (Depth::Surface, Place::PLAIN),
        };
        let depth = [depth, Depth::Surface]
            .into_iter()
            .find(|&depth| self.live.contains(&(var, way, depth, shape)))?;
        Some(Point::Var(self.unit, var, way, depth, shape))
    }
}

struct UnitReader<'a> {
    unit: Unit,
    evaluator: &'a Evaluator,
    notes: &'a Notes,
    edges: Vec<Edge<Point>>,
}

impl UnitReader<'_> {
    fn edges(mut self) -> Vec<Edge<Point>> {
        self.statements();
        let states = States {
            unit: self.unit,
            live: self.evaluator.live().collect(),
            objects: self.evaluator.object().map(|(var, _)| var).collect(),
        };
        self.calls(&states);
        self.cells(&states);
        self.ends();
        self.edges.sort_unstable();
        self.edges.dedup();
        self.edges
    }

    fn push(&mut self, from: Point, to: Point, step: Step<Point>, reason: Option<&Reason>) {
        self.edges.push(Edge { from, to, step, unit: self.unit, at: reason.and_then(|reason| reason.at) });
    }

    fn statements(&mut self) {
        let (unit, notes) = (self.unit, self.notes);
        let copies: FxHashSet<_> = self.evaluator.copy().flat_map(|(x, y)| [(x, y), (y, x)]).collect();
        let bound: FxHashMap<_, _> =
            self.evaluator.actual().map(|(call, port, var, _)| ((call, port), var)).collect();
        let through_calls: FxHashSet<_> = (self.evaluator.returning())
            .filter_map(|(x, way, depth, shape, call, _, _, to, _, new_shape)| {
                Some((x, way, depth, shape, *bound.get(&(call, to))?, new_shape))
            })
            .collect();
        for (x, way, depth, shape, y, new_way, new_depth, new_shape) in self.evaluator.hop() {
            if through_calls.contains(&(x, way, depth, shape, y, new_shape)) && shape != new_shape {
                continue;
            }
            let link = notes.links.get(&(y, x)).or_else(|| notes.links.get(&(x, y)));
            // A hop that no statement explains is a merge, a turn, or a call, which has its own edge.
            if link.is_none() && x != y && !copies.contains(&(x, y)) {
                continue;
            }
            let field = notes.fields.get(&(x, y)).copied();
            let reason = link.filter(|_| x != y);
            let step = match (reason, field) {
                (Some(Reason { is_control: true, .. }), _) => Step::Control,
                (Some(_), Some(field)) => Step::Field(field),
                (Some(Reason { model: Some(model), .. }), _) => Step::Library(model.clone()),
                _ => Step::Silent,
            };
            if x != y || way != new_way && (depth, shape) == (new_depth, new_shape) || link.is_some() {
                self.push(
                    Point::Var(unit, x, way, depth, shape),
                    Point::Var(unit, y, new_way, new_depth, new_shape),
                    step,
                    reason,
                );
            }
        }
    }

    fn calls(&mut self, states: &States) {
        let (unit, evaluator, notes) = (self.unit, self.evaluator, self.notes);
        let site = |call: Call| notes.calls.get(call.0 as usize);
        for (var, way, depth, shape, call, callee, port) in evaluator.entering() {
            self.push(
                Point::Var(unit, var, way, depth, shape),
                Point::Entry(callee, port, depth, shape),
                Step::Enter(callee),
                site(call),
            );
        }
        let arrival = |var, way, depth, shape| states.arrival(var, way, depth, shape);
        let outward = |inward| if inward == Way::Forward { Way::Backward } else { Way::Forward };
        let bound: FxHashMap<_, _> = evaluator
            .actual()
            .map(|(call, port, var, inward)| ((call, port), (var, outward(inward))))
            .collect();
        for (var, way, depth, shape, call, callee, from, to, new_depth, new_shape) in evaluator.returning() {
            if let Some(after) =
                bound.get(&(call, to)).and_then(|&(var, way)| arrival(var, way, new_depth, new_shape))
            {
                let step = Step::Through(
                    callee,
                    to,
                    Point::Entry(callee, from, depth, shape),
                    Point::Exit(callee, to, new_depth, new_shape),
                );
                self.push(Point::Var(unit, var, way, depth, shape), after, step, site(call));
            }
        }
        let returned: FxHashSet<_> = evaluator
            .from_callee()
            .map(|(var, way, depth, shape, _, _, call, callee, port)| {
                (var, way, depth, shape, call, callee, port)
            })
            .collect();
        for (var, way, depth, shape, call, callee, port) in returned {
            if let Some(after) = arrival(var, way, depth, shape) {
                self.push(
                    Point::Exit(callee, port, depth, shape),
                    after,
                    Step::Leave(callee, port),
                    site(call),
                );
            }
        }
        let formals: Vec<_> = evaluator.formal().collect();
        for (port, depth, shape) in
            evaluator.entered().map(|(port, depth, shape, ..)| (port, depth, shape)).collect::<FxHashSet<_>>()
        {
            for &(_, var, inward) in formals.iter().filter(|formal| formal.0 == port) {
                if let Some(inside) = arrival(var, inward, depth, shape) {
                    self.push(Point::Entry(unit, port, depth, shape), inside, Step::Silent, None);
                }
            }
        }
        for &(var, way, depth, shape) in &states.live {
            for &(port, ..) in formals.iter().filter(|formal| formal.1 == var && outward(formal.2) == way) {
                self.push(
                    Point::Var(unit, var, way, depth, shape),
                    Point::Exit(unit, port, depth, shape),
                    Step::Silent,
                    None,
                );
            }
        }
    }

    fn cells(&mut self, states: &States) {
        let (unit, evaluator, notes) = (self.unit, self.evaluator, self.notes);
        for (var, way, depth, shape, cell, cell_way, cell_depth, cell_shape) in evaluator.fills() {
            let reason = notes.accesses.get(&(var, cell));
            self.push(
                Point::Var(unit, var, way, depth, shape),
                Point::Cell(cell, cell_way, cell_depth, cell_shape),
                Step::Cell(cell),
                reason,
            );
        }
        for (var, way, depth, shape, cell) in evaluator
            .from_cell()
            .map(|(var, way, depth, shape, _, _, cell)| (var, way, depth, shape, cell))
            .collect::<FxHashSet<_>>()
        {
            if let Some(after) = states.arrival(var, way, depth, shape) {
                self.push(
                    Point::Cell(cell, way, depth, shape),
                    after,
                    Step::Cell(cell),
                    notes.accesses.get(&(var, cell)),
                );
            }
        }
        for (var, way, depth, shape, _, field) in evaluator.stores() {
            self.push(
                Point::Var(unit, var, way, depth, shape),
                Point::Carried(field, depth, shape),
                Step::Cell(field),
                notes.accesses.get(&(var, field)),
            );
        }
        for (var, depth, shape, _, _, field) in evaluator.from_any_object() {
            if let Some(after) = states.arrival(var, Way::Forward, depth, shape) {
                self.push(
                    Point::Carried(field, depth, shape),
                    after,
                    Step::Cell(field),
                    notes.accesses.get(&(var, field)),
                );
            }
        }
    }

    fn ends(&mut self) {
        let (unit, evaluator) = (self.unit, self.evaluator);
        for (var, event, _, shape) in evaluator.source() {
            self.push(
                Point::Source((unit, event)),
                Point::Var(unit, var, Way::Forward, Depth::Surface, shape),
                Step::Silent,
                None,
            );
        }
        for (var, depth, shape, event) in evaluator.sinks() {
            self.push(
                Point::Var(unit, var, Way::Forward, depth, shape),
                Point::Sink((unit, event)),
                Step::Silent,
                None,
            );
        }
    }
}
