//! Shrinking by exact edits, for any mechanism: each is kept if it is smaller and the lie still pays.

use super::order::{Order, Size};
use crate::failure::{Failure, Result};
use crate::instance::{Ally, Case, Company, Instance};
use crate::model::{Grid, Profile};
use crate::number::exact::power_of_ten;
use crate::number::{Count, Integer, Rational};
use crate::sorting;
use dashu_base::{Abs, BitTest};

pub struct Editor<'a> {
    best: Instance,
    size: Size,
    order: Order,
    /// An edit is kept only if this holds for it.
    is_acceptable: &'a dyn Fn(&Instance) -> Result<bool>,
    /// Asked before each exact check.
    go_on: &'a mut dyn FnMut() -> bool,
    stopped: bool,
    /// What has stopped it, if that was not `go_on`.
    failure: Option<Failure>,
}

impl<'a> Editor<'a> {
    /// Edits a profitable instance until nothing more helps, or `go_on` says no.
    pub fn edit(start: Instance, order: Order, go_on: &'a mut dyn FnMut() -> bool) -> Result<Instance> {
        Self::edit_keeping(start, order, &Instance::pays, go_on)
    }

    /// Does what [`Editor::edit`] does, for a stricter test than that the lie pays.
    pub fn edit_keeping(
        start: Instance,
        order: Order,
        is_acceptable: &'a dyn Fn(&Instance) -> Result<bool>,
        go_on: &'a mut dyn FnMut() -> bool,
    ) -> Result<Instance> {
        let size = order.size(&start);
        let mut editor =
            Self { size, best: start, order, is_acceptable, go_on, stopped: false, failure: None };
        loop {
            let before = editor.size.clone();
            editor.fewer_agents();
            editor.fewer_members();
            editor.fewer_sites();
            editor.fewer_digits();
            if editor.stopped || !editor.size.is_clearly_below(&before) {
                return editor.failure.map_or(Ok(editor.best), Err);
            }
        }
    }

    fn offer(&mut self, case: Case, report: Rational) -> bool {
        self.stopped = self.stopped || !(self.go_on)();
        if self.stopped {
            return false;
        }
        // The mechanism may refuse the edited profile before it runs. That is no fault.
        let Ok(instance) = case.checked().map(|case| case.reporting(report)) else { return false };
        let size = self.order.size(&instance);
        if size >= self.size {
            return false;
        }
        let acceptable = (self.is_acceptable)(&instance);
        // Many rules are written only for more agents than facilities, so a fault there deserves no warning.
        if matches!(acceptable, Err(Failure::Rule(_)))
            && instance.case.agents() <= instance.case.mechanism.k().into()
        {
            return false;
        }
        match instance.case.mechanism.tried(acceptable) {
            Ok(Some(true)) => {
                (self.best, self.size) = (instance, size);
                return true;
            }
            Ok(_) => {}
            Err(failure) => (self.stopped, self.failure) = (true, Some(failure)),
        }
        false
    }

    fn offer_others(&mut self, others: Profile) -> bool {
        self.offer(Case { others, ..self.best.case.clone() }, self.best.report.clone())
    }

    /// Applies `change` to every location at once.
    fn offer_moved(&mut self, change: impl Fn(&Rational) -> Rational) -> bool {
        !self.stopped && self.offer(self.best.case.moved(&change), change(&self.best.report))
    }

    /// Offers the case without each of the other named agents. Those after her move up.
    fn fewer_named_agents(&mut self, agents: usize) {
        for leaving in (0..agents).rev() {
            let case = &self.best.case;
            if let Some((mut agents, liar)) = case.in_order(&case.truth).filter(|&(_, liar)| liar != leaving)
            {
                agents.remove(leaving);
                let smaller = Case::of_agent(&case.mechanism, agents, liar - usize::from(leaving < liar));
                self.offer(smaller, self.best.report.clone());
            }
            if self.stopped {
                return;
            }
        }
    }

    fn fewer_agents(&mut self) {
        if let Some(seating) = self.best.case.mechanism.seating() {
            return self.fewer_named_agents(seating.agents());
        }
        let mut sites = self.best.case.others.sites().to_vec();
        sorting::by(&mut sites, |a, b| b.count.cmp(&a.count));
        for site in sites {
            // All of them, then half, and so on; one at the end.
            let (mut count, mut step) = (site.count.clone(), site.count);
            let mut misses = 0;
            while !self.stopped && !step.is_zero() && !count.is_zero() {
                if step <= count
                    && self.offer_others(self.best.case.others.with_count(&site.at, &count - &step))
                {
                    (count, misses) = (count - &step, 0);
                } else {
                    misses += 1;
                    step = if step.is_one() {
                        Count::ZERO
                    } else {
                        (&step >> (1 << (misses / 3)).min(step.bit_len() - 1)).max(Count::ONE)
                    };
                }
            }
        }
    }

    /// Offers a group without each member, or with her among the others; and fewer copies.
    fn fewer_members(&mut self) {
        for leaving in (0..=self.best.case.company.allies.len()).rev() {
            let (mut group, case) = (self.best.group(), self.best.case.clone());
            if group.len() > 1 && leaving < group.len() {
                let Ally { truth, report } = group.remove(leaving);
                [case.others.clone(), case.others.with(&truth), case.others.with(&report)].into_iter().any(
                    |others| {
                        let Instance { case, report } =
                            Instance::of_group(&case.mechanism, others, group.clone());
                        self.offer(case, report)
                    },
                );
            }
        }
        for sends in 2..self.best.case.company.sends {
            let company = Company { sends, ..Company::default() };
            self.offer(Case { company, ..self.best.case.clone() }, self.best.report.clone());
        }
    }

    fn fewer_sites(&mut self) {
        let locations: Vec<_> = self.best.case.others.sites().iter().map(|site| site.at.clone()).collect();
        for pair in locations.windows(2) {
            if self.stopped {
                return;
            }
            for (from, to) in [(&pair[0], &pair[1]), (&pair[1], &pair[0])] {
                let joined = self
                    .best
                    .case
                    .others
                    .pairs()
                    .map(|(at, count)| (if at == *from { to.clone() } else { at }, count));
                self.offer_others(Profile::new(joined));
            }
        }
    }

    fn fewer_digits(&mut self) {
        let Instance { case, report } = self.best.clone();
        let allies = Vec::from_iter(case.company.allies.iter().flat_map(|ally| [&ally.truth, &ally.report]));
        let grid = Grid::new(&case.others, &case.truth, &allies);
        self.offer_moved(|at| at - &case.truth);
        let truth = self.best.case.truth.clone();
        self.offer_moved(|at| (at - &truth) / &grid.unit);

        // A coarser grid for all, and then a rounder number for each.
        let span =
            self.best.case.others.sites().iter().map(|site| site.at.clone().abs()).max().unwrap_or_default();
        for places in (1..span.floor().to_string().len().min(60) as isize).rev() {
            for factor in [5u8, 2, 1] {
                let unit = power_of_ten(places - 1) * Count::from(factor * 2);
                self.offer(self.best.case.moved(|at| (at / &unit).round().into()), &self.best.report / &unit);
            }
        }
        let points = self
            .best
            .case
            .others
            .sites()
            .iter()
            .map(|site| site.at.clone())
            .chain([self.best.report.clone()]);
        for point in
            points.collect::<Vec<_>>().into_iter().filter(|point| !point.is_int() || *point == report)
        {
            let mut radii = (0..12)
                .map(|step| (&point - &self.best.case.truth).abs() / (Integer::from(2) << (3 * step)))
                .collect::<Vec<_>>()
                .into_iter();
            radii.any(|radius| {
                let simple = Rational::simplest_in(&point - &radius, &point + &radius);
                simple == point
                    || self.offer_moved(|at| if *at == point { simple.clone() } else { at.clone() })
            });
        }
    }
}
