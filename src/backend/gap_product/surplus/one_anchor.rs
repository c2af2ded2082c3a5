//! The surplus under Glob_k or given one anchor, and ρ − 1, with their gradients.

use super::layout::{Layout, count_at, forced};
use super::lie::Lie;
use crate::backend::gap_product::kernel::adjoint::{Forced, Sums, backward, forward, stride};
use crate::climb::Objective;
use crate::model::Rung;
use crate::model::limits::MAX_K;
use crate::number::lanes::Lanes;

/// One sweep, over the sets that hold its forced sites.
struct Sweep {
    forced: Vec<Forced<f64>>,
    rungs: Vec<Rung<f64>>,
    records: Vec<f64>,
    /// The objective's derivatives by this sweep's sums, and then by its rungs.
    weights: Sums<f64>,
    derivatives: Vec<Rung<f64>>,
}

/// Calls a sweep with arrays of just k numbers, for the k that are hunted most.
macro_rules! sized {
    ($k:expr, $run:ident) => {
        match $k {
            4 => $run::<4>,
            5 => $run::<5>,
            6 => $run::<6>,
            _ => $run::<MAX_K>,
        }
    };
}

fn run_forward<const CAP: usize>(k: usize, sweep: &mut Sweep) -> Sums<f64> {
    0f64.enter(
        #[inline(always)]
        || {
            forward::<_, CAP>(
                if CAP < MAX_K { CAP } else { k },
                &sweep.rungs,
                &sweep.forced,
                &mut sweep.records,
            )
        },
    )
}

fn run_backward<const CAP: usize>(k: usize, sweep: &mut Sweep) {
    let Sweep { forced, rungs, records, weights, derivatives } = sweep;
    0f64.enter(
        #[inline(always)]
        || {
            backward::<_, CAP>(
                if CAP < MAX_K { CAP } else { k },
                (rungs, forced, records),
                *weights,
                derivatives,
            )
        },
    );
}

impl Sweep {
    fn new(k: usize, layout: &Layout, forced: Vec<Forced<f64>>) -> Self {
        let rungs = vec![Rung::default(); layout.rungs];
        let records = vec![0.0; layout.rungs * stride(k)];
        Self { forced, derivatives: rungs.clone(), rungs, records, weights: Sums::all(0.0) }
    }

    fn sums(&mut self, k: usize, layout: &Layout, inputs: &[f64]) -> Sums<f64> {
        layout.spread(inputs, &mut self.rungs);
        self.forced.iter().for_each(|site| *count_at(&mut self.rungs, (site.rung, site.side)) = 1.0);
        sized!(k, run_forward)(k, self)
    }
}

pub struct OneAnchor {
    k: usize,
    layout: Layout,
    is_crowd_limit: bool,
    truthful: Sweep,
    /// The sets that hold the report, unless that is next to the truth.
    lying: Option<Sweep>,
    /// The derivative by the crowd, other than through the sums.
    by_crowd: f64,
}

impl OneAnchor {
    pub fn new(k: usize, layout: Layout, is_crowd_limit: bool) -> Self {
        let sweep = |report: Option<_>| {
            Sweep::new(
                k,
                &layout,
                layout.anchor.into_iter().chain(report).map(|place| forced(place, 0.0)).collect(),
            )
        };
        let lying = layout.report.filter(|_| !is_crowd_limit).map(|report| sweep(Some(report)));
        Self { k, is_crowd_limit, truthful: sweep(None), lying, by_crowd: 0.0, layout }
    }
}

impl Objective for OneAnchor {
    fn cost(&self) -> usize {
        let (sweeps, each) = (1 + usize::from(self.lying.is_some()), if self.k > 6 { 4 } else { 2 });
        sweeps * self.layout.rungs * self.k * each + 20
    }

    fn value(&mut self, inputs: &[f64]) -> f64 {
        let Sums { cost, volume, with_truth, shorter, drift } =
            self.truthful.sums(self.k, &self.layout, inputs);
        let none = Sums::all(0.0);
        if self.is_crowd_limit {
            let (cost, shorter) = (cost / with_truth, shorter / with_truth);
            let weights = Sums { cost: shorter, shorter: cost, with_truth: -2.0 * cost * shorter, ..none };
            self.truthful.weights = weights.map(|weight| weight / with_truth);
            return cost * shorter - 1.0;
        }
        let lying = self.lying.as_mut().map(|sweep| sweep.sums(self.k, &self.layout, inputs));
        let (lying_cost, with_report) = lying.map_or((with_truth, drift), |sums| (sums.cost, sums.volume));
        let lie = Lie::new([cost, volume, with_truth, lying_cost, with_report], lying.is_some());
        let at_truth = self.truthful.rungs[0].left + 1.0;
        let per_scale = 1.0 / (lie.scale() * at_truth);
        let surplus = lie.net() * per_scale;
        let [cost, volume, with_truth, lying_cost, with_report] =
            lie.derivatives(per_scale, -surplus * per_scale * at_truth);
        self.by_crowd = -surplus / at_truth;
        self.truthful.weights = match &mut self.lying {
            Some(sweep) => {
                sweep.weights = Sums { cost: lying_cost, volume: with_report, ..none };
                Sums { cost, volume, with_truth, ..none }
            }
            None => Sums { cost, volume, with_truth: with_truth + lying_cost, drift: with_report, ..none },
        };
        surplus
    }

    fn gradient(&mut self, by_input: &mut [f64]) {
        sized!(self.k, run_backward)(self.k, &mut self.truthful);
        let total = &mut self.truthful.derivatives;
        if let Some(sweep) = &mut self.lying {
            sized!(self.k, run_backward)(self.k, sweep);
            for (total, more) in total.iter_mut().zip(&sweep.derivatives) {
                (total.gap, total.left, total.right) =
                    (total.gap + more.gap, total.left + more.left, total.right + more.right);
            }
        }
        total[0].left += self.by_crowd;
        self.layout.gather(total, by_input);
    }
}
