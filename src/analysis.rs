//! The main job: the least fixpoint of the rules on one app.

use std::num::NonZeroUsize;
use std::sync::Arc;

use crate::certificate::Certificate;
use crate::checker::{self, Verdict};
use crate::dataflow::Stages;
use crate::error::Result;
use crate::explain;
use crate::facts::{Settings, Subject};
use crate::index::{self, Outline};
use crate::program::App;
use crate::report::Report;
use crate::rules::Claims;
use crate::spread::{self, Solution};

/// Everything that the rules derive about one app.
pub struct Analysis {
    pub(crate) subject: Arc<Subject>,
    pub(crate) claims: Claims,
    explored: Option<Claims>,
}

/// Finds the flows of `app`. The result is the same for any number of `workers`.
///
/// ```
/// use flowcert::{App, Settings};
///
/// let (app, settings) = (App::open("datasets/paper-example.apk")?, Settings::default());
/// let analysis = flowcert::analyze(&app, &settings, std::num::NonZeroUsize::MIN)?;
/// let leak = &analysis.report().leaks[0];
/// assert_eq!((&*leak.source.label, &*leak.sink.label), ("device-id", "sms"));
/// flowcert::check(&app, &analysis.certificate(), &settings)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If the worker threads cannot be started.
pub fn analyze(app: &App, settings: &Settings, workers: NonZeroUsize) -> Result<Analysis> {
    Analysis::of(Arc::new(Subject::new(app, settings)), workers.get())
}

impl Analysis {
    pub(crate) fn of(subject: Arc<Subject>, workers: usize) -> Result<Self> {
        // The certificate needs fingerprints, and lifting every unit again for them would cost more.
        subject.identity();
        let solution = spread::solve(&Stages::new(subject.clone(), workers), subject.spread_limit())?;
        Ok(Self::new(subject, solution))
    }

    pub(crate) fn new(subject: Arc<Subject>, Solution { claims, explored }: Solution) -> Self {
        Self { subject, claims, explored }
    }

    /// The certificate of this result.
    pub fn certificate(&self) -> Certificate {
        index::certify(&self.subject, &self.claims, &Outline::new(&self.subject, None))
    }

    /// The leaks with their traces, the caveats and some counts.
    pub fn report(&self) -> Report {
        explain::report(&self.subject, &self.claims, self.explored.as_ref())
    }

    /// The flows by label, as [`check`](crate::check) gives them. Cheaper than a report.
    pub fn verdict(&self) -> Verdict {
        checker::verdict(&self.subject, &self.claims)
    }
}
