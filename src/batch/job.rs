//! The work on one app. It writes nothing: the files go back to the process that owns the folder.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::Path;
use std::time::Instant;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::content::sha256_of_file;
use super::folder::CERTIFICATE;
use super::record::{Cause, Cost, Failure, Findings, Flow, Outcome};
use crate::{App, Certificate, Format, Settings, Style};

/// Contents by name.
pub(super) type Files = BTreeMap<String, ByteBuf>;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Job {
    pub path: OsString,
    /// The digest under which the outcome will be recorded.
    pub digest: String,
    /// The certificate to check. Without one, the app is analysed.
    pub certificate: Option<ByteBuf>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Product {
    pub outcome: Outcome,
    pub files: Files,
}

impl From<Failure> for Product {
    fn from(failure: Failure) -> Self {
        Self { outcome: Outcome::Error(failure), files: Files::new() }
    }
}

/// What is loaded once and serves every app.
pub(crate) struct Workshop {
    pub settings: Settings,
    pub libraries: Vec<Certificate>,
    pub formats: Vec<Format>,
    pub threads: NonZeroUsize,
}

pub(super) fn report_name(format: Format) -> &'static str {
    match format {
        Format::Text => "report.txt",
        Format::Json => "report.json",
        Format::Sarif => "report.sarif",
        Format::Html => "report.html",
    }
}

/// The result, and the milliseconds that it took.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_micros() as f64 / 1e3)
}

impl Workshop {
    pub(super) fn work(&self, job: &Job) -> Product {
        let mut files = Files::new();
        self.findings(job, &mut files)
            .map_or_else(Product::from, |findings| Product { outcome: Outcome::Ok(findings), files })
    }

    /// A new certificate is checked too, so that every `ok` rests on the checker.
    fn findings(&self, job: &Job, files: &mut Files) -> Result<Findings, Failure> {
        let path = Path::new(&job.path);
        let (app, read_ms) = timed(|| App::open(path));
        if sha256_of_file(path).map_err(|error| Cause::Unreadable.because(error))? != job.digest {
            return Err(Cause::Unreadable.because("the file changed during the run"));
        }
        // Another process of a cluster may know the file by another path.
        let place = format!("{}: ", crate::text::printable(&path.to_string_lossy()));
        let app = app.map_err(|error| Cause::Malformed.because(error.to_string().replacen(&place, "", 1)))?;
        let mut cost = Cost { read_ms, ..Cost::default() };
        let certificate = match &job.certificate {
            Some(given) => given,
            None => {
                *files = self.analyze(&app, &mut cost).map_err(|error| Cause::Crash.because(error))?;
                &files[CERTIFICATE]
            }
        };
        let (verdict, check_ms) = timed(|| {
            let certificate = Certificate::from_bytes(certificate).map_err(crate::Rejection::new)?;
            crate::check(&app, &certificate, &self.settings)
        });
        let verdict = verdict.map_err(|rejection| Cause::Invalid.because(rejection.reason))?;
        Ok(Findings {
            methods: app.0.program.method_count(),
            flows: Flow::all_of(&verdict),
            caveats: verdict.caveats,
            warnings: app.warnings().iter().map(|warning| warning.replacen(&place, "", 1)).collect(),
            cost: Cost { check_ms, ..cost },
        })
    }

    fn analyze(&self, app: &App, cost: &mut Cost) -> crate::Result<Files> {
        let (certified, analysis_ms) = timed(|| {
            let analysis = if self.libraries.is_empty() {
                crate::analyze(app, &self.settings, self.threads)?
            } else {
                let (analysis, reuse) =
                    crate::analyze_with_libraries(app, &self.settings, &self.libraries, self.threads)?;
                cost.summaries_from_libraries = reuse.summaries_from_libraries;
                analysis
            };
            crate::Result::Ok((analysis.certificate().to_bytes(), analysis))
        });
        let (certificate, analysis) = certified?;
        let mut files = Files::from([(CERTIFICATE.to_owned(), certificate.into())]);
        let (written, report_ms) = timed(|| {
            let report = analysis.report();
            self.formats.iter().try_for_each(|&format| {
                let file = files.entry(report_name(format).to_owned()).or_default();
                report.write(format, Style { colour: false, verbose: true }, &mut **file)
            })
        });
        (cost.analysis_ms, cost.report_ms) = (Some(analysis_ms), Some(report_ms));
        written.map(|()| files).map_err(crate::Error::new)
    }
}
