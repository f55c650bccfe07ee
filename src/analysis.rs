//! The main job: the least fixpoint of the rules on one app.

use std::num::NonZeroUsize;
use std::sync::Arc;

use crate::certificate::Certificate;
use crate::checker::{self, Verdict};
use crate::cluster::{Cluster, Terms};
use crate::dataflow::{self, Stages};
use crate::error::Result;
use crate::explain;
use crate::facts::{Settings, Subject};
use crate::index::{self, Outline};
use crate::program::App;
use crate::report::Report;
use crate::rules::{Claims, Stage};

/// Everything that the rules derive about one app.
pub struct Analysis {
    pub(crate) subject: Arc<Subject>,
    pub(crate) claims: Claims,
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
    let subject = Arc::new(Subject::new(app, settings));
    // The certificate needs fingerprints, and lifting every unit again for them would cost more.
    subject.identity();
    let claims = dataflow::solve(subject.clone(), workers.get())?;
    Ok(Analysis { subject, claims })
}

/// As [`analyze`], together with the other processes of `cluster`. Only process 0 gets the result.
pub(crate) fn analyze_in_cluster(
    app: &App,
    settings: &Settings,
    workers: NonZeroUsize,
    cluster: &Cluster,
) -> Result<Option<Analysis>> {
    let terms = Terms::new("analyze", settings).with("the app", hex::encode(app.0.digest));
    // Timely needs as many workers in every process.
    let workers = cluster.agree(&terms, workers.get())?.into_iter().min().unwrap_or(1);
    let subject = Arc::new(Subject::new(app, settings));
    if cluster.is_leader() {
        subject.identity();
    }
    let claims =
        Stages::new(subject.clone(), workers).across(cluster).solve(Stage::all(), Claims::default())?;
    Ok(cluster.is_leader().then_some(Analysis { subject, claims }))
}

impl Analysis {
    /// The certificate of this result.
    pub fn certificate(&self) -> Certificate {
        index::certify(&self.subject, &self.claims, &Outline::new(&self.subject, None))
    }

    /// The leaks with their traces, the caveats and some counts.
    pub fn report(&self) -> Report {
        explain::report(&self.subject, &self.claims)
    }

    /// The flows by label, as [`check`](crate::check) gives them. Cheaper than a report.
    pub fn verdict(&self) -> Verdict {
        checker::verdict(&self.subject, &self.claims)
    }
}
