//! Fingerprints must cover all that the rules' functions read.

use super::programs::{Dice, Program};
use crate::facts::{Scratch, Subject};
use crate::rules::domain::{Class, Place, Unit};
use crate::rules::{ColumnType, Facts, Functions, Way, World, by_name};

#[test]
fn the_functions_of_several_arguments_are_those_tested_here() {
    let lines = by_name::SOURCES.iter().flat_map(|(_, text)| text.lines());
    let declared = lines.filter_map(|line| line.strip_prefix(".function ")?.split_once('('));
    let wide =
        declared.filter(|(_, rest)| rest.split(')').next().is_some_and(|arguments| arguments.contains(',')));
    assert_eq!(
        Vec::from_iter(wide.map(|(name, _)| name).collect::<std::collections::BTreeSet<_>>()),
        ["dispatch", "fits", "is_subclass", "shape_of"],
        "cover what the new function reads in src/facts/identity.rs, and ask it in `answers` below"
    );
}

/// What the functions say of every pair of values in the app's facts, by the meanings of those values.
fn answers(subject: &Subject) -> std::collections::HashMap<(&'static str, u64, u64), Option<u64>> {
    let (identity, mut values) =
        (subject.identity(), std::collections::BTreeSet::from([(ColumnType::Place, Place::PLAIN.0)]));
    for unit in (0..subject.unit_count()).map(Unit) {
        let mut facts = Facts::default();
        subject.facts(unit, &mut Scratch::default(), &mut facts);
        facts.for_each_row(|_, types, row| {
            values.extend(types.iter().zip(row).filter_map(|(ty, value)| Some(((*ty)?, *value))))
        });
    }
    let mut answers = std::collections::HashMap::new();
    for &(_, class) in values.iter().filter(|(ty, _)| *ty == ColumnType::Class) {
        for &(ty, other) in &values {
            let (function, answer) = match ty {
                ColumnType::Class => {
                    ("is_subclass", subject.is_subclass(Class(class), Class(other)).then_some(0))
                }
                ColumnType::Place => (
                    "fits",
                    subject
                        .fits(Class(class), Way::Forward, crate::rules::Depth::Surface, Place(other))
                        .map(|depth| depth as u64),
                ),
                ColumnType::Unit => (
                    "dispatch",
                    subject.dispatch(Unit(other), Class(class)).map(|target| identity.meaning(ty, target.0)),
                ),
                _ => continue,
            };
            answers.insert(
                (function, identity.meaning(ColumnType::Class, class), identity.meaning(ty, other)),
                answer,
            );
        }
    }
    let places = values.iter().filter(|(ty, _)| *ty == ColumnType::Place).map(|&(_, place)| Place(place));
    let meaning = |place: Place| identity.meaning(ColumnType::Place, place.0);
    for field in places.clone() {
        for inner in places.clone() {
            for (function, way) in
                [("shape_of, forward", Way::Forward), ("shape_of, backward", Way::Backward)]
            {
                let answer = subject.shape_of(field, way, inner).map(meaning);
                answers.insert((function, meaning(field), meaning(inner)), answer);
            }
        }
    }
    answers
}

#[test]
fn values_with_the_same_meaning_get_the_same_answers() {
    let mut compared = 0;
    for seed in 0..12 {
        let dice = &mut Dice(seed);
        let (mut program, mut known) = (Program::new(dice), std::collections::HashMap::new());
        for _ in 0..12 {
            let kinds = [(); 3].map(|()| program.edit(dice));
            for (question, answer) in answers(&Subject::new(&program.app(), &super::settings())) {
                if let Some(before) = known.insert(question, answer) {
                    assert_eq!(before, answer, "`{}` after {kinds:?}, seed {seed}", question.0);
                    compared += 1;
                }
            }
        }
    }
    assert!(compared > 1000);
}
