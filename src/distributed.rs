//! One app on the processes of a cluster. Process 0 saves each stage but the last, so that a rerun resumes.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use sha2::{Digest, Sha256};

use crate::analysis::Analysis;
use crate::certificate::Certificate;
use crate::cluster::{Cluster, Terms};
use crate::dataflow::Stages;
use crate::error::Result;
use crate::facts::{Settings, Subject};
use crate::program::App;
use crate::rules::Claims;
use crate::spread;

/// A file with the claims of the stages finished so far: a seal, their number, and a certificate of them.
pub(crate) struct Checkpoint(PathBuf);

impl Checkpoint {
    /// A certificate that goes to a device or a pipe has no place beside it.
    pub fn beside(certificate: &Path) -> Option<Self> {
        let is_special =
            certificate.starts_with("/dev") || certificate.metadata().is_ok_and(|found| !found.is_file());
        (!is_special).then(|| Self(certificate.with_added_extension("partial")))
    }

    /// Shows damage, and a checkpoint of another app or other settings.
    fn seal(terms: &Terms, body: &[u8]) -> [u8; 32] {
        Sha256::new().chain_update(terms.digest()).chain_update(body).finalize().into()
    }

    fn encode(terms: &Terms, finished: usize, subject: &Subject, claims: &Claims) -> Vec<u8> {
        let body = [&[finished as u8][..], &Certificate::new(subject, claims).to_bytes()].concat();
        [&Self::seal(terms, &body)[..], &body].concat()
    }

    fn decode(terms: &Terms, bytes: &[u8]) -> Option<(usize, Claims)> {
        let (_, body) = bytes.split_first_chunk().filter(|&(seal, body)| *seal == Self::seal(terms, body))?;
        let (&finished, certificate) = body.split_first()?;
        Some((finished.into(), Certificate::from_bytes(certificate).ok()?.claims().ok()?))
    }

    pub fn remove(self) {
        // One that stays behind is harmless.
        _ = std::fs::remove_file(self.0);
    }
}

/// As [`analyze`](crate::analyze), together with the other processes. Only process 0 has a `checkpoint` and
/// gets the result. `on_resuming` is told how many stages the checkpoint spares.
pub(crate) fn analyze(
    app: &App,
    settings: &Settings,
    workers: NonZeroUsize,
    cluster: &Cluster,
    checkpoint: Option<&Checkpoint>,
    on_resuming: impl FnOnce(usize),
) -> Result<Option<Analysis>> {
    let terms = Terms::new("analyze", settings).with("the app", hex::encode(app.0.digest));
    // Timely needs as many workers in every process.
    let workers = cluster.agree(&terms, workers.get())?.into_iter().min().unwrap_or(1);
    let saved = checkpoint.and_then(|checkpoint| Certificate::read_bytes(&checkpoint.0).ok());
    let saved = cluster.hear_leader(&saved.unwrap_or_default());
    let (finished, mut claims) = Checkpoint::decode(&terms, &saved).unwrap_or_default();
    if finished > 0 {
        on_resuming(finished);
    }
    let subject = Arc::new(Subject::new(app, settings));
    if cluster.is_leader() {
        // Fingerprints for the certificate are cheapest while the units are lifted.
        subject.identity();
    }
    let stages = Stages::new(subject.clone(), workers).across(cluster.clone());
    for stage in spread::earlier_stages().skip(finished) {
        claims = stages.solve([stage], claims)?;
        if let Some(checkpoint) = checkpoint {
            let bytes = Checkpoint::encode(&terms, stage.number() + 1, &subject, &claims);
            crate::output::replace_file(&checkpoint.0, &bytes)?;
        }
    }
    let solution = spread::finish(&stages, claims, subject.spread_limit())?;
    Ok(cluster.is_leader().then(|| Analysis::new(subject, solution)))
}
