//! Running a mechanism on a profile.

use crate::mechanism::evaluator::ImplicitLottery;
use crate::mechanism::listing::Listing;
use crate::mechanism::{Lottery, Mechanism};
use crate::model::Profile;
use crate::number::Rational;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

type Sampler<'a> = Box<dyn Fn(&mut Xoshiro256PlusPlus) -> Vec<Rational> + 'a>;

/// A mechanism's draw on one profile. It can be listed, summed up by site, or carried out.
pub struct Draw<'a> {
    mechanism: &'a Mechanism,
    reports: &'a Profile,
    anchor: Option<&'a Rational>,
    implicit: Option<Box<dyn ImplicitLottery + 'a>>,
}

impl<'a> Draw<'a> {
    /// Prepares the draw, conditional on an agent at `anchor` being picked first if that is given.
    pub fn new(
        mechanism: &'a Mechanism,
        reports: &'a Profile,
        anchor: Option<&'a Rational>,
    ) -> crate::Result<Self> {
        mechanism.check_reports(reports, anchor)?;
        Ok(Self {
            mechanism,
            reports,
            anchor,
            implicit: mechanism.evaluator().implicit_lottery(mechanism.k(), reports, anchor)?,
        })
    }

    /// Says whether the sets are too many to list, although the other two methods still work.
    pub fn is_too_long_to_list(&self) -> bool {
        self.implicit.as_ref().is_some_and(|lottery| !lottery.can_be_listed())
    }

    /// Lists every set of facilities with its exact probability.
    pub fn list(&self) -> crate::Result<Lottery> {
        match self.mechanism.hosted() {
            Some(_) => Ok(self.listing()?.into_lottery()?),
            None => Ok(self.mechanism.evaluator().lottery(self.mechanism.k(), self.reports, self.anchor)?),
        }
    }

    /// The same, where a facility may also be uniform on a segment.
    pub(crate) fn listing(&self) -> crate::Result<Listing> {
        let list = |mechanism: &Mechanism| {
            mechanism.evaluator().listing(mechanism.k(), self.reports, self.anchor, None)
        };
        let (lottery, remarks) = self.mechanism.remarking(list);
        if let Some(cause) = remarks.opaque.filter(|_| remarks.rounded) {
            tracing::warn!(
                "the lottery was computed in floats and is not exact, since the rule is opaque at {cause}"
            );
        }
        Ok(lottery?)
    }

    /// Gives each location that can open, from left to right, with the exact probability that it does.
    pub fn by_site(&self) -> crate::Result<Vec<(Rational, Rational)>> {
        Ok(match &self.implicit {
            Some(lottery) => self.reports.pairs().map(|site| site.0).zip(lottery.openings()?).collect(),
            None => self.list()?.openings().into_iter().collect(),
        })
    }

    /// Gives an endless stream of sets of facilities, each with exactly its probability.
    pub fn sample(&self, seed: u64) -> crate::Result<impl Iterator<Item = Vec<Rational>>> {
        let draw: Sampler = match &self.implicit {
            Some(lottery) => Box::new(|rng| lottery.draw(rng)),
            None => Box::new(self.list()?.into_sampler()),
        };
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        Ok(std::iter::repeat_with(move || draw(&mut rng)))
    }
}
