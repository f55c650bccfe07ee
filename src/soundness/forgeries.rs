//! The checker refuses a certificate that hides anything, and no certificate makes anything panic.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use super::{Mode, certified_leaks, generator};
use crate::certificate::{Contents, Table, columns_of};
use crate::checker::{verdict, verified_claims};
use crate::dataflow::tests::from_set;
use crate::dataflow::tests::random::Random;
use crate::facts::Subject;
use crate::rules::domain::{Class, Event, Place, Port, PortKind, Unit};
use crate::rules::{Claim, ColumnType, Evaluator, Relation};
use crate::{Analysis, Certificate, Rejection, Verdict};

/// It has a claim of every relation in one mode or another, and recursion through which a claim can support itself.
const SAMPLE: &str = include_str!("../../tests/fixtures/certificate/sample.ir");

static HONEST: LazyLock<Vec<Honest>> = LazyLock::new(|| {
    let random = (0..).zip(Mode::ALL).map(|(seed, mode)| Honest::new(mode, &generator::program(seed)));
    Mode::ALL.into_iter().map(|mode| Honest::new(mode, SAMPLE)).chain(random).collect()
});

/// The sample with its sources given up, which is the only way to a claim of `widespread`.
static WIDESPREAD: LazyLock<Honest> = LazyLock::new(|| {
    let (app, settings) = (super::app(SAMPLE).unwrap(), Mode::Manifest.settings().spread_limit(0));
    Honest::from(crate::analyze(&app, &settings, std::num::NonZeroUsize::MIN).unwrap())
});

fn samples() -> &'static [Honest] {
    &HONEST[..Mode::ALL.len()]
}

struct Honest {
    subject: Arc<Subject>,
    claims: BTreeSet<Claim>,
}

impl Honest {
    fn new(mode: Mode, program: &str) -> Self {
        Self::from(mode.analyze(program))
    }

    fn from(Analysis { subject, claims, .. }: Analysis) -> Self {
        let honest = Self { subject, claims: claims.iter().collect() };
        honest.judge(&honest.certificate()).expect("the honest certificate is valid");
        honest
    }

    fn of(&self, relation: Relation) -> Vec<Claim> {
        self.claims.iter().filter(|claim| claim.relation == relation).copied().collect()
    }

    fn certify(&self, claims: &BTreeSet<Claim>) -> Certificate {
        Certificate::new(&self.subject, &from_set(claims))
    }

    fn certificate(&self) -> Certificate {
        self.certify(&self.claims)
    }

    fn judge(&self, certificate: &Certificate) -> Result<Verdict, Rejection> {
        verified_claims(&self.subject, certificate).map(|claims| verdict(&self.subject, &claims))
    }

    /// Requires that the claims are refused without those that `is_hidden` picks.
    #[track_caller]
    fn refuses_without(&self, is_hidden: impl Fn(&Claim) -> bool) -> Rejection {
        let (hidden, rest): (BTreeSet<_>, _) = self.claims.iter().partition(|claim| is_hidden(claim));
        self.judge(&self.certify(&rest)).expect_err(&format!("it is accepted without {hidden:?}"))
    }

    #[track_caller]
    fn refuses(&self, change: impl FnOnce(&mut Contents), reason: &str) {
        let mut certificate = self.certificate();
        change(&mut certificate.0);
        let rejection = self.judge(&Certificate::from_bytes(&certificate.to_bytes()).unwrap()).unwrap_err();
        assert!(rejection.reason.contains(reason), "`{rejection}` does not say `{reason}`");
        _ = certificate.export(&self.subject.app);
    }

    /// Adds what the rules derive from `claims` until they derive no more, as a careful forger would.
    fn close(&self, mut claims: BTreeSet<Claim>) -> BTreeSet<Claim> {
        let (subject, mut evaluator, mut scratch) =
            (&*self.subject, Evaluator::default(), Default::default());
        loop {
            let (given, count) = (from_set(&claims), claims.len());
            for unit in given.running_units(crate::facts::unit_count(subject.program())) {
                evaluator.lift(subject, unit, &mut scratch);
                evaluator.run(unit, subject, &given);
                for relation in Relation::ALL {
                    claims.extend(evaluator.derived_rows(relation).map(|row| Claim::new(relation, row)));
                }
            }
            if claims.len() == count {
                return claims;
            }
        }
    }

    /// Whatever the claims are, the export keeps them, and a valid certificate lists every leak and caveat.
    fn survives(&self, claims: &BTreeSet<Claim>) -> bool {
        let (certificate, app) = (self.certify(claims), &self.subject.app);
        assert!(Certificate::import(app, &certificate.export(app).unwrap()).unwrap() == certificate);
        verdict(&self.subject, &from_set(claims));
        let is_valid = self.judge(&certificate).is_ok();
        let mut results =
            [Relation::Leak, Relation::Caveat].into_iter().flat_map(|relation| self.of(relation));
        assert!(!is_valid || results.all(|claim| claims.contains(&claim)));
        is_valid
    }
}

fn columns(claim: &Claim) -> impl Iterator<Item = (&'static str, ColumnType, u32)> {
    claim.relation.columns().iter().zip(claim.row()).map(|(&(name, ty), &value)| (name, ty, value))
}

fn mentions(claim: &Claim, ty: ColumnType, value: u32) -> bool {
    columns(claim).any(|column| (column.1, column.2) == (ty, value))
}

fn with(claim: &Claim, column: usize, value: u32) -> Claim {
    let mut row = claim.row().to_vec();
    row[column] = value;
    Claim::new(claim.relation, &row)
}

#[test]
fn a_dropped_or_altered_row_of_any_relation_is_refused() {
    let (mut random, mut exercised) = (Random(1), BTreeSet::new());
    for (honest, relation) in HONEST
        .iter()
        .chain([&*WIDESPREAD])
        .flat_map(|honest| Relation::ALL.map(|relation| (honest, relation)))
    {
        let rows = honest.of(relation);
        for _ in 0..rows.len().min(2) {
            let (claim, column) = (rows[random.below(rows.len())], random.below(relation.width()));
            honest.refuses_without(|other| *other == claim);
            let value = match relation.columns()[column].1.variants().len() as u32 {
                0 => claim.row()[column] ^ 1 << random.below(4),
                count => (claim.row()[column] + 1) % count,
            };
            let mut altered = honest.claims.clone();
            altered.remove(&claim);
            altered.insert(with(&claim, column, value));
            assert!(
                honest.judge(&honest.certify(&altered)).is_err(),
                "{claim:?} may have {value} at {column}"
            );
            exercised.insert(relation);
        }
    }
    assert_eq!(exercised, Relation::ALL.into());
}

#[test]
fn an_empty_relation_is_refused() {
    let honest = &samples()[0];
    honest.refuses_without(|_| true);
    for relation in Relation::ALL.into_iter().filter(|&relation| !honest.of(relation).is_empty()) {
        honest.refuses_without(|claim| claim.relation == relation);
    }
}

#[test]
fn a_source_hidden_in_every_relation_is_refused() {
    let site = |claim: &Claim| {
        let named = |wanted| columns(claim).find(|(name, ..)| *name == wanted).map(|(.., value)| value);
        named("source_unit").zip(named("source"))
    };
    let is_label =
        |(_, ty, value)| ty == ColumnType::Port && matches!(Port(value).kind(), PortKind::Source(_));
    for honest in &*HONEST {
        let sources: BTreeSet<_> = honest.of(Relation::Leak).iter().filter_map(site).collect();
        assert!(!sources.is_empty());
        for &source in sources.iter().take(3) {
            honest.refuses_without(|claim| site(claim) == Some(source));
        }
        honest.refuses_without(|claim| site(claim).is_some() || columns(claim).any(is_label));
    }
}

#[test]
fn a_method_hidden_with_all_its_claims_is_refused() {
    for honest in samples() {
        for reachable in honest.of(Relation::Reachable) {
            honest.refuses_without(|claim| mentions(claim, ColumnType::Unit, reachable.row()[0]));
        }
    }
}

#[test]
fn a_class_of_receiver_hidden_with_its_methods_is_refused() {
    let honest = &samples()[0];
    let program = honest.subject.program();
    let class = program.class_named("LLoud;").unwrap();
    let units: Vec<_> =
        program.methods_of(class).map(|method| honest.subject.method_unit(method).0).collect();
    let is_in_its_methods = |claim: &Claim| units.iter().any(|&unit| mentions(claim, ColumnType::Unit, unit));
    let is_of_class = |claim: &Claim| mentions(claim, ColumnType::Class, class.0);
    honest.refuses_without(|claim| is_of_class(claim) || is_in_its_methods(claim));
    for relation in [Relation::ParameterClass, Relation::ResultClass, Relation::FieldClass] {
        honest.refuses_without(|claim| claim.relation == relation && is_of_class(claim));
    }
}

/// The strongest forgery: the honest claims of an app that differs only in a call that makes the leak.
#[test]
fn the_fixpoint_of_an_innocent_twin_is_refused() {
    let (honest, twin) = (&samples()[0], SAMPLE.replace("= new Loud", "= new Quiet"));
    let twin = Mode::Manifest.analyze(&twin);
    assert!(certified_leaks(&twin).len() < honest.of(Relation::Leak).len());
    assert!(honest.judge(&Certificate::new(&honest.subject, &twin.claims)).is_err());
}

/// A class that only a cycle supports gives methods a caller, and a method with a caller gets no arbitrary objects.
#[test]
fn an_invented_caller_hides_no_leak() {
    let honest = Honest::new(Mode::AllMethods, include_str!("../../tests/fixtures/certificate/uncalled.ir"));
    assert_eq!(honest.of(Relation::Leak).len(), 1);
    let program = honest.subject.program();
    let (loud, field) = (program.class_named("LLoud;").unwrap(), program.all_fields_called("current")[0]);
    let cycle = Claim::new(Relation::FieldClass, &[crate::facts::places::field(field).0, loud.0]);
    let called = |method| Claim::new(Relation::Called, &[honest.subject.method_unit(method).0]);
    let invented = program.methods_of(loud).map(called).chain([cycle]);
    honest.survives(&honest.close(honest.of(Relation::Called).into_iter().chain(invented).collect()));
}

#[test]
fn a_hidden_caveat_is_refused() {
    for honest in samples() {
        let rejection = honest.refuses_without(|claim| claim.relation == Relation::Caveat);
        assert_eq!(rejection.method.as_deref(), Some("<Main: void hidden()>"));
    }
}

/// Numbers just past the end of any table, and the largest of each kind of port and place.
const OUT_OF_RANGE: [u32; 12] =
    [4000, 4001, 4002, 4003, 1 << 24, (1 << 31) - 1, 1 << 31, !4, !3, !2, !1, Class::ANY.0];

#[test]
fn numbers_out_of_range_are_survived_in_every_column() {
    let mut random = Random(2);
    for relation in Relation::ALL {
        let honest =
            samples().iter().chain([&*WIDESPREAD]).find(|honest| !honest.of(relation).is_empty()).unwrap();
        let rows = honest.of(relation);
        for (column, _) in
            relation.columns().iter().enumerate().filter(|(_, (_, ty))| ty.variants().is_empty())
        {
            let forged = OUT_OF_RANGE.map(|value| with(&rows[random.below(rows.len())], column, value));
            let claims = honest.claims.iter().copied().chain(forged).collect();
            honest.survives(&claims);
            // The checker stops at the first fault. With every consequence claimed too, all rules meet the numbers.
            honest.survives(&honest.close(claims));
        }
    }
}

#[test]
fn numbers_out_of_range_that_support_themselves_give_a_verdict_with_every_leak() {
    let honest = &samples()[0];
    let program = honest.subject.program();
    let echo = honest.subject.method_unit(program.all_methods_called("echo")[0]);
    let own = |relation| honest.of(relation).into_iter().find(|claim| Unit(claim.row()[0]) == echo).unwrap();
    let at = |claim: &Claim, wanted| columns(claim).position(|(name, ..)| name == wanted).unwrap();
    let label = Port::new(PortKind::Source(1 << 29)).0;
    for (relation, column, value) in [
        (Relation::Enters, "source_unit", Unit(u32::MAX).0),
        (Relation::Enters, "source", Event(u32::MAX).0),
        (Relation::Enters, "shape", Place(u32::MAX - 2).0),
        (Relation::ParameterClass, "class", u32::MAX - 1),
        (Relation::Summary, "from", label),
    ] {
        let forged = with(&own(relation), at(&own(relation), column), value);
        let claims = honest.close(honest.claims.iter().copied().chain([forged]).collect());
        assert!(
            honest.survives(&claims),
            "{forged:?} does not support itself, so it tests less than it should"
        );
    }
}

#[test]
fn a_value_that_an_enum_lacks_is_refused() {
    let honest = &samples()[0];
    for relation in Relation::ALL {
        for (column, (_, ty)) in
            relation.columns().iter().enumerate().filter(|(_, (_, ty))| !ty.variants().is_empty())
        {
            let mut row = vec![0; relation.width()];
            row[column] = ty.variants().len() as u32;
            let table = Table::new(relation.name(), columns_of(relation), &row);
            honest.refuses(|contents| contents.tables[relation as usize] = table, "must be below");
        }
    }
}

#[test]
fn missing_repeated_and_foreign_parts_are_refused() {
    let honest = &samples()[0];
    let count = honest.subject.program().method_count() as u32;
    for entries in
        [vec![], vec![count - 1], vec![0, count], vec![1, 1, count - 2], vec![0, u32::MAX, u32::MAX]]
    {
        honest.refuses(|contents| contents.entries = entries, "no entry for <");
    }
    for entries in [vec![count + 1], vec![u32::MAX], vec![count, 0, count], vec![count, 0]] {
        honest.refuses(|contents| contents.entries = entries, "entries for methods that");
    }
    honest.refuses(|contents| _ = contents.tables.pop(), "relations instead of");
    honest.refuses(|contents| contents.tables.push(contents.tables[0].clone()), "relations instead of");
    honest.refuses(|contents| contents.tables[1] = contents.tables[0].clone(), "is missing");
    honest.refuses(|contents| contents.tables.swap(0, 1), "is missing");
    honest.refuses(|contents| contents.tables[0].columns.clear(), "other columns");
    honest.refuses(|contents| contents.tables[0].rows.push(0x80), "is damaged");
    honest.refuses(|contents| contents.labels.reverse(), "labels");
    honest.refuses(|contents| contents.labels.clear(), "labels");
}

#[test]
fn another_app_or_other_settings_are_refused() {
    let honest = &samples()[0];
    honest.refuses(|contents| contents.binding.app[31] ^= 1, "different app");
    honest.refuses(|contents| contents.binding.policy[0] ^= 1, "different policy");
    honest.refuses(|contents| contents.binding.models[0] ^= 1, "different library models");
    honest.refuses(|contents| contents.binding.implicit = true, "with --implicit");
    honest.refuses(|contents| contents.binding.all_methods = true, "with --all-methods");
    for (stricter, reason) in samples()[1..].iter().zip(["without --all-methods", "without --implicit"]) {
        assert!(stricter.judge(&honest.certificate()).unwrap_err().reason.contains(reason));
        // Saying that the option was on does not help.
        assert!(stricter.judge(&stricter.certify(&honest.claims)).is_err());
    }
}

#[test]
fn a_certificate_of_other_rules_opens_and_exports_and_says_how_to_renew_it() {
    let honest = &samples()[0];
    let (mut old, app) = (honest.certificate(), &honest.subject.app);
    old.0.binding.rules[0] ^= 1;
    old.0.tables[Relation::Holds as usize].relation = "kept".into();
    old.0.tables[Relation::Summary as usize].columns[3].ty = "Path".into();
    old.0.tables.remove(Relation::Relay as usize);
    let old = Certificate::from_bytes(&old.to_bytes()).unwrap();
    let json = old.export(app).unwrap();
    assert!(json.contains("\"kept\"") && Certificate::import(app, &json).unwrap() == old);
    assert!(honest.judge(&old).unwrap_err().reason.contains("flowcert recertify"));
}

#[test]
fn cut_extended_and_flipped_bytes_are_refused() {
    let honest = &samples()[0];
    let (bytes, mut random, mut opened) = (honest.certificate().to_bytes(), Random(3), 0);
    for length in 0..bytes.len() {
        assert!(Certificate::from_bytes(&bytes[..length]).is_err(), "{length} bytes suffice");
    }
    let longer = Certificate::from_bytes(&[&bytes[..], &[0]].concat()).unwrap_err();
    assert!(longer.to_string().contains("after its end"));
    for at in 0..bytes.len() {
        let mut flipped = bytes.clone();
        flipped[at] ^= 1 << random.below(8);
        if let Ok(certificate) = Certificate::from_bytes(&flipped) {
            opened += 1;
            assert!(honest.judge(&certificate).is_err(), "byte {at} can be {}", flipped[at]);
            if opened % 8 == 0 {
                _ = certificate.export(&honest.subject.app);
            }
        }
    }
    assert!(opened > bytes.len() / 2, "too few of the flips reach the checker");
}
