//! Evaluates a query, with one differential dataflow for each stratum.
//!
//! A stratum's collections only grow, so presence is their difference and the time is the round of the
//! recursion. What is negated or counted is finished by then, and all workers read one index of it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::sync::Arc;

use differential_dataflow::difference::Present;
use differential_dataflow::operators::ThresholdTotal;
use differential_dataflow::operators::iterate::VecVariable;
use differential_dataflow::{AsCollection, VecCollection};
use timely::dataflow::Scope;
use timely::dataflow::operators::vec::ToStream;
use timely::worker::Worker;

use super::answer::{Answer, Column};
use super::budget::Budget;
use super::plan::{Plan, Planner};
use super::statements::unquote;
use super::steps::{self, Scan, Values};
use super::store::{Row, Store, Symbols, Table};
use super::{Limits, Query};
use crate::dataflow::workers::{self, Alarm};
use crate::datalog::program::{Atom, Kind, RelationId, Rule};
use crate::error::{Result, fail};

type Round = u32;
type Rows<'scope, T = Row> = VecCollection<'scope, Round, T, Present>;

const NO_VALUES: Values = [0; _];

/// `store` holds the query's inputs.
pub(super) fn evaluate(query: &Query, store: &mut Store, limits: &Limits, workers: usize) -> Result<Answer> {
    let program = &query.program;
    let Some((goal, names)) = &query.goal else { fail!("the query has no goal") };
    let constants: Vec<_> = (program.constants.iter())
        .map(|constant| constant.name.parse().unwrap_or_else(|_| store.intern(&unquote(&constant.name))))
        .collect();
    let mut rules_for: Vec<Vec<(&Rule, &Atom)>> = vec![Vec::new(); program.relations.len()];
    for rule in &program.rules {
        rule.heads.iter().for_each(|head| rules_for[head.relation.0].push((rule, head)));
    }
    let rows = Budget::run(limits, |budget| {
        let mut planner = Planner::new(query, &constants, budget);
        for members in &query.strata {
            let relation = &program[members[0]];
            if relation.kind != Kind::Local {
                planner.tables[members[0].0] = store.tables.get(&relation.name).cloned();
                continue;
            }
            let (mut plans, mut facts) = (Vec::new(), BTreeMap::new());
            for &member in members {
                let mut rows = Vec::new();
                for &(rule, head) in &rules_for[member.0] {
                    if rule.body.is_empty() {
                        let operands: Vec<_> = head.terms.iter().map(|&term| planner.operand(term)).collect();
                        rows.push(steps::row(&operands, &NO_VALUES));
                    } else {
                        plans.push(planner.plan(rule, head));
                    }
                }
                facts.insert(member, Table::from(rows));
            }
            let scans =
                plans.iter().flat_map(|plan| plan.joins.iter().map(|join| &join.scan).chain([&plan.first]));
            let finished = scans
                .filter_map(|scan| Some((scan.relation?, planner.tables[scan.relation?.0].clone()?)))
                .collect();
            let stratum =
                Stratum { plans, facts, finished, symbols: store.symbols.clone(), budget: budget.clone() };
            let mut shares = workers::run(workers, None, move |worker, alarm| stratum.run(worker, alarm))?;
            budget.check()?;
            for (at, member) in members.iter().enumerate() {
                let rows = shares.iter_mut().flat_map(|share| std::mem::take(&mut share[at]));
                planner.tables[member.0] = Some(rows.collect());
            }
        }
        Ok(planner.tables[goal.0].take().unwrap_or_default())
    })?;
    let columns = names.iter().zip(&program[*goal].columns);
    let columns = columns
        .map(|(name, column)| Column { name: name.clone(), is_number: query.is_number(column.type_id) });
    Ok(Answer::new(columns.collect(), rows.to_vec(), store.symbols.clone()))
}

/// Relations that are derived together.
struct Stratum {
    plans: Vec<Plan>,
    /// Has an entry for each of the relations.
    facts: BTreeMap<RelationId, Table>,
    finished: BTreeMap<RelationId, Table>,
    symbols: Arc<Symbols>,
    budget: Arc<Budget>,
}

/// Unwinds a worker. Differential's join has no other way out of a key with billions of pairs.
struct OverBudget;

fn charge<T>(budget: &Budget, made: Option<T>) -> Option<T> {
    if budget.is_over() {
        resume_unwind(Box::new(OverBudget));
    }
    made.inspect(|_| budget.spend(1))
}

/// This worker's part of a table.
fn share(scope: Scope<'_, Round>, table: Table) -> Rows<'_> {
    let mine = (scope.index()..table.len()).step_by(scope.peers());
    mine.map(move |at| (table[at].clone(), 0, Present)).to_stream(scope).as_collection()
}

impl Stratum {
    /// This worker's rows of each relation. They are incomplete if the budget is over.
    fn run(&self, worker: &mut Worker, alarm: &Alarm) -> Vec<Vec<Row>> {
        let found = Rc::new(RefCell::new(vec![Vec::new(); self.facts.len()]));
        worker.dataflow::<Round, _, _>(|scope| self.build(scope, &found));
        let is_done = |worker: &Worker| !worker.has_dataflows() || self.budget.is_over();
        match catch_unwind(AssertUnwindSafe(|| alarm.step_until(worker, is_done))) {
            Err(panic) if !panic.is::<OverBudget>() => resume_unwind(panic),
            _ => found.take(),
        }
    }

    fn build(&self, scope: Scope<'_, Round>, found: &Rc<RefCell<Vec<Vec<Row>>>>) {
        let (variables, growing): (Vec<_>, BTreeMap<_, _>) = (self.facts.keys())
            .map(|&relation| {
                let (variable, rows) = VecVariable::new(scope, 1);
                (variable, (relation, rows))
            })
            .unzip();
        for (at, (variable, (&relation, facts))) in variables.into_iter().zip(&self.facts).enumerate() {
            let plans = self.plans.iter().filter(|plan| plan.head == relation);
            let derived =
                share(scope, facts.clone()).concatenate(plans.map(|plan| self.rule(scope, plan, &growing)));
            let new = derived.threshold_semigroup(|_, _, before| before.is_none().then_some(Present));
            let found = found.clone();
            variable.set(new.inspect(move |(row, _, _)| found.borrow_mut()[at].push(row.clone())));
        }
    }

    fn rule<'scope>(
        &self,
        scope: Scope<'scope, Round>,
        plan: &Plan,
        growing: &BTreeMap<RelationId, Rows<'scope>>,
    ) -> Rows<'scope> {
        let read = |scan: &Scan| -> Rows<'scope, (Row, Row)> {
            let rows = match scan.relation {
                None => share(scope, Table::from([Row::default()])),
                Some(id) => {
                    growing.get(&id).cloned().unwrap_or_else(|| share(scope, self.finished[&id].clone()))
                }
            };
            let (scan, symbols, budget, mut values) =
                (scan.clone(), self.symbols.clone(), self.budget.clone(), NO_VALUES);
            rows.flat_map(move |row| charge(&budget, scan.apply(&row, &mut values, &symbols)))
        };
        let mut rows = read(&plan.first);
        for join in &plan.joins {
            let atom = read(&join.scan).arrange_by_key();
            let (join, symbols, budget, mut values) =
                (join.clone(), self.symbols.clone(), self.budget.clone(), NO_VALUES);
            rows = rows.arrange_by_key().join_core(atom, move |key, left, right| {
                charge(&budget, join.apply([key, left, right], &mut values, &symbols))
            });
        }
        rows.map(|(head, _)| head)
    }
}
