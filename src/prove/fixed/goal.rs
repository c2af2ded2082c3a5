//! What is to be proved of a table, as inequalities, and the events that prove them in one order.

use super::cases::{Entry, TableCase, look_up};
use super::order::Order;
use super::reading::CAP;
use crate::budget::Budget;
use crate::failure::{Failure, Result};
use crate::mechanism::setting::losses_by_cap;
use crate::mechanism::{Mechanism, Objective, Setting};
use crate::number::{Rational, Scalar};
use crate::symbolic::regions::{
    Cone, Coverage, Formal, Lowest, Obstacle, Runs, Split, Step, Ties, lowest, near,
};
use std::rc::Rc;

#[derive(Clone, Debug)]
pub enum Goal {
    Truthful,
    /// The ratio to the optimum never passes the bound.
    Ratio {
        bound: Rational,
        objective: Objective,
    },
}

/// One step of a proof. The events of an order walk a tree of regions, depth first.
#[derive(Clone, Debug)]
pub enum Event {
    Split(Split),
    /// The region is not cut again. This is the evidence for each of its inequalities.
    Holds(Vec<Vec<Step>>),
}

/// What she loses by each way to deviate. The first entry is for the truth.
fn losses<N: Scalar>(setting: &Setting, entries: &[Entry<N>], truth: &N) -> crate::Result<Vec<N>> {
    if let (true, [Entry::Lottery(truthful), Entry::Lottery(lying)]) = (setting.is_concave(), entries) {
        let distances = [setting.distances(truthful, truth)?, setting.distances(lying, truth)?];
        return Ok(losses_by_cap(distances).into_iter().map(|pair| pair.1).collect());
    }
    let cost = |entry: &Entry<N>| match entry {
        Entry::Lottery(outcomes) => setting.expected(outcomes, truth),
        Entry::Cost(cost) => Ok(cost.clone()),
    };
    let truthful = cost(&entries[0])?;
    entries[1..].iter().map(|entry| Ok(cost(entry)? - &truthful)).collect()
}

impl Goal {
    /// The numbers that must not be negative, given what the rule does in each of the order's situations.
    /// They are the same on both sides of any tie that is met here.
    fn margins<N: Scalar>(
        &self,
        mechanism: &Mechanism,
        order: &Order,
        entries: &[Entry<N>],
        locations: &[N],
    ) -> Result<Vec<N>> {
        let setting = mechanism.setting();
        let (Self::Ratio { bound, objective }, [Entry::Lottery(outcomes)]) = (self, entries) else {
            return losses(setting, entries, order.hers(locations)[0]).map_err(Failure::of_rule);
        };
        let (agents, bound) = (order.reports(locations), N::from(bound.clone()));
        let terms =
            outcomes.iter().map(|(chance, open)| Ok(setting.total_cost(*objective, &agents, open)? * chance));
        let cost = N::total(terms.collect::<Result<Vec<_>>>()?);
        let optimum = setting
            .optimum_by_listing(*objective, mechanism.k(), &agents)
            .expect("the setting has an optimum");
        // Negative costs are benefits, and their ratio is the optimum over the cost.
        Ok(vec![if optimum < N::whole(0) { optimum - bound * cost } else { bound * optimum - cost }])
    }

    /// Settles an order, in this thread. For each of its situations, `tables` has the cases and the sites that they are about.
    pub fn settle(
        &self,
        mechanism: &Mechanism,
        order: &Order,
        tables: &[(&[TableCase], Vec<usize>)],
        stop: &dyn Fn() -> bool,
        emit: &mut dyn FnMut(Event),
    ) -> Result<Coverage> {
        let budget = Rc::new(Budget::new(CAP));
        let tables = Vec::from_iter(
            tables
                .iter()
                .map(|(cases, sites)| Vec::from_iter(cases.iter().map(|case| case.among(sites, &budget)))),
        );
        let (mut regions, mut undecided) = (0, None);
        for run in Runs::new(Cone::whole(order.sites, &mechanism.setting().space), Ties::Overlooked, &budget)
        {
            let given_up = |obstacle| Coverage::Undecided(obstacle, run.locations_at_sample());
            if stop() {
                return Ok(undecided.unwrap_or(given_up(Obstacle::Time)));
            }
            let entries = Vec::from_iter(tables.iter().map(|cases| look_up(cases, &run)));
            let margins = self.margins(mechanism, order, &entries, &Formal::locations(&run));
            if budget.is_spent() {
                return Ok(undecided.unwrap_or(given_up(Obstacle::Work)));
            }
            let margins = margins.map_err(|error| error.at(near(&run.locations_at_sample())))?;
            let formulas = Vec::from_iter(margins.iter().map(Formal::formula));
            formulas.iter().for_each(|formula| run.fix_origin_for(formula));
            if margins.iter().any(|margin| margin.at_sample() < Rational::ZERO) {
                return Ok(Coverage::Refuted(run.locations_at_sample()));
            }
            let mut evidence = Vec::new();
            for formula in formulas.iter().take_while(|_| run.obstacle.get().is_none()) {
                match lowest(formula, &run.region.borrow().cone, &budget) {
                    _ if budget.is_spent() => return Ok(undecided.unwrap_or(given_up(Obstacle::Work))),
                    Lowest::NeverNegative(steps) => evidence.push(steps),
                    Lowest::NegativeAt(point) => return Ok(Coverage::Refuted(run.locations_at(point))),
                    Lowest::Unknown => run.obstacle.set(Some(Obstacle::Inequality)),
                }
            }
            undecided = undecided.or(run.obstacle.get().map(given_up));
            run.splits.take().into_iter().for_each(|split| emit(Event::Split(split)));
            emit(Event::Holds(evidence));
            regions += 1;
        }
        Ok(undecided.unwrap_or(Coverage::Proved { regions }))
    }
}
