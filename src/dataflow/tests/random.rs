//! Random facts and functions, drawn from nothing but the program's declarations.

use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::sync::{Arc, LazyLock};

use rustc_hash::FxBuildHasher;

use super::naive::Database;
use crate::datalog::program::{Kind, Program, TypeId};
use crate::datalog::{Source, compile};
use crate::rules::by_name::{CONSTANTS, Call, Calling, SOURCES, add_fact};
use crate::rules::domain::Unit;
use crate::rules::{Facts, World};

pub(super) static PROGRAM: LazyLock<Program> = LazyLock::new(|| {
    let sources: Vec<_> =
        SOURCES.iter().map(|&(name, text)| Source { name: name.into(), text: text.into() }).collect();
    compile(&sources).unwrap()
});

/// The units that facts name. They lie apart, so that different workers own them.
const NAMED_UNITS: [u32; 6] = [0, 1, 33, 34, 66, 99];

/// SplitMix64.
#[derive(Clone)]
pub(crate) struct Random(pub(crate) u64);

impl Random {
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }
}

#[derive(Clone)]
pub(super) struct RandomWorld {
    /// Each unit's facts.
    pub(super) units: Vec<Database>,
    seed: u64,
    /// The values that each type takes.
    values: Vec<Vec<u32>>,
}

impl RandomWorld {
    /// `spread` is about how many values a type takes, and `density` the most rows of an input.
    pub(super) fn new(seed: u64, spread: usize, density: usize) -> Self {
        let mut random = Random(seed);
        let mut values: Vec<Vec<u32>> = Vec::new();
        for declared in &PROGRAM.types {
            let count = if declared.is_enum() {
                declared.variants.len()
            } else {
                1 + spread / 2 + random.below(spread)
            };
            values.push((0..count as u32).collect());
        }
        values[TypeId::UNIT.0] = NAMED_UNITS.to_vec();
        for (constant, &value) in PROGRAM.constants.iter().zip(CONSTANTS) {
            values[constant.type_id.0].push(value);
        }
        // The last named unit does not exist until an edit adds it.
        let mut world = Self { units: Vec::new(), seed, values };
        world.resize(NAMED_UNITS[NAMED_UNITS.len() - 1] as usize);
        NAMED_UNITS.into_iter().for_each(|unit| world.redraw(unit, 1, density, &mut random));
        world
    }

    /// Changes some facts of a unit or two, and gives those units.
    pub(super) fn edit(&mut self, density: usize, random: &mut Random) -> Vec<Unit> {
        let changed: Vec<_> = (0..=random.below(2)).map(|_| Unit(self.draw(TypeId::UNIT, random))).collect();
        for unit in &changed {
            self.resize(self.units.len().max(unit.0 as usize + 1));
            self.redraw(unit.0, 1 + random.below(8), density * random.below(2), random);
        }
        changed
    }

    pub(super) fn shared(&self) -> Arc<Calling<Self>> {
        Arc::new(Calling(self.clone()))
    }

    fn resize(&mut self, unit_count: usize) {
        self.units.resize(unit_count, vec![BTreeSet::new(); PROGRAM.relations.len()]);
    }

    fn draw(&self, type_id: TypeId, random: &mut Random) -> u32 {
        let values = &self.values[type_id.0];
        values[random.below(values.len())]
    }

    /// Replaces the rows of one input in every `one_in`.
    fn redraw(&mut self, unit: u32, one_in: usize, density: usize, random: &mut Random) {
        for (id, input) in PROGRAM.relations().filter(|(_, relation)| relation.kind == Kind::Input) {
            if (unit as usize) < self.units.len() && random.below(one_in) == 0 {
                let count = random.below(density + 1);
                let row = |_| input.columns.iter().map(|column| self.draw(column.type_id, random)).collect();
                self.units[unit as usize][id.0] = (0..count).map(row).collect();
            }
        }
    }
}

impl Call for RandomWorld {
    fn call(&self, name: &str, arguments: &[u32]) -> Option<u32> {
        let mut random = Random(FxBuildHasher.hash_one((self.seed, name, arguments)));
        match PROGRAM.relations.iter().find(|relation| relation.name == name)?.kind {
            Kind::Function { result: Some(type_id) } => {
                (random.below(4) > 0).then(|| self.draw(type_id, &mut random))
            }
            _ => (random.below(2) > 0).then_some(0),
        }
    }
}

impl World for Calling<RandomWorld> {
    type Scratch = ();

    fn unit_count(&self) -> u32 {
        self.0.units.len() as u32
    }

    fn facts(&self, unit: Unit, (): &mut (), facts: &mut Facts) {
        for (relation, rows) in PROGRAM.relations.iter().zip(&self.0.units[unit.0 as usize]) {
            // A lifter may give facts in any order, and more than once.
            rows.iter().rev().chain(rows.first()).for_each(|row| add_fact(facts, &relation.name, row));
        }
    }
}
