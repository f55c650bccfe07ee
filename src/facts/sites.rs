//! The places in a unit that a report can name: sources, sinks and caveats.

use super::emitter::Emitter;
use crate::ir::StmtId;
use crate::policy::Label;
use crate::rules::domain::{Event, Place, Port, PortKind, Var};

/// Why the analysis cannot see what happens at a site.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum CaveatKind {
    Native,
    DynamicLoading,
    Reflection,
    UnverifiableCode,
    MissingClass,
    UnreadCode,
}

impl CaveatKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Native => "native",
            Self::DynamicLoading => "dynamic-loading",
            Self::Reflection => "reflection",
            Self::UnverifiableCode => "unverifiable-code",
            Self::MissingClass => "missing-class",
            Self::UnreadCode => "unread-code",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SiteKind {
    Source(Label),
    Sink(Label),
    Caveat(CaveatKind),
}

impl SiteKind {
    /// The label, or the kind of caveat.
    pub fn name(self, policy: &crate::policy::Policy) -> &str {
        match self {
            Self::Source(label) | Self::Sink(label) => policy.label_name(label),
            Self::Caveat(kind) => kind.name(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Site {
    pub kind: SiteKind,
    /// The member that is used, or for a caveat in the root unit the class concerned.
    pub api: Option<String>,
    /// `None` for the method as a whole.
    pub at: Option<StmtId>,
}

impl Emitter<'_> {
    fn event(&mut self, kind: SiteKind, api: Option<&str>) -> Event {
        let site = Site { kind, api: api.map(str::to_owned), at: self.at };
        let mut here =
            self.lifted.sites.iter().enumerate().rev().take_while(|(_, other)| other.at == self.at).take(16);
        let index = here.find(|(_, other)| **other == site).map(|(index, _)| index).unwrap_or_else(|| {
            self.lifted.sites.push(site);
            self.lifted.sites.len() - 1
        });
        Event(index as u32)
    }

    /// A new variable that holds private data.
    pub(super) fn source(&mut self, label: Label, api: &str, shape: Place) -> Var {
        let (var, event) = (self.temporary(), self.event(SiteKind::Source(label), Some(api)));
        self.facts.source(var, event, Port::new(PortKind::Source(label.0)), shape);
        var
    }

    pub(super) fn sink(&mut self, label: Label, api: &str, arguments: impl IntoIterator<Item = Var>) {
        let event = self.event(SiteKind::Sink(label), Some(api));
        for var in arguments.into_iter().chain(self.control) {
            if self.carries_data(var) {
                self.facts.sink(var, event, Port::new(PortKind::Sink(label.0)));
            }
        }
    }

    pub(super) fn caveat(&mut self, kind: CaveatKind, api: Option<&str>) {
        let event = self.event(SiteKind::Caveat(kind), api);
        self.facts.opaque(event);
    }
}
