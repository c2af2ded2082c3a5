//! Writes sums of a trace's nodes onto a tape, in few steps.
//!
//! A rule mostly adds up products over all sets of agents. Such a sum is multiplied out into its terms, and
//! the factor that most terms share is taken out, again and again. The tape keeps each step once, so the
//! inner sums are shared, much as in a recurrence that someone has worked out by hand.

use super::nodes::{Id, Node, Trace};
use crate::number::tape::Recorded;
use crate::number::{Number, Real};
use std::cmp::Reverse;

/// A product is multiplied out into about this many factors at most.
const MAX_FACTORS: usize = 48;
/// A factor is taken out only if one in this many of the remaining terms has it, which bounds the work.
const LEAST_SHARE: usize = 128;
/// Handling one factor of one term takes about this many nanoseconds.
const STEPS_A_FACTOR: f64 = 50.0;

/// The factors of one term, as a part of [`Writer::factors`].
#[derive(Clone, Copy)]
struct Term {
    start: u32,
    length: u32,
}

struct Writer<'a, 't> {
    nodes: &'a [Node],
    /// How often each node is an operand.
    uses: Vec<u32>,
    factors: Vec<Id>,
    /// Each needed node's place on the tape, once it has been written.
    written: Vec<Recorded<'t>>,
    /// For each node, how many of the terms at hand have it as a factor. It is all 0 between uses.
    shares: Vec<u32>,
    zero: Recorded<'t>,
}

/// Writes the sum of each list of nodes. `leaf` gives a count, a site or a span. Also gives the steps that this took.
pub fn write_sums<'t>(
    trace: &Trace,
    sums: &[Vec<Id>],
    zero: Recorded<'t>,
    mut leaf: impl FnMut(Node) -> Recorded<'t>,
) -> (Vec<Recorded<'t>>, f64) {
    let (nodes, size) = (&trace.nodes[..], trace.nodes.len());
    let mut writer = Writer {
        nodes,
        uses: vec![0; size],
        factors: Vec::new(),
        written: vec![zero; size],
        shares: vec![0; size],
        zero,
    };
    let operands = nodes.iter().flat_map(|node| node.operands());
    operands.chain(sums.iter().flatten().copied()).for_each(|id| writer.uses[id as usize] += 1);

    // From the last node to the first, it is found which are needed on their own.
    let mut is_needed = vec![false; size];
    let wanted = Vec::from_iter(sums.iter().map(|parts| writer.terms(parts, &mut is_needed)));
    let mut plan = Vec::new();
    for (id, node) in nodes.iter().enumerate().rev() {
        match *node {
            _ if !is_needed[id] => {}
            Node::Sum(a, b) => plan.push((id, writer.terms(&[a, b], &mut is_needed))),
            _ => {
                node.operands().for_each(|operand| is_needed[operand as usize] = true);
                plan.push((id, Vec::new()));
            }
        }
    }
    for (id, mut terms) in plan.into_iter().rev() {
        let at = |id: Id| writer.written[id as usize];
        writer.written[id] = match nodes[id] {
            Node::Count(_) | Node::Site(_) | Node::Span(..) => leaf(nodes[id]),
            Node::Constant(bits) => zero.float(f64::from_bits(bits)),
            Node::Negative(a) => zero.minus(&at(a)),
            Node::Reciprocal(a) => zero.constant(1).over(&at(a)),
            Node::Function(function, a) => at(a).through(function),
            Node::Sum(..) => writer.factored(&mut terms),
            Node::Difference(a, b) => at(a).minus(&at(b)),
            Node::Product(a, b) => at(a).times(&at(b)),
            Node::Smaller(a, b) => at(a).smaller(&at(b)),
            Node::Larger(a, b) => at(a).larger(&at(b)),
        };
    }
    let sums = wanted.into_iter().map(|mut terms| writer.factored(&mut terms)).collect();
    (sums, STEPS_A_FACTOR * writer.factors.len() as f64 + 5.0 * size as f64)
}

impl<'t> Writer<'_, 't> {
    /// Multiplies out the sum of some nodes. A sum that is also used elsewhere, or in a product, stays whole.
    fn terms(&mut self, parts: &[Id], is_needed: &mut [bool]) -> Vec<Term> {
        let (mut terms, mut summands, mut pending) = (Vec::new(), parts.to_vec(), Vec::new());
        while let Some(summand) = summands.pop() {
            if let (Node::Sum(a, b), 1) = (self.nodes[summand as usize], self.uses[summand as usize]) {
                summands.extend([a, b]);
                continue;
            }
            let start = self.factors.len();
            pending.push(summand);
            while let Some(factor) = pending.pop() {
                match self.nodes[factor as usize] {
                    Node::Product(a, b) if self.factors.len() - start + pending.len() < MAX_FACTORS => {
                        pending.extend([a, b])
                    }
                    _ => {
                        self.factors.push(factor);
                        is_needed[factor as usize] = true;
                    }
                }
            }
            terms.push(Term { start: start as u32, length: (self.factors.len() - start) as u32 });
        }
        terms
    }

    fn span(term: Term) -> std::ops::Range<usize> {
        term.start as usize..(term.start + term.length) as usize
    }

    /// Sorts the terms into runs that share a factor, which is taken out of them. Gives each such factor
    /// with the end of its run. The terms that share none come last.
    fn take_out_factors(&mut self, terms: &mut [Term]) -> Vec<(Id, usize)> {
        let mut present = Vec::new();
        for &factor in terms.iter().flat_map(|&term| &self.factors[Self::span(term)]) {
            present.extend((self.shares[factor as usize] == 0).then_some(factor));
            self.shares[factor as usize] += 1;
        }
        let (mut runs, mut sorted) = (Vec::new(), 0);
        while let Some(&best) = present.iter().max_by_key(|&&id| (self.shares[id as usize], Reverse(id)))
            && self.shares[best as usize] as usize >= 2.max((terms.len() - sorted) / LEAST_SHARE)
        {
            let unsorted = sorted..terms.len();
            for index in unsorted {
                let factors = &mut self.factors[Self::span(terms[index])];
                if let Some(position) = factors.iter().position(|&factor| factor == best) {
                    factors.iter().for_each(|&factor| self.shares[factor as usize] -= 1);
                    factors[position] = factors[factors.len() - 1];
                    terms[index].length -= 1;
                    terms.swap(sorted, index);
                    sorted += 1;
                }
            }
            runs.push((best, sorted));
            present.retain(|&id| self.shares[id as usize] > 0);
        }
        present.iter().for_each(|&id| self.shares[id as usize] = 0);
        runs
    }

    fn factored(&mut self, terms: &mut [Term]) -> Recorded<'t> {
        let runs = if terms.len() > 1 { self.take_out_factors(terms) } else { Vec::new() };
        let rest = &mut terms[runs.last().map_or(0, |run| run.1)..];
        // Equal sums must be written in one order, or they would not be shared.
        rest.iter().for_each(|&term| self.factors[Self::span(term)].sort_unstable());
        rest.sort_unstable_by_key(|&term| &self.factors[Self::span(term)]);
        let ones = rest.iter().take_while(|term| term.length == 0).count();
        let mut sum = if ones > 1 { self.zero.float(ones as f64) } else { self.zero.constant(ones as u32) };
        for &term in &rest[ones..] {
            let mut factors = self.factors[Self::span(term)].iter().map(|&id| self.written[id as usize]);
            let last = factors.next_back().unwrap_or(self.zero);
            sum.add_product(
                &factors.fold(self.zero.constant(1), |product, factor| product.times(&factor)),
                &last,
            );
        }
        let mut start = 0;
        for (factor, end) in runs {
            let inner = self.factored(&mut terms[start..end]);
            sum.add_product(&self.written[factor as usize], &inner);
            start = end;
        }
        sum
    }
}
