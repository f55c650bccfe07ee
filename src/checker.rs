//! Verifies a certificate in one pass over the app.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use crate::certificate::naming::Naming;
use crate::certificate::{Binding, Certificate};
use crate::facts::{Scratch, Settings, SiteKind, Subject};
use crate::program::{App, MethodId};
use crate::rules::domain::{Event, Port, Unit};
use crate::rules::{self, Claims, Facts, Mismatch, Relation, World};
use crate::text::printable;

/// What a valid certificate says: the app has no flows but these, apart from the caveats.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// Sorted by source and sink.
    pub flows: Vec<Flow>,
    /// How many places of each kind the analysis cannot see into.
    pub caveats: BTreeMap<String, usize>,
}

/// The leaks from one source label to one sink label.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Flow {
    /// The source's label.
    pub source: String,
    /// The sink's label.
    pub sink: String,
    /// The number of pairs of a source site and a sink site.
    pub leaks: usize,
}

/// Why a certificate is invalid.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Rejection {
    /// One sentence that names the fault.
    pub reason: String,
    /// The method at fault, if there is one.
    pub method: Option<String>,
}

impl Rejection {
    pub(crate) fn new(reason: impl fmt::Display) -> Self {
        Self { reason: reason.to_string(), method: None }
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.reason))
    }
}

impl std::error::Error for Rejection {}

/// Verifies that `certificate` lists every flow of `app` under the caller's own `settings`.
///
/// ```no_run
/// use flowcert::{App, Certificate, Settings};
///
/// let (app, certificate) = (App::open("app.apk")?, Certificate::read("app.cert")?);
/// for flow in flowcert::check(&app, &certificate, &Settings::default())?.flows {
///     println!("{} reaches {}", flow.source, flow.sink);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If the certificate is of another app or other settings, or its claims are not closed under the rules.
pub fn check(app: &App, certificate: &Certificate, settings: &Settings) -> Result<Verdict, Rejection> {
    let subject = Subject::new(app, settings);
    verified_claims(&subject, certificate).map(|claims| verdict(&subject, &claims))
}

pub(crate) fn verified_claims(subject: &Subject, certificate: &Certificate) -> Result<Claims, Rejection> {
    check_binding(&certificate.0.binding, &Binding::of(subject))?;
    if certificate.0.labels != subject.settings.policy.labels {
        return Err(Rejection::new("the certificate's labels are not those of the policy"));
    }
    check_entries(subject, certificate)?;
    let claims = certificate
        .claims()
        .map_err(|error| Rejection::new(format_args!("the certificate is malformed: {error}")))?;
    rules::verify(subject, &claims).map_err(|mismatch| describe(subject, &mismatch))?;
    Ok(claims)
}

fn check_binding(claimed: &Binding, actual: &Binding) -> Result<(), Rejection> {
    let option = |name: &str, was_set: bool| {
        format!("the certificate was made {} {name}", if was_set { "with" } else { "without" })
    };
    let reason = match () {
        () if claimed.app != actual.app => "the certificate is of a different app: its code, manifest or resources have changed".to_owned(),
        () if claimed.rules != actual.rules => {
            "the certificate was made under other rules; renew it with `flowcert recertify APP --previous CERT --cert CERT`".to_owned()
        }
        () if claimed.policy != actual.policy => "the certificate was made under a different policy; check it with the same --policy, or renew it with `flowcert recertify`".to_owned(),
        () if claimed.models != actual.models => "the certificate was made with different library models; check it with the same --models, or renew it with `flowcert recertify`".to_owned(),
        () if claimed.implicit != actual.implicit => option("--implicit", claimed.implicit),
        () if claimed.all_methods != actual.all_methods => option("--all-methods", claimed.all_methods),
        () => return Ok(()),
    };
    Err(Rejection::new(reason))
}

fn check_entries(subject: &Subject, certificate: &Certificate) -> Result<(), Rejection> {
    let (program, count) = (subject.program(), subject.program().method_count() as u32);
    if certificate.0.entries == [count] {
        return Ok(());
    }
    let mut present = certificate.methods_with_entries(program);
    Err(
        match (0..count)
            .map(MethodId)
            .find(|&method| present.next() != Some(method))
            .map(|method| program.method_signature(method))
        {
            Some(method) => Rejection {
                reason: format!("the certificate has no entry for {method}"),
                method: Some(method),
            },
            None => Rejection::new("the certificate has entries for methods that the app does not have"),
        },
    )
}

fn describe(subject: &Subject, mismatch: &Mismatch) -> Rejection {
    let naming = Naming::new(subject.program(), &subject.settings.policy.labels);
    let (Mismatch::Missing { relation, row, .. } | Mismatch::Unfounded { relation, row }) = mismatch;
    let (relation, owner) = (*relation, Unit(row[0]));
    let is_pair = matches!(relation, Relation::Summary | Relation::FieldSummary);
    let pair = || {
        let parameters = naming.parameters(owner);
        format!(
            "the pair ({}, {})",
            naming.port(Port(row[1]), &parameters),
            naming.port(Port(row[2]), &parameters)
        )
    };
    let (unit, reason) = match *mismatch {
        Mismatch::Missing { unit, .. } if is_pair => {
            (Some(unit), format!("the summary of {} lacks {}", naming.unit(unit), pair()))
        }
        Mismatch::Missing { unit, .. } => (
            Some(unit),
            format!(
                "{} gives {}, which the certificate lacks",
                naming.unit(unit),
                naming.claim(relation, row)
            ),
        ),
        Mismatch::Unfounded { .. } if is_pair => (
            Some(owner),
            format!("the summary of {} has {}, which its code does not give", naming.unit(owner), pair()),
        ),
        Mismatch::Unfounded { .. } => {
            let is_about_unit = relation.columns()[0].1 == rules::ColumnType::Unit;
            (
                is_about_unit.then_some(owner),
                format!("the certificate claims {}, which no code gives", naming.claim(relation, row)),
            )
        }
    };
    Rejection { reason, method: unit.map(|unit| naming.unit(unit)) }
}

/// Looks up the kinds of sites, lifting each unit once.
struct SiteKinds<'a> {
    subject: &'a Subject,
    scratch: Scratch,
    facts: Facts,
    known: rustc_hash::FxHashMap<Unit, Vec<SiteKind>>,
}

impl SiteKinds<'_> {
    fn name(&mut self, unit: Unit, event: Event) -> String {
        let kinds = self.known.entry(unit).or_insert_with(|| {
            self.facts.clear();
            self.subject.facts(unit, &mut self.scratch, &mut self.facts);
            self.scratch.lifted.sites.iter().map(|site| site.kind).collect()
        });
        // Any fixpoint is valid, so a certificate may pass around data from a source that is not there.
        kinds
            .get(event.0 as usize)
            .map_or("unknown", |kind| kind.name(&self.subject.settings.policy))
            .to_owned()
    }
}

pub(crate) fn verdict(subject: &Subject, claims: &Claims) -> Verdict {
    let mut kinds = SiteKinds {
        subject,
        scratch: Scratch::default(),
        facts: Facts::default(),
        known: Default::default(),
    };
    let (mut flows, mut caveats) = (BTreeMap::new(), BTreeMap::new());
    for (unit, sink, source_unit, source) in claims.all_leak() {
        *flows.entry((kinds.name(source_unit, source), kinds.name(unit, sink))).or_default() += 1;
    }
    for (unit, event) in claims.all_caveat() {
        *caveats.entry(kinds.name(unit, event)).or_default() += 1;
    }
    Verdict {
        flows: flows.into_iter().map(|((source, sink), leaks)| Flow { source, sink, leaks }).collect(),
        caveats,
    }
}
