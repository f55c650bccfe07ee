//! The stage of the heap and the leaks, from the claims of a previous certificate.
//!
//! They were derived by the units that handled private data, and by no other. If each of those has the facts
//! that it had and reads what it read, the same derivations stand, and the update can only add to them.

use super::earlier::Earlier;
use super::reuse::Reuse;
use super::survey::{Scene, set_stage};
use crate::error::Result;
use crate::index;
use crate::rules::Claims;
use crate::spread::{self, Solution};

/// Adds the stage to `claims`, which hold those before it.
pub(super) fn solve(
    scene: &Scene,
    claims: Claims,
    previous: Option<&Earlier>,
    reuse: &mut Reuse,
) -> Result<Solution> {
    let (stage, limit) = (spread::stage(), scene.subject.spread_limit());
    // Whether a source is still widespread is found only by following it again.
    let previous = previous.filter(|previous| spread::is_within(&previous.original, limit));
    let Some((previous, kept)) =
        previous.and_then(|previous| Some((previous, step(scene, &claims, previous)?)))
    else {
        return spread::finish(scene.stages, claims, limit);
    };
    if stage.relations().any(|relation| previous.claims.rows_beyond(&kept, relation).next().is_some()) {
        reuse.notes.push("the previous certificate has claims about the heap that no code gives".into());
        return spread::finish(scene.stages, claims, limit);
    }
    let is_closed = stage.relations().all(|relation| kept.words(relation) == previous.claims.words(relation));
    let solution = if is_closed { kept.into() } else { spread::finish(scene.stages, kept, limit)? };
    reuse.heap = solution.explored.is_none();
    Ok(solution)
}

/// What the rules give in one pass from the previous claims, unless the change can have undone some of them.
fn step(scene: &Scene, claims: &Claims, previous: &Earlier) -> Option<Claims> {
    let stage = spread::stage();
    let handlers: Vec<_> = previous.claims.all_handles_data().collect();
    let positions =
        handlers.iter().map(|unit| scene.running.binary_search(unit).ok()).collect::<Option<Vec<_>>>()?;
    let mut fingerprints = handlers.iter().zip(index::fingerprints(scene.subject, &handlers));
    if previous.incomplete.iter().any(|relation| relation.stage() == stage)
        || !fingerprints.all(|(&unit, fingerprint)| previous.has_same_facts(unit, fingerprint))
    {
        return None;
    }
    let mut claims = claims.clone();
    stage.relations().for_each(|relation| claims.set(relation, previous.claims.words(relation).to_vec()));
    let visits = scene.survey(stage, &claims, &previous.changed_keys(&claims, stage));
    if positions.into_iter().any(|at| visits[at].reads_change) {
        return None;
    }
    set_stage(&mut claims, stage, visits.iter().flat_map(|visit| &visit.derived));
    Some(claims)
}
