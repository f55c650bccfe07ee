//! An analysis that stays alive, and follows an app from version to version.

use std::hash::RandomState;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::changes::Changes;
use super::earlier::Earlier;
use super::numbering::{Lift, Numbered};
use super::structure::structure;
use crate::analysis::Analysis;
use crate::certificate::Certificate;
use crate::dataflow::Live;
use crate::error::Result;
use crate::facts::{Scratch, Settings, Subject};
use crate::index::{self, Outline};
use crate::program::{App, MethodId};
use crate::rules::domain::Unit;
use crate::rules::{self, Facts, World};
use crate::spread;

/// The live dataflow gives up after deriving so many rows for each claim of the spread limit.
const ROWS_PER_CLAIM: usize = 100;

/// Keeps the dataflow of one app, and feeds it the differences of each new version.
///
/// After every update the certificate is the one that [`analyze`](crate::analyze) gives.
///
/// ```
/// use flowcert::{App, Settings, Watch};
///
/// let (settings, workers) = (Settings::default(), std::num::NonZeroUsize::MIN);
/// let mut watch = Watch::new(&App::open("datasets/library-update/app-1.apk")?, &settings, workers)?;
/// let changes = watch.update(&App::open("datasets/library-update/app-2.apk")?, &settings)?;
/// assert_eq!((changes.leaks.added.len(), changes.leaks.removed.len()), (1, 1));
/// # Ok::<(), flowcert::Error>(())
/// ```
pub struct Watch {
    /// `None` while the app has a widespread source, when each version is analysed afresh.
    live: Option<Live>,
    workers: usize,
    seed: RandomState,
    version: Version,
    analysis: Analysis,
    certificate: Certificate,
    effort: Effort,
}

/// What the last update of a [`Watch`] cost, or its first run.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effort {
    /// The methods and synthetic units that were lifted again, to compare their facts.
    pub compared_units: usize,
    /// Those whose facts were retracted.
    pub changed_units: usize,
    /// The time in the dataflow, which includes lifting the units that are new to it.
    pub dataflow: Duration,
    /// The result was worked out anew, because a source is widespread or the update did not pass the checker.
    pub restarted: bool,
}

struct Version {
    world: Arc<Numbered>,
    structure: u64,
    outline: Outline,
}

impl Version {
    fn new(subject: Arc<Subject>, before: Option<&Self>, seed: &RandomState) -> Self {
        let (outline, structure) = rayon::join(
            || Outline::new(&subject, before.map(|before| &before.outline)),
            || structure(&subject, seed),
        );
        let has_same_structure = before.is_some_and(|before| before.structure == structure);
        let world = Numbered::new(subject, before.map(|before| &*before.world), has_same_structure);
        Self { world: Arc::new(world), structure, outline }
    }

    fn start(&self, workers: usize) -> Result<Live> {
        let allowance = self.world.subject.spread_limit().saturating_mul(ROWS_PER_CLAIM);
        Live::new(self.world.clone(), workers, allowance)
    }

    /// `None` if the result is beyond the spread limit.
    fn read_off(&self, live: &Live) -> Option<Analysis> {
        let subject = self.world.subject.clone();
        let claims = (!live.has_given_up()).then(|| self.world.claims_inward(&live.claims()))?;
        spread::is_within(&claims, subject.spread_limit()).then(|| Analysis::new(subject, claims.into()))
    }

    /// Analyses it in one run, and goes back to a live dataflow if that can follow it.
    fn restart(&self, workers: usize) -> Result<(Analysis, Option<Live>)> {
        let analysis = Analysis::of(self.world.subject.clone(), workers)?;
        let is_followed = analysis.claims.all_widespread().len() == 0;
        let live = is_followed.then(|| self.start(workers)).transpose()?;
        Ok((analysis, live.filter(|live| !live.has_given_up())))
    }
}

impl Watch {
    /// Analyses the first version.
    ///
    /// # Errors
    ///
    /// If the worker threads cannot be started.
    pub fn new(app: &App, settings: &Settings, workers: NonZeroUsize) -> Result<Self> {
        let (seed, workers) = (RandomState::new(), workers.get());
        let version = Version::new(Arc::new(Subject::new(app, settings)), None, &seed);
        let start = Instant::now();
        let live = version.start(workers)?;
        let effort = Effort { dataflow: start.elapsed(), ..Effort::default() };
        let (analysis, live) = match version.read_off(&live) {
            Some(analysis) => (analysis, Some(live)),
            None => (Analysis::of(version.world.subject.clone(), workers)?, None),
        };
        let certificate = index::certify(&analysis.subject, &analysis.claims, &version.outline);
        Ok(Self { live, workers, seed, version, analysis, certificate, effort })
    }

    /// Moves to a new version of the app, to other settings, or both.
    ///
    /// # Errors
    ///
    /// If the worker threads have stopped. The last result can still be read.
    pub fn update(&mut self, app: &App, settings: &Settings) -> Result<Changes> {
        let version = Version::new(Arc::new(Subject::new(app, settings)), Some(&self.version), &self.seed);
        let (compared_units, changed) = self.compare(&version);
        let start = Instant::now();
        if let Some(live) = &mut self.live {
            live.update(version.world.clone(), &changed)?;
        }
        self.effort = Effort {
            compared_units,
            changed_units: changed.len(),
            dataflow: start.elapsed(),
            restarted: false,
        };
        // A new structure can change what the rules' functions answer, and that is noticed only by hashes.
        let holds = |analysis: &Analysis| {
            version.structure == self.version.structure
                || rules::verify(&*analysis.subject, &analysis.claims).is_ok()
        };
        let analysis = match self.live.as_ref().and_then(|live| version.read_off(live)).filter(holds) {
            Some(analysis) => analysis,
            None => {
                (self.live, self.effort.restarted) = (None, true);
                let (analysis, live) = version.restart(self.workers)?;
                self.live = live;
                analysis
            }
        };
        let certificate = index::certify(&analysis.subject, &analysis.claims, &version.outline);
        let previous = std::mem::replace(&mut self.certificate, certificate);
        (self.version, self.analysis) = (version, analysis);
        let previous = Earlier::new(&previous, &self.analysis.subject, &self.version.outline)?;
        Changes::between(Some(&previous), &self.analysis, &self.certificate)
    }

    /// The result for the latest version.
    pub fn analysis(&self) -> &Analysis {
        &self.analysis
    }

    /// Its certificate.
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// What reaching it cost.
    pub fn effort(&self) -> Effort {
        self.effort
    }

    #[cfg(test)]
    pub(super) fn numbers_in_use(&self) -> u32 {
        self.version.world.unit_count()
    }

    /// How many units had to be lifted, and the lasting numbers of those whose facts the dataflow must forget.
    fn compare(&self, new: &Version) -> (usize, Vec<Unit>) {
        let (old, subject) = (&self.version, &new.world.subject);
        let is_same: Vec<_> =
            old.outline.code().zip(new.outline.code()).map(|(old, new)| old == new).collect();
        let is_unedited = |method: &MethodId| is_same[method.index()];
        let mut suspects = Vec::new();
        let mut changed = Vec::new();
        for (number, lift) in (0..).map(Unit).zip(&old.world.lifts) {
            let Some(lift) = lift.get() else { continue };
            let ran = old
                .world
                .unit_at(number)
                .is_some_and(|unit| unit.0 == 0 || self.analysis.claims.reachable(unit));
            let Some(unit) = new.world.unit_at(number).filter(|_| ran) else {
                changed.push(number);
                continue;
            };
            // The facts of a synthetic unit follow the order of the app's names, so it is always lifted.
            let own = subject.unit_method(unit).filter(|_| old.structure == new.structure);
            if own.is_some_and(|own| is_unedited(&own) && lift.consulted.iter().all(is_unedited)) {
                subject.identity().assume_fingerprint(unit, lift.fingerprint);
                new.world.lifts[number.0 as usize].get_or_init(|| lift.clone());
            } else {
                suspects.push((number, lift));
            }
        }
        let lift_again = |(scratch, facts): &mut (Scratch, Facts), &(number, before): &(Unit, &Lift)| {
            facts.clear();
            new.world.facts(number, scratch, facts);
            new.world.lifts[number.0 as usize]
                .get()
                .is_none_or(|lift| lift.digest != before.digest)
                .then_some(number)
        };
        changed.par_extend(
            suspects.par_iter().with_min_len(64).map_init(Default::default, lift_again).flatten(),
        );
        (suspects.len(), changed)
    }
}
