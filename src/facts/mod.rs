//! Turns an app into the facts of `rules/facts.dl`, one unit at a time.
//!
//! The analyser and the checker share all of this: it is the meaning of the app under a policy.

mod api;
mod appendables;
mod callbacks;
mod calls;
mod classes;
mod conditions;
mod constants;
mod emitter;
mod evidence;
mod fields;
mod files;
mod functions;
mod higher_order;
pub(crate) mod identity;
mod implicit;
mod intents;
mod library;
mod members;
mod method;
mod payloads;
mod peek;
pub(crate) mod places;
mod privacy;
mod receivers;
mod reflection;
mod replies;
mod root;
mod settings;
mod sites;
mod strings;
mod units;

use std::sync::OnceLock;

pub(crate) use self::emitter::{Lifted, Notes, Reason};
pub use self::settings::Settings;
pub(crate) use self::sites::{Site, SiteKind};
pub(crate) use self::units::{UnitKind, unit_count, unit_name};
use self::{
    calls::Callee, classes::ClassInfo, classes::Traits, emitter::Emitter, peek::Peeks, root::Components,
};
use crate::package::{Manifest, Resources};
use crate::program::{App, Program};
use crate::rules::domain::Unit;
use crate::rules::{Facts, World};
use crate::ssa::Ssa;

/// Raise this when the same app and settings give other facts, so that old certificates ask to be renewed.
pub(crate) const VERSION: u32 = 1;

/// An app under given settings. What is worked out about it is kept, and shared between threads.
pub(crate) struct Subject {
    pub app: App,
    pub settings: Settings,
    /// Every method counts as reachable.
    pub open_world: bool,
    components: Components,
    /// By method reference.
    callees: Lazy<Box<Callee>>,
    /// By type.
    traits: Lazy<Traits>,
    /// By type: the models give it a trait of its own.
    is_listed: Lazy<bool>,
    classes: Lazy<Box<ClassInfo>>,
    peeks: Peeks,
    policy_names_fields: bool,
    mentioned_names: OnceLock<Vec<String>>,
    memos: OnceLock<identity::Memos>,
}

/// A table whose entries are computed when they are first read.
struct Lazy<T>(Box<[OnceLock<T>]>);

impl<T> Lazy<T> {
    fn new(len: usize) -> Self {
        Self(std::iter::repeat_with(OnceLock::new).take(len).collect())
    }

    fn get(&self, index: usize, compute: impl FnOnce() -> T) -> &T {
        self.0[index].get_or_init(compute)
    }
}

/// The memory that one thread reuses from unit to unit.
#[derive(Default)]
pub(crate) struct Scratch {
    ssa: Ssa,
    /// What the last unit left besides its facts.
    pub lifted: Lifted,
}

impl Subject {
    pub fn new(app: &App, settings: &Settings) -> Self {
        let (program, manifest) = (&app.0.program, app.0.manifest.as_ref());
        Self {
            open_world: settings.covers_all_methods(app),
            components: Components::new(program, manifest, &settings.models),
            callees: Lazy::new(program.names().method_count()),
            traits: Lazy::new(program.names().type_count()),
            is_listed: Lazy::new(program.names().type_count()),
            classes: Lazy::new(program.class_count()),
            peeks: Peeks::new(program),
            policy_names_fields: settings.policy.sources.iter().any(|(pattern, _)| pattern.is_field())
                || settings.policy.sinks.iter().any(|(pattern, _)| pattern.is_field()),
            mentioned_names: OnceLock::new(),
            memos: OnceLock::new(),
            app: app.clone(),
            settings: settings.clone(),
        }
    }

    pub fn program(&self) -> &Program {
        &self.app.0.program
    }

    /// The limit of the settings, scaled to the app.
    pub fn spread_limit(&self) -> usize {
        self.settings.spread_limit.saturating_mul(self.program().method_count().div_ceil(100_000).max(1))
    }

    fn manifest(&self) -> Option<&Manifest> {
        self.app.0.manifest.as_ref()
    }

    fn resources(&self) -> &Resources {
        &self.app.0.resources
    }
}

impl World for Subject {
    type Scratch = Scratch;

    fn unit_count(&self) -> u32 {
        unit_count(self.program())
    }

    fn facts(&self, unit: Unit, scratch: &mut Scratch, facts: &mut Facts) {
        scratch.lifted.clear();
        if self.open_world {
            facts.open_world(unit);
        }
        match self.unit_kind(unit) {
            Some(UnitKind::Method(method)) => method::emit(self, method, scratch, facts),
            Some(kind) => {
                let mut emitter = Emitter::new(self, None, &mut scratch.lifted, facts);
                match kind {
                    UnitKind::Callbacks(class) => emitter.callbacks_unit(class),
                    UnitKind::Dispatch(called) => emitter.dispatch_unit(called),
                    _ => emitter.root_unit(),
                }
                emitter.emit_receiver_classes();
            }
            None => {}
        }
        self.leave_fingerprint(unit, facts);
    }
}
