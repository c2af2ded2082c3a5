//! Collects the nodes of one run. It makes each only once, and knows enough of their signs that most
//! comparisons leave no guard.

use super::labels::Labels;
use super::nodes::{Guard, Id, Node, Trace, TracePoint};
use crate::number::{Count, Elementary};
use foldhash::{HashMap, HashSet};
use std::cmp::Ordering;

/// An operation of a rule in Rust takes about this many nanoseconds to record.
const STEPS_AN_OPERATION: f64 = 60.0;

pub struct Recorder {
    point: TracePoint,
    trace: Trace,
    /// Each node's value at the point, and whether it is positive on almost every profile.
    facts: Vec<(f64, bool)>,
    known: HashMap<Node, Id>,
    guarded: HashSet<Guard>,
    pub labels: Labels,
}

impl Recorder {
    pub fn new(point: &TracePoint) -> Self {
        let sites = point.counts.len();
        let mut recorder = Self {
            point: point.clone(),
            trace: Trace { sites, ..Trace::default() },
            facts: Vec::new(),
            known: HashMap::default(),
            guarded: HashSet::default(),
            labels: Labels::new(if point.has_fixed_counts { 0 } else { sites }),
        };
        // Factoring breaks ties by the order of the nodes, and shares most if that is from left to right.
        (0..sites as u32).for_each(|site| _ = recorder.node(Node::Count(site)));
        recorder
    }

    pub fn finish(self, outcomes: Vec<(Id, Vec<Id>)>) -> Trace {
        Trace { outcomes, ..self.trace }
    }

    pub fn count_copy(&mut self) {
        self.trace.steps += 1.0;
    }

    pub fn value(&self, id: Id) -> f64 {
        self.facts[id as usize].0
    }

    fn is_positive(&self, id: Id) -> bool {
        self.facts[id as usize].1
    }

    fn get(&self, id: Id) -> Node {
        self.trace.nodes[id as usize]
    }

    /// The label of a node that is the count of one site.
    pub fn label(&self, id: Id) -> Option<Count> {
        if let Node::Count(site) = self.get(id) { Some(self.labels.of_site(site as usize)) } else { None }
    }

    /// The node without its minus sign, and whether it had one.
    fn unsigned(&self, id: Id) -> (Id, bool) {
        if let Node::Negative(inner) = self.get(id) { (inner, true) } else { (id, false) }
    }

    fn facts_of(&self, node: Node) -> (f64, bool) {
        let (value, is_positive) = (|id| self.value(id), |id| self.is_positive(id));
        let span = |from: u32, to: u32| self.point.gaps[from as usize..to as usize].iter().sum::<f64>();
        match node {
            Node::Count(site) => (self.point.counts[site as usize], true),
            Node::Site(site) => (self.point.first + span(0, site), false),
            Node::Span(from, to) => (span(from, to), true),
            Node::Constant(bits) => (f64::from_bits(bits), f64::from_bits(bits) > 0.0),
            Node::Negative(a) => (-value(a), false),
            Node::Reciprocal(a) => (1.0 / value(a), is_positive(a)),
            Node::Function(function, a) => {
                let keeps_sign = function != Elementary::Logarithm && is_positive(a);
                (function.of_float(value(a)), keeps_sign || function == Elementary::Exponential)
            }
            Node::Sum(a, b) => (value(a) + value(b), is_positive(a) && is_positive(b)),
            Node::Difference(a, b) => (value(a) - value(b), self.sure_order(a, b) == Some(Ordering::Greater)),
            Node::Product(a, b) => (value(a) * value(b), a == b || (is_positive(a) && is_positive(b))),
            Node::Smaller(a, b) => (value(a).min(value(b)), is_positive(a) && is_positive(b)),
            Node::Larger(a, b) => {
                let is_size = self.unsigned(a).0 == self.unsigned(b).0;
                (value(a).max(value(b)), is_size || is_positive(a) || is_positive(b))
            }
        }
    }

    pub fn node(&mut self, node: Node) -> Id {
        self.trace.steps += STEPS_AN_OPERATION;
        if let Some(&id) = self.known.get(&node) {
            return id;
        }
        let id = self.trace.nodes.len() as Id;
        self.facts.push(self.facts_of(node));
        self.trace.nodes.push(node);
        self.known.insert(node, id);
        id
    }

    /// A constant. A negative one is the negative of another, so that signs can be taken out of products.
    pub fn constant(&mut self, value: f64) -> Id {
        let size = self.node(Node::Constant(value.abs().to_bits()));
        self.signed(size, value < 0.0)
    }

    fn signed(&mut self, id: Id, is_negated: bool) -> Id {
        if is_negated { self.negative(id) } else { id }
    }

    pub fn negative(&mut self, id: Id) -> Id {
        if let Node::Negative(inner) = self.get(id) { inner } else { self.node(Node::Negative(id)) }
    }

    /// The sum, or `None` if the two cancel.
    pub fn sum(&mut self, a: Id, b: Id) -> Option<Id> {
        match (self.unsigned(a), self.unsigned(b)) {
            ((a, false), (b, true)) | ((b, true), (a, false)) => self.difference(a, b),
            ((a, is_negated), (b, _)) => {
                let size = self.node(Node::Sum(a.min(b), a.max(b)));
                Some(self.signed(size, is_negated))
            }
        }
    }

    /// The difference, or `None` if the two are one.
    pub fn difference(&mut self, a: Id, b: Id) -> Option<Id> {
        if a == b {
            return None;
        }
        if self.unsigned(a).1 || self.unsigned(b).1 {
            let negative = self.negative(b);
            return self.sum(a, negative);
        }
        let is_negated = self.sure_order(a, b).map_or(a < b, Ordering::is_lt);
        let (high, low) = if is_negated { (b, a) } else { (a, b) };
        let size = self.node(match (self.get(high), self.get(low)) {
            (Node::Site(to), Node::Site(from)) => Node::Span(from, to),
            _ => Node::Difference(high, low),
        });
        Some(self.signed(size, is_negated))
    }

    pub fn product(&mut self, a: Id, b: Id) -> Id {
        let ((a, first), (b, second)) = (self.unsigned(a), self.unsigned(b));
        let size = self.node(Node::Product(a.min(b), a.max(b)));
        self.signed(size, first != second)
    }

    pub fn reciprocal(&mut self, id: Id) -> Id {
        let (id, is_negated) = self.unsigned(id);
        let size = self.node(Node::Reciprocal(id));
        self.signed(size, is_negated)
    }

    /// The smaller of two nodes if `wanted` is `Less`, and otherwise the larger.
    pub fn extreme(&mut self, a: Id, b: Id, wanted: Ordering) -> Id {
        match self.sure_order(a, b) {
            Some(order) if order == wanted => a,
            Some(_) => b,
            None if wanted.is_lt() => self.node(Node::Smaller(a.min(b), a.max(b))),
            None => self.node(Node::Larger(a.min(b), a.max(b))),
        }
    }

    fn sure_sign(&self, id: Id) -> Option<Ordering> {
        match self.unsigned(id) {
            (size, false) if self.is_positive(size) => Some(Ordering::Greater),
            (size, true) if self.is_positive(size) => Some(Ordering::Less),
            _ => (self.get(id) == Node::Constant(0)).then_some(Ordering::Equal),
        }
    }

    /// How two nodes compare, if that is the same on almost every profile.
    fn sure_order(&self, a: Id, b: Id) -> Option<Ordering> {
        match (self.get(a), self.get(b)) {
            _ if a == b => Some(Ordering::Equal),
            (Node::Site(a), Node::Site(b)) => Some(a.cmp(&b)),
            (Node::Span(a, b), Node::Span(c, d)) if a <= c && d <= b => Some(Ordering::Greater),
            (Node::Span(a, b), Node::Span(c, d)) if c <= a && b <= d => Some(Ordering::Less),
            (Node::Negative(a), Node::Negative(b)) => self.sure_order(b, a),
            _ => Some(self.sure_sign(a)?.cmp(&self.sure_sign(b)?)).filter(|order| order.is_ne()),
        }
    }

    /// How two nodes compare at the point. It leaves a guard unless that is sure.
    pub fn compare(&mut self, a: Id, b: Id) -> Ordering {
        self.trace.steps += STEPS_AN_OPERATION / 4.0;
        self.sure_order(a, b).unwrap_or_else(|| {
            let is_tie = Guard::are_tied(self.value(a), self.value(b));
            let order = if is_tie { Ordering::Equal } else { self.value(a).total_cmp(&self.value(b)) };
            let (low, high) = if order.is_gt() { (b, a) } else { (a, b) };
            if self.guarded.insert(Guard { low, high, is_tie }) {
                self.trace.guards.push(Guard { low, high, is_tie });
            }
            order
        })
    }
}
