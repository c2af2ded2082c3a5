//! The one total order under which findings shrink.

use crate::failure::{Failure, Result, quote};
use crate::instance::Instance;
use crate::number::Count;

/// What makes one finding better than another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// It has fewer agents.
    #[default]
    Agents,
    /// It has a larger gain: the liar's truthful cost over her cost when she lies.
    Gain,
}

impl Goal {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let named =
            [Self::Agents, Self::Gain].into_iter().find(|goal| goal.name().eq_ignore_ascii_case(text));
        named.ok_or_else(|| Failure::input(format!("{} is not agents or gain", quote(text))))
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Agents => "agents",
            Self::Gain => "gain",
        }
    }

    /// Gives its name unless it is the default, which stored jobs leave out.
    pub(crate) fn unless_default(self) -> Option<&'static str> {
        (self != Self::default()).then(|| self.name())
    }
}

/// Which of the two sizes comes first. Digits always come last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Minimise {
    /// The fewest agents come first, and then the fewest sites.
    Agents,
    /// The fewest sites come first, and then the fewest agents.
    Sites,
}

/// What makes one finding smaller than another.
#[derive(Clone, Copy, Debug)]
pub struct Order {
    pub minimise: Minimise,
    /// Sites beyond this count before anything else.
    pub max_sites: usize,
    /// So does having fewer sites or agents than these.
    pub min_sites: usize,
    pub min_agents: usize,
}

/// Smaller is better. The instance's own text breaks the last ties.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Size {
    excess_sites: usize,
    has_too_few_agents: bool,
    counts: [Count; 3],
    digits: usize,
    text: String,
}

impl Order {
    /// Makes an order with no floor on the sites or the agents.
    pub fn new(minimise: Minimise, max_sites: usize) -> Self {
        Self { minimise, max_sites, min_sites: 0, min_agents: 0 }
    }

    pub fn size(self, Instance { case, report }: &Instance) -> Size {
        let (agents, sites) = (case.agents(), case.others.sites());
        let others = sites.iter().map(|site| format!("{} {} ", site.at, site.count));
        let members = Count::from(case.company.allies.len() + case.company.sends);
        let allies = case.company.allies.iter().map(|ally| format!("{} {} ", ally.truth, ally.report));
        let text: String = others.chain(allies).chain([format!("{} {report}", case.truth)]).collect();
        Size {
            excess_sites: sites.len().saturating_sub(self.max_sites)
                + self.min_sites.saturating_sub(sites.len()),
            has_too_few_agents: agents < Count::from(self.min_agents),
            counts: match self.minimise {
                Minimise::Agents => [agents, members, sites.len().into()],
                Minimise::Sites => [sites.len().into(), agents, members],
            },
            digits: text.bytes().filter(u8::is_ascii_digit).count(),
            text,
        }
    }
}

impl Size {
    /// Smaller by more than the tie-break.
    pub fn is_clearly_below(&self, other: &Self) -> bool {
        (self.excess_sites, &self.counts, self.digits) < (other.excess_sites, &other.counts, other.digits)
    }
}
