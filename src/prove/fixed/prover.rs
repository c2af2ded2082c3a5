//! Shares the orders of a proof out among the cores, and puts their results together.

use super::certificate::Certified;
use super::goal::{Event, Goal};
use super::order::Order;
use super::reading::{Reading, read, settle_directly};
use crate::control::Control;
use crate::failure::{Failure, Result, within_limits};
use crate::instance::{Finding, Instance, Origin};
use crate::mechanism::hosted::Topic;
use crate::mechanism::setting::By;
use crate::mechanism::{Mechanism, Objective, Welfare};
use crate::model::Profile;
use crate::number::Rational;
use crate::parallel;
use crate::sorting;
use crate::symbolic::regions::{Cone, Coverage, MAX_LOCATIONS, Obstacle, disagreement_near};
use serde::de::DeserializeOwned;
use serde_json::json;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// The most agents. Only the simplest rules can be proved for this many.
pub const MAX_AGENTS: usize = MAX_LOCATIONS - 2;
/// The most named agents. They can stand in up to 720 times as many orders.
const MAX_NAMED_AGENTS: usize = 6;

/// Where a proof has met an obstacle.
#[derive(Clone, Debug)]
pub enum Place {
    Lie(Box<Instance>),
    Agents(Vec<Rational>),
}

/// How an attempt for one number of agents ends.
#[derive(Clone, Debug)]
pub enum FixedAttempt {
    /// It has no certificate if some order had to be settled without the table.
    Proved {
        orders: usize,
        regions: usize,
        certified: Option<Arc<Certified>>,
    },
    Refuted(Box<Finding>),
    /// The ratio passes its bound for agents at these locations.
    Passed(Vec<Rational>, Box<Welfare>),
    Undecided(Obstacle, Place),
}

/// The most agents for a proof of this mechanism.
pub fn max_agents(mechanism: &Mechanism) -> usize {
    if mechanism.arguments().named { MAX_NAMED_AGENTS } else { MAX_AGENTS }
}

/// Attempts for one number of agents. They share the table, so all must be of truthfulness, or all of one objective's ratio.
pub struct Prover<'a> {
    mechanism: &'a Mechanism,
    pub(super) agents: usize,
    deadline: Option<Instant>,
    control: Control<'a>,
    table: BTreeMap<Order, Reading>,
    /// Whether the table holds her costs, and not the lotteries.
    is_of_costs: bool,
}

impl<'a> Prover<'a> {
    pub fn new(
        mechanism: &'a Mechanism,
        agents: usize,
        time: Option<Duration>,
        control: Control<'a>,
    ) -> Result<Self> {
        let (most, by) = (max_agents(mechanism), mechanism.setting().by);
        if by.is_group() {
            return Err(Failure::input(
                "groups are searched and never proved; `search` and `audit` look for one",
            ));
        } else if by == By::Abstaining && agents < 2 {
            return Err(Failure::input("an agent who is alone cannot abstain"));
        } else if !(1..=most).contains(&agents) {
            return Err(Failure::input(format!(
                "{agents} agents are outside the limits of 1 to {most} for a proof"
            )));
        }
        mechanism.evaluator().check(mechanism.k(), Some(&agents.into()))?;
        if let Some(rule) = mechanism.hosted() {
            rule.host.prepare(rayon::current_num_threads().min(1 << agents))?;
        }
        let deadline = time.and_then(|time| Instant::now().checked_add(time));
        Ok(Self { mechanism, agents, deadline, control, table: BTreeMap::new(), is_of_costs: false })
    }

    fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    fn locations_inside(&self, order: &Order) -> Vec<Rational> {
        Cone::whole(order.sites, &self.mechanism.setting().space).locations_inside()
    }

    /// Whether the rule has a cost of its own that the setting would use.
    fn overrides_cost(&self) -> bool {
        let spread = Order::spread(self.agents);
        let (standard, setting) = (self.mechanism.standard(), self.mechanism.setting());
        let case = spread.instance(standard, &self.locations_inside(&spread)).case;
        setting.affine_on_the_line().is_some()
            && !setting.is_concave()
            && standard.evaluator().overrides_cost(case.situation())
    }

    /// Works through the orders on all cores. The results end with the first that fails or `is_final`, whatever the threads.
    fn in_parallel<T: Send>(
        &self,
        orders: &[Order],
        work: impl Fn(&Order, &dyn Fn() -> bool) -> Result<T> + Sync,
        is_final: impl Fn(&T) -> bool + Sync,
    ) -> Result<Vec<T>> {
        let last_needed = AtomicUsize::new(usize::MAX);
        let one = |(index, order)| {
            let is_needless = || self.control.is_cancelled() || index > last_needed.load(Ordering::Relaxed);
            let result =
                work(order, &|| is_needless() || self.time_left().is_some_and(|left| left.is_zero()));
            if result.as_ref().map_or(true, &is_final) {
                last_needed.fetch_min(index, Ordering::Relaxed);
            }
            result
        };
        let results = parallel::map(orders.iter().enumerate(), one);
        self.control.go_on()?;
        results.into_iter().take(last_needed.into_inner().saturating_add(1)).collect()
    }

    /// Runs the rule in an order: `here`, or else by its host.
    fn run_rule<T: DeserializeOwned>(
        &self,
        order: &Order,
        stop: &dyn Fn() -> bool,
        here: fn(&Mechanism, &Order, &dyn Fn() -> bool) -> Result<T>,
        topic: Topic,
        undecided: fn(Obstacle, Vec<Rational>) -> T,
    ) -> Result<T> {
        let mechanism = order.seated(self.mechanism);
        let Some(rule) = mechanism.hosted().filter(|_| !stop()) else { return here(&mechanism, order, stop) };
        let reply = within_limits(rule.ask(mechanism.k(), &Profile::default(), topic))?;
        Ok(reply
            .map_or_else(|| undecided(Obstacle::Work, self.locations_inside(order)), |reply| reply.answer))
    }

    /// The parts of the table that an order needs, each with the sites that it is about.
    fn needs(&self, order: &Order) -> Vec<(Order, Vec<usize>)> {
        let part = |situation: &Order| {
            if self.is_of_costs { situation.narrowed() } else { situation.reported().narrowed() }
        };
        order.situations(self.mechanism.setting()).iter().map(part).collect()
    }

    /// Adds to the table all that these orders need.
    fn read_for(&mut self, orders: &[Order], objective: Option<Objective>) -> Result<()> {
        let needed =
            BTreeSet::from_iter(orders.iter().flat_map(|order| self.needs(order)).map(|part| part.0));
        let new = Vec::from_iter(needed.into_iter().filter(|part| !self.table.contains_key(part)));
        let work = |order: &Order, stop: &dyn Fn() -> bool| {
            let topic = Topic::Cases { order: json!(order), objective, time: self.time_left() };
            self.run_rule(order, stop, read, topic, Reading::Undecided)
        };
        let readings = self.in_parallel(&new, work, |reading| matches!(reading, Reading::HasSegments))?;
        self.table.extend(new.into_iter().zip(readings));
        Ok(())
    }

    /// Settles an order by the table, and gives the events. Where that ends in neither a proof nor a lie, the rule
    /// itself is run.
    fn settle(
        &self,
        goal: &Goal,
        order: &Order,
        stop: &dyn Fn() -> bool,
    ) -> Result<(Coverage, Option<Vec<Event>>)> {
        let (mut tables, mut events, mut obstacles) = (Vec::new(), Vec::new(), Vec::new());
        for (part, sites) in self.needs(order) {
            match &self.table[&part] {
                Reading::Cases(cases) => tables.push((&cases[..], sites)),
                Reading::Undecided(obstacle, near) => {
                    obstacles.push((*obstacle, (part.sites == order.sites).then(|| near.clone())))
                }
                Reading::HasSegments => unreachable!("a table with segments is read again as costs"),
            }
        }
        sorting::by_key(&mut obstacles, |obstacle| obstacle.0 != Obstacle::Opaque);
        let by_table = match obstacles.into_iter().next() {
            Some((obstacle, near)) => {
                Coverage::Undecided(obstacle, near.unwrap_or_else(|| self.locations_inside(order)))
            }
            None => goal.settle(self.mechanism, order, &tables, stop, &mut |event| events.push(event))?,
        };
        let is_a_lie = |locations: &[Rational]| {
            let Instance { case, report } = order.instance(self.mechanism, locations);
            case.mechanism.evaluator().confirms(case.situation(), &report)
        };
        match &by_table {
            Coverage::Proved { .. } => return Ok((by_table, Some(events))),
            Coverage::Undecided(Obstacle::Time, _) => return Ok((by_table, None)),
            _ if order.her.is_none() => return Ok((by_table, None)),
            Coverage::Refuted(locations) if is_a_lie(locations)? => return Ok((by_table, None)),
            _ => {}
        }
        let topic = Topic::Prove { order: json!(order), time: self.time_left() };
        match (self.run_rule(order, stop, settle_directly, topic, Coverage::Undecided)?, by_table) {
            (Coverage::Proved { .. }, Coverage::Refuted(locations)) => Err(disagreement_near(&locations)),
            (Coverage::Proved { .. }, doubt @ Coverage::Undecided(Obstacle::Opaque, _)) => Ok((doubt, None)),
            (directly, _) => Ok((directly, None)),
        }
    }

    /// The refutation at these locations, confirmed by the rule itself.
    fn refutation(&self, goal: &Goal, order: &Order, locations: &[Rational]) -> Result<FixedAttempt> {
        let Goal::Ratio { bound, objective } = goal else {
            let finding = Finding::expect(order.instance(self.mechanism, locations))?;
            return Ok(FixedAttempt::Refuted(Box::new(finding.with_origin(Origin::command("prove")))));
        };
        let welfare =
            Welfare::by_distance(*objective, &order.seated(self.mechanism), &order.profile(locations))?;
        if welfare.ratio().is_some_and(|ratio| ratio <= *bound) {
            return Err(disagreement_near(locations));
        }
        Ok(FixedAttempt::Passed(order.agents(locations), Box::new(welfare)))
    }

    /// Refuses a ratio that cannot be proved, and says whether the table must hold costs.
    fn needs_costs(&self, goal: &Goal) -> Result<bool> {
        let (mechanism, setting) = (self.mechanism, self.mechanism.setting());
        let cause = match goal {
            Goal::Truthful => return Ok(self.overrides_cost()),
            _ if setting.by != By::One => "all agents are truthful in a ratio, so nobody deviates".to_owned(),
            _ if mechanism.standard().traits().may_have_own_cost && self.overrides_cost() => {
                format!("{mechanism} has a cost of its own, for which no optimum is known")
            }
            _ => return mechanism.check_optimum().map(|()| false),
        };
        Err(Failure::input(cause))
    }

    /// Tries to prove a goal. The result does not depend on the threads.
    pub fn attempt(&mut self, goal: &Goal) -> Result<FixedAttempt> {
        let (mechanism, agents, is_named) = (self.mechanism, self.agents, self.mechanism.arguments().named);
        self.is_of_costs |= self.needs_costs(goal)?;
        let (orders, objective) = match goal {
            Goal::Truthful => (Order::all_deviating(agents, is_named, mechanism.setting().by), None),
            Goal::Ratio { objective, .. } => (Order::all_truthful(agents, is_named), Some(*objective)),
        };
        if let (Goal::Ratio { bound, .. }, Some(spread)) = (goal, orders.last())
            && *bound < Rational::ONE
        {
            return self.refutation(goal, spread, &self.locations_inside(spread));
        }
        let steps = self.control.begin_steps(orders.len(), "orders");
        let (mut regions, mut undecided, mut proof) = (0, None, Some(Vec::new()));
        // Orders with few sites are quick, so a lie among them is found before the rest of the table is read.
        for orders in orders.chunk_by(|a, b| a.sites == b.sites) {
            self.read_for(orders, objective)?;
            if self.table.values().any(|reading| matches!(reading, Reading::HasSegments)) {
                (self.table, self.is_of_costs) = (BTreeMap::new(), true);
                drop(steps);
                return self.attempt(goal);
            }
            let work = |order: &Order, stop: &dyn Fn() -> bool| steps.take(|| self.settle(goal, order, stop));
            let results =
                self.in_parallel(orders, work, |result| matches!(result.0, Coverage::Refuted(_)))?;
            for (order, (coverage, events)) in orders.iter().zip(results) {
                match coverage {
                    Coverage::Proved { regions: more } => regions += more,
                    Coverage::Refuted(locations) => return self.refutation(goal, order, &locations),
                    Coverage::Undecided(obstacle, locations) => drop(undecided.get_or_insert_with(|| {
                        let lie =
                            order.her.map(|_| Place::Lie(Box::new(order.instance(mechanism, &locations))));
                        FixedAttempt::Undecided(
                            obstacle,
                            lie.unwrap_or_else(|| Place::Agents(order.agents(&locations))),
                        )
                    })),
                }
                proof = proof.zip(events).map(|(mut proof, events)| {
                    proof.push((order.clone(), events));
                    proof
                });
            }
        }
        if let Some(undecided) = undecided {
            return Ok(undecided);
        } else if let Some(rule) = mechanism.hosted() {
            rule.ask::<()>(mechanism.k(), &Profile::default(), Topic::TryFloats { agents })?;
        }
        let certified =
            proof.map(|proof| Arc::new(Certified::new(mechanism, agents, goal, &self.table, proof)));
        Ok(FixedAttempt::Proved { orders: orders.len(), regions, certified })
    }
}
