//! Turns a path of the graph into the hops that a reader sees.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::graph::{Edge, Graph, NodeId, Step};
use super::locations::{Location, Locations};
use super::search::{self, Path};
use crate::facts::Subject;
use crate::report::{Endpoint, Hop, HopKind};
use crate::rules::domain::{Place, Port, Unit};

/// A call that data passes through is opened up this many calls deep, and until the trace is this long.
const MAX_NESTING: u32 = 5;
const MAX_HOPS: usize = 120;

pub(super) struct Narrator<'a> {
    subject: &'a Subject,
    graph: &'a Graph,
    locations: &'a Locations<'a>,
    inner_paths: FxHashMap<(NodeId, NodeId), Rc<Path>>,
    /// With a depth that may be negative until the trace is finished.
    hops: Vec<(Hop, i32)>,
    depth: i32,
    /// The last call or return that crossed into a synthetic unit, which has no place of its own.
    crossing: Option<Location>,
    callee: Option<String>,
    /// The last field that a synthetic unit read. It is shown where that unit returns to.
    unplaced: Option<String>,
}

fn location_of(end: &Endpoint) -> Location {
    Location { method: end.method.clone(), file: end.file.clone(), line: end.line, address: end.address }
}

impl<'a> Narrator<'a> {
    pub fn new(subject: &'a Subject, graph: &'a Graph, locations: &'a Locations<'a>) -> Self {
        Self {
            subject,
            graph,
            locations,
            inner_paths: FxHashMap::default(),
            hops: Vec::new(),
            depth: 0,
            crossing: None,
            callee: None,
            unplaced: None,
        }
    }

    /// With no path, the leak is assumed.
    pub fn trace(&mut self, source: &Endpoint, path: Option<&[usize]>, sink: &Endpoint) -> Vec<Hop> {
        (self.depth, self.crossing, self.callee, self.unplaced) = (0, None, None, None);
        self.end(source, HopKind::Source);
        if let Some(path) = path {
            self.follow(path, 0);
        } else {
            self.add(location_of(sink), HopKind::Assumed, None);
        }
        self.end(sink, HopKind::Sink);
        let shallowest = self.hops.iter().map(|&(_, depth)| depth).min().unwrap_or(0);
        self.hops.drain(..).map(|(hop, depth)| Hop { depth: (depth - shallowest) as u32, ..hop }).collect()
    }

    fn end(&mut self, end: &Endpoint, kind: HopKind) {
        self.add(location_of(end), kind, Some(end.api.clone()));
    }

    fn add(
        &mut self,
        Location { method, file, line, address }: Location,
        kind: HopKind,
        via: Option<String>,
    ) {
        let hop = Hop { method, file, line, address, kind, via, depth: 0 };
        self.unplaced = None;
        let repeats = |(last, _): &(Hop, i32)| {
            (&last.method, last.line, &last.via) == (&hop.method, hop.line, &hop.via)
                && (last.kind == kind || kind == HopKind::Library)
        };
        // A chain of calls on one library class, such as a builder, reads as one step.
        let class = |hop: &'_ Hop| {
            hop.via.as_ref().and_then(|via| via.split_once(':')).map(|(class, _)| class.to_owned())
        };
        let continues = |(last, _): &(Hop, i32)| {
            [last.kind, kind] == [HopKind::Library; 2]
                && last.method == hop.method
                && class(last) == class(&hop)
        };
        if !self.hops.last().is_some_and(|last| repeats(last) || continues(last)) {
            self.hops.push((hop, self.depth));
        }
    }

    /// `None` in a synthetic unit.
    fn location(&self, edge: &Edge) -> Option<Location> {
        self.subject.unit_method(edge.unit).map(|_| self.locations.of(edge.unit, edge.at))
    }

    fn name(&self, unit: Unit) -> Option<String> {
        self.subject.unit_method(unit).map(|method| self.subject.program().method_signature(method))
    }

    fn place_name(&self, place: Place) -> Option<String> {
        let field = self.subject.field_at(place).map(|field| self.subject.program().field_signature(field));
        field.or_else(|| self.graph.channels.get(&place).cloned())
    }

    fn follow(&mut self, path: &[usize], nesting: u32) {
        for edge in path.iter().map(|&index| &self.graph.edges[index]) {
            let (kind, via) = match &edge.step {
                Step::Silent => continue,
                Step::Library(model) if model.starts_with('<') => (HopKind::Library, Some(model.clone())),
                Step::Library(what) => (HopKind::Field, Some(what.clone())),
                Step::Field(place) | Step::Cell(place) => (HopKind::Field, self.place_name(*place)),
                Step::Control => (HopKind::Control, None),
                &Step::Enter(callee) => {
                    self.enter(edge, callee);
                    continue;
                }
                &Step::Leave(callee, port) => {
                    self.leave(edge, callee, port);
                    continue;
                }
                &Step::Through(callee, port, entry, exit) => {
                    self.enter(edge, callee);
                    let is_synthetic = self.subject.unit_method(callee).is_none();
                    if nesting < MAX_NESTING + u32::from(is_synthetic) && self.hops.len() < MAX_HOPS {
                        let graph = self.graph;
                        let inner = self
                            .inner_paths
                            .entry((entry, exit))
                            .or_insert_with(|| Rc::new(search::within_callee(graph, entry, exit)))
                            .clone();
                        self.follow(&inner, nesting + 1);
                    }
                    self.leave(edge, callee, port);
                    continue;
                }
            };
            if let Some(location) = self.location(edge) {
                self.add(location, kind, via);
            } else if matches!(edge.step, Step::Cell(_)) {
                self.unplaced = via;
            }
        }
    }

    fn enter(&mut self, edge: &Edge, callee: Unit) {
        let from = self.location(edge).or(self.crossing.take());
        match (self.name(callee), from) {
            (None, from) => self.crossing = from,
            (Some(name), Some(from)) => {
                self.add(from, HopKind::Call, Some(name));
                self.depth += 1;
            }
            (Some(_), None) => {
                self.depth += 1;
                self.add(
                    self.locations.of(callee, None),
                    HopKind::Library,
                    Some("a callback from the platform".to_owned()),
                );
            }
        }
    }

    fn leave(&mut self, edge: &Edge, callee: Unit, port: Port) {
        if let Some(name) = self.name(callee) {
            self.depth -= 1;
            self.callee = Some(name);
        }
        if let Some(location) = self.location(edge) {
            self.crossing = None;
            if let Some(callee) = self.callee.take() {
                self.add(
                    location,
                    if port == Port::THROWN { HopKind::Throw } else { HopKind::Return },
                    Some(callee),
                );
            } else if let Some(field) = self.unplaced.take() {
                self.add(location, HopKind::Field, Some(field));
            }
        }
    }
}
