//! Solves an app with the help of earlier certificates, and counts what they spared.

use std::sync::Arc;

use serde::Serialize;

use super::earlier::Earlier;
use super::survey::Scene;
use super::{heap, summaries};
use crate::dataflow::Stages;
use crate::error::Result;
use crate::facts::Subject;
use crate::index::{self, MethodState};
use crate::rules::{self, Claims, Relation, World};
use crate::spread::{self, Solution};

/// What was kept of earlier certificates. All of it was verified.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Reuse {
    /// The methods that can run, each of which has a summary.
    pub reachable_methods: usize,
    /// How many of those summaries are the previous certificate's.
    pub summaries_from_previous: usize,
    /// How many are a library's.
    pub summaries_from_libraries: usize,
    /// The app's methods that a library has with the same code, reachable or not.
    pub library_methods: usize,
    /// Whether reachability and call targets were kept.
    pub call_graph: bool,
    /// Whether the claims about the heap and the leaks were kept, and at most added to.
    pub heap: bool,
    /// Why a certificate was of less use than it might have been.
    pub notes: Vec<String>,
}

pub(super) fn solve(
    subject: &Arc<Subject>,
    mut previous: Option<&Earlier>,
    libraries: &[Earlier],
    workers: usize,
    reuse: &mut Reuse,
) -> Result<Solution> {
    let is_in_library = |&method: &usize| {
        libraries.iter().any(|library| library.matching.methods[method] == MethodState::Same)
    };
    reuse.library_methods = (0..subject.program().method_count()).filter(is_in_library).count();
    let count_methods =
        |claims: &Claims| claims.all_reachable().filter(|&unit| subject.unit_method(unit).is_some()).count();

    if let Some(earlier) = previous.filter(|previous| may_carry_over(subject, previous)) {
        let holds = rules::verify(&**subject, &earlier.claims).is_ok();
        match (
            earlier.index.has_same_facts(subject, &earlier.claims.running_units(subject.unit_count())),
            holds,
        ) {
            (true, true) => {
                reuse.reachable_methods = count_methods(&earlier.claims);
                (reuse.summaries_from_previous, reuse.call_graph, reuse.heap) =
                    (reuse.reachable_methods, true, true);
                return Ok(earlier.claims.clone().into());
            }
            (true, false) => {
                reuse.notes.push("the previous certificate is not reused: its claims do not hold for the code that it describes".into());
                previous = None;
            }
            (false, _) => {}
        }
    }

    let stages = Stages::new(subject.clone(), workers);
    let mut claims = Claims::default();
    for stage in spread::earlier_stages() {
        claims = if stage == Relation::Summary.stage() && (previous.is_some() || !libraries.is_empty()) {
            summaries::solve(&Scene::new(subject, &stages, &claims), claims, previous, libraries, reuse)?
        } else {
            stages.solve([stage], claims)?
        };
    }
    reuse.reachable_methods = count_methods(&claims);
    heap::solve(&Scene::new(subject, &stages, &claims), claims, previous, reuse)
}

/// Looks only at the methods whose code changed, to spare a pass over the app that is likely to fail.
fn may_carry_over(subject: &Subject, previous: &Earlier) -> bool {
    let edited: Vec<_> =
        previous.claims.all_reachable().filter(|&unit| !previous.has_same_code(subject, unit)).collect();
    previous.incomplete.is_empty()
        && spread::is_within(&previous.claims, subject.spread_limit())
        && edited
            .iter()
            .zip(index::fingerprints(subject, &edited))
            .all(|(&unit, fingerprint)| previous.may_have_same_facts(unit, fingerprint))
}
