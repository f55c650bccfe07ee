//! Solves an app within the spread limit, by giving up on the sources that exceed it.
//!
//! Following one source through most of an app can take hours, and ends in a report of nearly every sink. Such
//! a source is claimed to be `widespread`, and the rules then take it to reach every sink. That is sound for any
//! choice of sources, so the checker accepts the choice and nothing here is trusted.

use std::collections::BTreeMap;

use crate::dataflow::{Limit, Stages};
use crate::error::Result;
use crate::rules::domain::{Event, Unit};
use crate::rules::{Claims, Relation, Stage};

/// The relations that grow with the spread of private data.
const COUNTED: &[Relation] = &[Relation::Relay, Relation::Enters, Relation::Leaves, Relation::Holds];

/// The share of the limit that is explored to find the sources at fault.
const EXPLORED_SHARE: usize = 4;

/// The claims of an app.
pub(crate) struct Solution {
    pub claims: Claims,
    /// The first claims about the widespread sources, from which their nearest leaks get traces.
    pub explored: Option<Claims>,
}

impl From<Claims> for Solution {
    fn from(claims: Claims) -> Self {
        Self { claims, explored: None }
    }
}

/// The stage that follows private data. It is the last.
pub(crate) fn stage() -> Stage {
    Relation::HandlesData.stage()
}

pub(crate) fn earlier_stages() -> impl Iterator<Item = Stage> {
    Stage::all().filter(|&earlier| earlier < stage())
}

/// Whether these claims follow every source, and a fresh analysis would too.
pub(crate) fn is_within(claims: &Claims, limit: usize) -> bool {
    claims.all_widespread().len() == 0 && fits(claims, limit)
}

fn fits(claims: &Claims, limit: usize) -> bool {
    COUNTED.iter().map(|&relation| claims.rows(relation).len()).sum::<usize>() <= limit
}

/// Solves every stage.
pub(crate) fn solve(stages: &Stages, limit: usize) -> Result<Solution> {
    let claims = stages.solve(earlier_stages(), Claims::default())?;
    finish(stages, claims, limit)
}

/// Solves the last stage, from any of its claims that are known to hold.
///
/// Whether the least claims exceed the limit does not depend on the order of evaluation, and exploring has one
/// fixed order. So the result is the same for any number of workers.
pub(crate) fn finish(stages: &Stages, mut claims: Claims, limit: usize) -> Result<Solution> {
    let mut explored: Option<Claims> = None;
    // Each round gives up on more at a time, so there are few rounds.
    let mut ratio = 1usize;
    loop {
        claims = stages.solve_up_to(stage(), claims, Limit { relations: COUNTED, rows: limit })?;
        if fits(&claims, limit) {
            return Ok(Solution { claims, explored });
        }
        stage().relations().for_each(|relation| claims.set(relation, Vec::new()));
        let mut start = stages.explore(
            stage(),
            claims.clone(),
            Limit { relations: COUNTED, rows: limit / EXPLORED_SHARE },
        );
        ratio = ratio.saturating_mul(4);
        let given_up = widest(&start, ratio).flat_map(|(unit, event)| [0, unit.0, event.0]);
        claims.set(
            Relation::Widespread,
            claims.words(Relation::Widespread).iter().copied().chain(given_up).collect(),
        );
        if let Some(earlier) = explored {
            for relation in stage().relations() {
                start.set(relation, [earlier.words(relation), start.words(relation)].concat());
            }
        }
        start.set(Relation::Widespread, Vec::new());
        explored = Some(start);
    }
}

/// The source site with the most claims, and those with at least one in `ratio` as many.
fn widest(claims: &Claims, ratio: usize) -> impl Iterator<Item = (Unit, Event)> + use<> {
    let sites = (claims.all_enters().map(|(.., unit, event)| (unit, event)))
        .chain(claims.all_leaves().map(|(.., unit, event)| (unit, event)))
        .chain(claims.all_holds().map(|(.., unit, event)| (unit, event)));
    let mut counts = BTreeMap::new();
    sites.for_each(|site| *counts.entry(site).or_insert(0) += 1);
    let most = counts.values().copied().max().unwrap_or(0);
    counts.into_iter().filter(move |&(_, count)| count >= most / ratio).map(|(site, _)| site)
}
