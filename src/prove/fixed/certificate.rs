//! A finished proof for one number of agents, and its certificate. `docs/reference/formats.md` has the format.

use super::cases::{Entry, TableCase};
use super::goal::{Event, Goal};
use super::notation::Notation;
use super::order::Order;
use super::reading::Reading;
use crate::mechanism::setting::By;
use crate::mechanism::{Mechanism, Setting};
use crate::model::fields::present;
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;
use std::sync::OnceLock;

/// A checker that knows only the first format must refuse these.
const FORMAT: u8 = 2;

/// A table, and the events that prove a goal of it.
#[derive(Debug)]
pub struct Certified {
    pub table: Vec<(Order, Vec<TableCase>)>,
    /// What is claimed. It does not name the rule, since a checker could not confirm a name.
    claim: Map<String, Value>,
    proof: Vec<(Order, Vec<Event>)>,
    certificate: OnceLock<String>,
}

fn case_json(notation: &Notation, TableCase { conditions, entry }: &TableCase) -> Value {
    let (entry, divisors) = notation.entry(entry);
    let mut case =
        json!({"if": Vec::from_iter(conditions.iter().map(|condition| notation.condition(condition)))});
    if !divisors.is_empty() {
        case["where"] = Value::from_iter(divisors);
    }
    match entry {
        Entry::Lottery(outcomes) => case["lottery"] = json!(outcomes),
        Entry::Cost(cost) => case["cost"] = cost.into(),
    }
    case
}

fn event_json(notation: &Notation, event: &Event) -> Value {
    match event {
        Event::Split(split) => {
            json!({"split": notation.polynomial(&split.form), "into": Vec::from_iter(split.sides.iter().map(|side| side.relation()))})
        }
        Event::Holds(evidence) => json!({"holds": evidence}),
    }
}

/// A list of orders, with a line for each of an order's `items`.
fn by_order<T>(orders: &[(Order, Vec<T>)], items: &str, write: fn(&Notation, &T) -> Value) -> String {
    let one = |(order, listed): &(Order, Vec<T>)| {
        let notation = Notation::new(order, false);
        let lines = Vec::from_iter(listed.iter().map(|item| format!("\n {}", write(&notation, item))));
        format!("\n{{\"order\":\"{order}\",\"{items}\":[{}]}}", lines.join(","))
    };
    format!("[{}\n]", Vec::from_iter(orders.iter().map(one)).join(","))
}

impl Certified {
    pub(super) fn new(
        mechanism: &Mechanism,
        agents: usize,
        goal: &Goal,
        readings: &BTreeMap<Order, Reading>,
        proof: Vec<(Order, Vec<Event>)>,
    ) -> Self {
        let table = Vec::from_iter(readings.iter().filter_map(|(order, reading)| match reading {
            Reading::Cases(cases) => Some((order.clone(), cases.clone())),
            _ => None,
        }));
        let setting @ Setting { space, cost, by, .. } = mechanism.setting();
        // A table of costs shows no facilities, and has the cost worked in.
        let has_lotteries = table.iter().all(|(order, _)| order.her.is_none());
        let ratio = if let Goal::Ratio { bound, objective } = goal {
            Some((bound.to_string(), objective))
        } else {
            None
        };
        let claim = json!({
            "format": FORMAT,
            "agents": agents,
            "k": has_lotteries.then(|| mechanism.k()),
            "named": mechanism.arguments().named.then_some(true),
            "space": space.text(),
            "cost": cost.spelled_out().filter(|_| has_lotteries),
            "by": (*by != By::One).then(|| by.name()),
            "members": (*by == By::Copies).then(|| setting.most_members()),
            "ratio": ratio.as_ref().map(|ratio| &ratio.0),
            "objective": ratio.as_ref().map(|ratio| ratio.1),
        });
        Self { table, claim: present(claim), proof, certificate: OnceLock::new() }
    }

    /// Counts the cases of the table.
    pub fn cases(&self) -> usize {
        self.table.iter().map(|(_, cases)| cases.len()).sum()
    }

    pub fn certificate(&self) -> &str {
        self.certificate.get_or_init(|| {
            let claim: String = self.claim.iter().map(|(key, value)| format!("\"{key}\":{value},")).collect();
            let (table, proof) =
                (by_order(&self.table, "cases", case_json), by_order(&self.proof, "events", event_json));
            format!("{{{claim}\"table\":{table},\"proof\":{proof}}}\n")
        })
    }
}
