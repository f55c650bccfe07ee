//! The one-shot run: a dataflow for each stage, whose collections only grow.
//!
//! The stage's claims are the variable of an iterative scope, with presence as their difference. They are
//! broadcast, and each worker joins them with the wants of its own units. So a lookup is answered at once
//! from the worker's replica, and no unit holds a copy of its answers.

use std::cell::RefCell;
use std::rc::Rc;

use differential_dataflow::difference::Present;
use differential_dataflow::operators::iterate::VecVariable;
use differential_dataflow::{AsCollection, VecCollection};
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::Operator;
use timely::dataflow::operators::vec::Broadcast;
use timely::order::Product;

use super::agenda::Round;
use super::solver::{Problem, Solver};
use super::workers::{self, Network};
use crate::error::Result;
use crate::rules::{Claim, Relation};

type Time = Product<(), Round>;
type ClaimCollection<'scope> = VecCollection<'scope, Time, Claim, Present>;

/// The rows of each relation of the problem's stage, end to end. Its given rows are where the stage starts.
pub(super) fn solve_stage(
    problem: Problem,
    workers: usize,
    network: Option<&dyn Network>,
) -> Result<Vec<(Relation, Vec<u32>)>> {
    let shares = workers::run(workers, network, move |worker, alarm| {
        let (index, peers) = (worker.index(), worker.peers());
        let solver = Rc::new(RefCell::new(Solver::new(problem.clone(), index, peers, workers)));
        worker.dataflow::<(), _, _>(|scope| {
            scope.iterative::<Round, _, _>(|inner| {
                let (variable, claims) = VecVariable::new(inner, Product::new((), 1));
                variable.set(derive(claims, solver.clone()));
            });
        });
        alarm.step_until(worker, |worker| !worker.has_dataflows());
        // Every replica ends up whole, so the workers of each process share out the relations to be listed.
        let replica = &solver.borrow().replica;
        let share = problem.stage.relations().skip(index % workers).step_by(workers);
        share.map(|relation| (relation, replica.words_of(relation))).collect::<Vec<_>>()
    })?;
    Ok(shares.into_iter().flatten().collect())
}

/// The claims that follow from `claims` and are not yet among them.
fn derive(claims: ClaimCollection<'_>, solver: Rc<RefCell<Solver>>) -> ClaimCollection<'_> {
    let scope = claims.scope();
    let derived = claims.inner.broadcast().unary_frontier(Pipeline, "Units", |start, operator| {
        let activator = scope.activator_for(operator.address);
        // Held while a unit is on the agenda, at the earliest round in which one can be evaluated.
        let mut held = Some(start);
        let mut arrived = Vec::new();
        move |(input, frontier), output| {
            let solver = &mut *solver.borrow_mut();
            // A claim is never withdrawn, so it is used as soon as it arrives, whatever its round.
            input.for_each(|message, updates: &mut Vec<(Claim, Time, Present)>| {
                arrived.extend(updates.drain(..).map(|(claim, _, _)| claim));
                let times = message.retain_stamp(0);
                held = held.take().into_iter().chain(times.iter().cloned()).min_by_key(|time| time.inner);
            });
            let Some(capability) = &mut held else { return };
            solver.receive(&mut arrived);
            if solver.agenda.next_due().is_some_and(|due| !frontier.less_equal(&Product::new((), due))) {
                solver.agenda.release();
            }
            let now = *capability.time();
            let mut session = output.session(&*capability);
            let has_more = solver.take_turn(now.inner, |claim| session.give((claim, now, Present)));
            drop(session);
            match solver.agenda.next_due() {
                _ if has_more => activator.activate(),
                Some(due) => capability.downgrade(&Product::new((), due.max(now.inner))),
                None => held = None,
            }
        }
    });
    derived.as_collection()
}
