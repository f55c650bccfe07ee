//! Results that build on earlier ones: a previous certificate, certificates of libraries, or a live dataflow.
//!
//! `docs/updates.md` says what is kept, why that is exact, and what is trusted.

mod changes;
mod earlier;
mod heap;
mod numbering;
mod reuse;
mod structure;
mod summaries;
mod survey;
#[cfg(test)]
mod tests;
mod watch;

use std::num::NonZeroUsize;
use std::sync::Arc;

pub use self::changes::{Changes, Difference, LeakEnds, MethodChanges, SummaryChange};
use self::earlier::Earlier;
pub use self::reuse::Reuse;
pub use self::watch::{Effort, Watch};
use crate::analysis::Analysis;
use crate::certificate::Certificate;
use crate::error::Result;
use crate::facts::{Settings, Subject};
use crate::index::{self, Index, Outline};
use crate::program::App;

/// The result for a new version of an app.
#[non_exhaustive]
pub struct Update {
    /// What [`analyze`](crate::analyze) gives.
    pub analysis: Analysis,
    /// Its certificate.
    pub certificate: Certificate,
    /// How it differs from the previous one. With none to compare with, every leak and caveat is new.
    pub changes: Changes,
    /// What did not have to be solved again.
    pub reuse: Reuse,
}

/// Analyses `app`, keeping what still holds of its `previous` certificate and of those of its `libraries`.
///
/// A certificate that is stale, damaged or forged never hides a flow. It is left out, with a note in
/// [`Reuse::notes`].
///
/// ```
/// use flowcert::{App, Settings};
///
/// let (settings, workers) = (Settings::default(), std::num::NonZeroUsize::MIN);
/// let old = App::open("datasets/library-update/app-1.apk")?;
/// let previous = flowcert::analyze(&old, &settings, workers)?.certificate();
///
/// let new = App::open("datasets/library-update/app-2.apk")?;
/// let update = flowcert::recertify(&new, &settings, Some(&previous), &[], workers)?;
/// assert_eq!(update.changes.leaks.added[0].source.label, "location");
/// assert_eq!(update.certificate, flowcert::analyze(&new, &settings, workers)?.certificate());
/// # Ok::<(), flowcert::Error>(())
/// ```
///
/// # Errors
///
/// If the worker threads cannot be started.
pub fn recertify(
    app: &App,
    settings: &Settings,
    previous: Option<&Certificate>,
    libraries: &[Certificate],
    workers: NonZeroUsize,
) -> Result<Update> {
    let subject = Arc::new(Subject::new(app, settings));
    let known = previous
        .filter(|previous| previous.has_current_rules())
        .and_then(|previous| Index::of(previous).ok());
    let (outline, mut reuse) =
        (Outline::new(&subject, known.as_ref().map(|index| &index.outline)), Reuse::default());
    let previous = previous
        .and_then(|previous| open(previous, "the previous certificate", &subject, &outline, &mut reuse));
    if previous.as_ref().is_some_and(|previous| !previous.has_same_settings) {
        reuse.notes.push(
            "the previous certificate was made with another policy, other models or other options".into(),
        );
    }
    let libraries = open_libraries(libraries, &subject, &outline, &mut reuse);
    let usable = previous.as_ref().filter(|previous| previous.has_current_rules);
    let solution = reuse::solve(&subject, usable, &libraries, workers.get(), &mut reuse)?;
    let certificate = index::certify(&subject, &solution.claims, &outline);
    let analysis = Analysis::new(subject, solution);
    let changes = Changes::between(previous.as_ref(), &analysis, &certificate)?;
    Ok(Update { analysis, certificate, changes, reuse })
}

/// Gives what [`analyze`](crate::analyze) gives, starting from the summaries of the app's `libraries`.
///
/// Any certificate serves as a library's, and one made with [`Settings::all_methods`] serves best. Nothing in it
/// is trusted.
///
/// # Errors
///
/// If the worker threads cannot be started.
pub fn analyze_with_libraries(
    app: &App,
    settings: &Settings,
    libraries: &[Certificate],
    workers: NonZeroUsize,
) -> Result<(Analysis, Reuse)> {
    let (subject, mut reuse) = (Arc::new(Subject::new(app, settings)), Reuse::default());
    let libraries = open_libraries(libraries, &subject, &Outline::new(&subject, None), &mut reuse);
    let solution = reuse::solve(&subject, None, &libraries, workers.get(), &mut reuse)?;
    Ok((Analysis::new(subject, solution), reuse))
}

/// One made under other rules opens too, since it can still be compared with.
fn open(
    certificate: &Certificate,
    name: &str,
    subject: &Subject,
    outline: &Outline,
    reuse: &mut Reuse,
) -> Option<Earlier> {
    let opened = Earlier::new(certificate, subject, outline);
    match &opened {
        Ok(earlier) if earlier.has_current_rules => {}
        Ok(_) => reuse.notes.push(format!("{name} is not reused: it was made under other rules")),
        Err(error) => reuse.notes.push(format!("{name} is not reused: {error}")),
    }
    opened.ok()
}

fn open_libraries(
    libraries: &[Certificate],
    subject: &Subject,
    outline: &Outline,
    reuse: &mut Reuse,
) -> Vec<Earlier> {
    let open =
        |(library, number)| open(library, &format!("library certificate {number}"), subject, outline, reuse);
    libraries.iter().zip(1..).filter_map(open).filter(|library| library.has_current_rules).collect()
}
