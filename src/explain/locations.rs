//! Where in the source code a statement or site is.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::SiteId;
use crate::facts::{Scratch, Site, Subject};
use crate::ir::{DebugInfo, StmtId};
use crate::report::{Caveat, Endpoint};
use crate::rules::domain::Unit;
use crate::rules::{Facts, World};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Location {
    pub method: String,
    pub file: Option<String>,
    pub line: Option<u32>,
    pub address: Option<u32>,
}

type Cache<T> = Mutex<FxHashMap<Unit, Arc<[T]>>>;

/// Reads each unit's lines and sites at most once per thread that asks at the same time.
pub(crate) struct Locations<'a> {
    subject: &'a Subject,
    /// For each statement, its line or else its address.
    lines: Cache<(Option<u32>, Option<u32>)>,
    sites: Cache<Site>,
}

fn cached<T>(cache: &Cache<T>, unit: Unit, compute: impl FnOnce() -> Vec<T>) -> Arc<[T]> {
    let lock = || cache.lock().unwrap_or_else(PoisonError::into_inner);
    let known = lock().get(&unit).cloned();
    known.unwrap_or_else(|| {
        let computed: Arc<[T]> = compute().into();
        lock().insert(unit, computed.clone());
        computed
    })
}

impl<'a> Locations<'a> {
    pub fn new(subject: &'a Subject) -> Self {
        Self { subject, lines: Cache::default(), sites: Cache::default() }
    }

    /// With no statement, the line is the method's first.
    pub fn of(&self, unit: Unit, at: Option<StmtId>) -> Location {
        let program = self.subject.program();
        let Some(method) = self.subject.unit_method(unit) else {
            return Location {
                method: crate::facts::unit_name(program, unit).unwrap_or_default(),
                file: None,
                line: None,
                address: None,
            };
        };
        let lines = cached(&self.lines, unit, || {
            let DebugInfo { lines, addresses, .. } = program.code.debug_info(program.method(method));
            let address =
                |at: usize, line: Option<u32>| addresses.get(at).copied().filter(|_| line.is_none());
            lines.into_iter().enumerate().map(|(at, line)| (line, address(at, line))).collect()
        });
        let first = || lines.iter().find(|(line, _)| line.is_some()).or(lines.first());
        let (line, address) = at.map_or_else(first, |at| lines.get(at.index())).copied().unwrap_or_default();
        Location {
            method: program.method_signature(method),
            file: program.class(program.method_owner(method)).source_file.as_deref().map(str::to_owned),
            line,
            address,
        }
    }

    /// The sources, sinks and caveats of a unit, by event.
    pub fn sites(&self, unit: Unit) -> Arc<[Site]> {
        cached(&self.sites, unit, || {
            let mut scratch = Scratch::default();
            self.subject.facts(unit, &mut scratch, &mut Facts::default());
            scratch.lifted.sites
        })
    }

    pub fn endpoint(&self, (unit, event): SiteId) -> Option<Endpoint> {
        let site = self.sites(unit).get(event.0 as usize)?.clone();
        let Location { method, file, line, address } = self.of(unit, site.at);
        Some(Endpoint {
            label: site.kind.name(&self.subject.settings.policy).to_owned(),
            api: site.api.unwrap_or_default(),
            method,
            file,
            line,
            address,
        })
    }

    pub fn caveat(&self, (unit, event): SiteId) -> Option<Caveat> {
        let site = self.sites(unit).get(event.0 as usize)?.clone();
        let Location { mut method, line, address, .. } = self.of(unit, site.at);
        if let (None, Some(class)) = (self.subject.unit_method(unit), &site.api) {
            method = format!("<{class}: void <init>()>");
        }
        Some(Caveat {
            kind: site.kind.name(&self.subject.settings.policy).to_owned(),
            method,
            line,
            address,
            detail: site.api,
        })
    }
}
