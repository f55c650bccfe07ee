//! Everything besides the app that a result depends on.

use std::sync::Arc;

use crate::models::Models;
use crate::policy::Policy;
use crate::program::App;

/// The policy, library models and options of an analysis. A certificate is valid only under the
/// settings that made it. The default is the built-in policy and models. Cloning is cheap.
///
/// ```
/// let settings = flowcert::Settings::default().implicit(true);
/// ```
#[derive(Clone)]
pub struct Settings {
    pub(crate) policy: Arc<Policy>,
    pub(crate) models: Arc<Models>,
    pub(crate) implicit: bool,
    pub(crate) all_methods: bool,
    pub(crate) spread_limit: usize,
    pub(crate) models_digest: [u8; 32],
}

impl Default for Settings {
    fn default() -> Self {
        Self::new(Policy::built_in(), Models::built_in())
    }
}

impl Settings {
    pub(crate) const SPREAD_LIMIT: usize = 250_000;

    /// Follows explicit flows in the code that can run.
    pub fn new(policy: Policy, models: Models) -> Self {
        Self {
            models_digest: models.digest(),
            policy: Arc::new(policy),
            models: Arc::new(models),
            implicit: false,
            all_methods: false,
            spread_limit: Self::SPREAD_LIMIT,
        }
    }

    /// Also follows control dependence.
    #[must_use]
    pub fn implicit(self, implicit: bool) -> Self {
        Self { implicit, ..self }
    }

    /// Counts every method as reachable. An app with no manifest is always analysed this way.
    #[must_use]
    pub fn all_methods(self, all_methods: bool) -> Self {
        Self { all_methods, ..self }
    }

    /// How many claims about the spread of private data an analysis may make, for each 100,000 methods or
    /// part of them. Beyond that, the sources that spread furthest are taken to reach every sink. A
    /// certificate is valid under any limit.
    #[must_use]
    pub fn spread_limit(self, claims: usize) -> Self {
        Self { spread_limit: claims, ..self }
    }

    pub(crate) fn covers_all_methods(&self, app: &App) -> bool {
        self.all_methods || app.0.manifest.is_none()
    }
}
