//! The question that is asked of a mechanism: where agents stand, what they pay, and who deviates.
//!
//! A setting turns a rule's lotteries into costs. Everything above asks only for those, and so serves every setting.

mod asking;
mod cost;
mod optimum;

pub use cost::{Affine, Cost, losses_by_cap};

use super::Outcomes;
use crate::failure::{Failure, Result, quote, suggest};
use crate::model::Space;
use crate::number::Scalar;
use serde_json::{Map, Value};
use std::fmt;

/// The most members of a group, or copies of a report, unless another number is given; and the limit on that.
const USUAL_MEMBERS: usize = 4;
pub const MAX_MEMBERS: usize = 64;

/// Who deviates, and how.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum By {
    #[default]
    One,
    /// All its members gain.
    Group,
    /// None of its members loses, and one gains.
    WeakGroup,
    /// She sends her true location several times.
    Copies,
    Abstaining,
}

impl By {
    const NAMED: [(&str, Self); 5] = [
        ("one", Self::One),
        ("group", Self::Group),
        ("weak-group", Self::WeakGroup),
        ("copies", Self::Copies),
        ("abstaining", Self::Abstaining),
    ];

    fn parse(text: &str) -> Result<Self> {
        let found = Self::NAMED.iter().find(|(name, _)| name.eq_ignore_ascii_case(&text.replace('_', "-")));
        let hint = || suggest(text, &Self::NAMED.map(|(name, _)| name));
        found
            .map(|pair| pair.1)
            .ok_or_else(|| Failure::input(format!("unknown deviation {}; {}", quote(text), hint())))
    }

    pub fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }

    pub fn is_group(self) -> bool {
        matches!(self, Self::Group | Self::WeakGroup)
    }

    /// Whether she changes how often she reports, and not what.
    pub fn keeps_the_truth(self) -> bool {
        matches!(self, Self::Copies | Self::Abstaining)
    }
}

/// Where agents stand, what they pay, and who deviates. By default one agent on the line pays her distance.
///
/// ```
/// use misreport::{Mechanism, Setting};
///
/// let setting = Setting::default().with("space", "0..1")?.with("cost", "d^2")?.with("by", "group")?;
/// let mechanism = Mechanism::named("rav", 2)?.in_setting(&setting)?;
/// assert_eq!(mechanism.to_string(), "RAV_2 on [0, 1] with the cost d^2 against groups");
/// # Ok::<(), misreport::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Setting {
    pub(crate) space: Space,
    pub(crate) cost: Cost,
    pub(crate) by: By,
    /// The most members or copies. A finding is about its own, and has none.
    pub(crate) members: Option<usize>,
}

impl Setting {
    pub(crate) const KEYS: [&str; 4] = ["space", "cost", "by", "members"];

    pub(crate) fn standard() -> &'static Self {
        static STANDARD: Setting =
            Setting { space: Space::Line, cost: Cost::Distance, by: By::One, members: None };
        &STANDARD
    }

    /// Sets `space`, `cost`, `by` or `members` to a text, as the flag of that name would.
    pub fn with(self, key: &str, text: &str) -> crate::Result<Self> {
        let members = || text.trim().parse().ok().filter(|members| (1..=MAX_MEMBERS).contains(members));
        let refusal = || {
            Failure::input(format!(
                "{} is not a whole number within the limits of 1 to {MAX_MEMBERS}",
                quote(text)
            ))
        };
        Ok(match key {
            "space" => Self { space: Space::parse(text)?, ..self },
            "cost" => Self { cost: Cost::parse(text)?, ..self },
            "by" => Self { by: By::parse(text)?, ..self },
            "members" => Self { members: Some(members().ok_or_else(refusal)?), ..self },
            _ => {
                return Err(Failure::input(format!(
                    "unknown setting {}; {}",
                    quote(key),
                    suggest(key, &Self::KEYS)
                ))
                .into());
            }
        })
    }

    /// Each choice that is not the default, with its text.
    pub(crate) fn given(&self) -> impl Iterator<Item = (&'static str, String)> {
        let by = (self.by != By::One).then(|| self.by.name().to_owned());
        let texts = [
            self.space.text(),
            self.cost.text().map(str::to_owned),
            by,
            self.members.map(|most| most.to_string()),
        ];
        Self::KEYS.into_iter().zip(texts).filter_map(|(key, text)| Some((key, text?)))
    }

    pub(crate) fn to_json(&self) -> Map<String, Value> {
        let value =
            |key, text: String| self.members.filter(|_| key == "members").map_or(text.into(), Value::from);
        self.given().map(|(key, text)| (key.to_owned(), value(key, text))).collect()
    }

    pub(crate) fn from_json(fields: &Map<String, Value>) -> Result<Self> {
        let mut given = Self::KEYS.into_iter().filter_map(|key| Some((key, fields.get(key)?)));
        let text = |value: &Value| value.as_str().map_or(value.to_string(), str::to_owned);
        Ok(given.try_fold(Self::default(), |setting, (key, value)| setting.with(key, &text(value)))?)
    }

    pub(crate) fn is_standard(&self) -> bool {
        self.has_standard_costs() && self.by == By::One
    }

    /// Whether each agent pays her distance on the line.
    pub(crate) fn has_standard_costs(&self) -> bool {
        self.space == Space::Line && matches!(self.cost, Cost::Distance)
    }

    /// Whether a proof for every number of agents on the line covers it, if that proof is for concave costs where need be.
    pub(crate) fn follows_from_the_line(&self) -> bool {
        self.space != Space::Circle && self.by == By::One && !matches!(self.cost, Cost::Formula(_))
    }

    pub(crate) fn is_concave(&self) -> bool {
        matches!(self.cost, Cost::Concave)
    }

    pub(crate) fn most_members(&self) -> usize {
        self.members.unwrap_or(USUAL_MEMBERS)
    }

    /// Whether a cost is `slope` times the expected distance on the line, and a constant.
    pub(crate) fn affine_on_the_line(&self) -> Option<Affine> {
        self.cost.affine().filter(|_| self.space != Space::Circle)
    }

    /// Refuses choices that do not go together.
    pub(crate) fn check(&self) -> Result<()> {
        let cause = match (self.by, self.members) {
            (By::One | By::Abstaining, Some(_)) => "members go only with a group, or with copies",
            (By::Copies, Some(1)) => "copies need at least 2 members",
            (by, _) if by != By::One && self.is_concave() => {
                "all concave costs are served only for one liar; name one, such as min(d, 3)"
            }
            _ => return Ok(()),
        };
        Err(Failure::input(cause))
    }

    /// What a verdict rules out, as in "no real misreport pays".
    pub(crate) fn deviation(&self) -> String {
        match self.by {
            By::Copies => format!("number of copies up to {}", self.most_members()),
            By::Abstaining => "abstention".to_owned(),
            _ => "real misreport".to_owned(),
        }
    }

    /// An agent's distance from the nearest of some facilities.
    pub(crate) fn distance<N: Scalar>(&self, truth: &N, facilities: &[N]) -> crate::Result<Option<N>> {
        let nearer = |nearest: Option<N>, at| {
            Ok(nearest.into_iter().chain([self.space.distance(truth, at)?]).reduce(Ord::min))
        };
        facilities.iter().try_fold(None, nearer)
    }

    /// Her distance in each outcome, with its chance.
    pub(crate) fn distances<N: Scalar>(
        &self,
        outcomes: &Outcomes<N>,
        truth: &N,
    ) -> crate::Result<Vec<(N, N)>> {
        let one = |(chance, open): &(N, Vec<N>)| {
            Ok(self.distance(truth, open)?.map(|distance| (distance, chance.clone())))
        };
        outcomes.iter().map(one).filter_map(crate::Result::transpose).collect()
    }

    /// Her expected cost under a lottery.
    pub(crate) fn expected<N: Scalar>(&self, outcomes: &Outcomes<N>, truth: &N) -> crate::Result<N> {
        let term = |(distance, chance): (N, N)| match self.cost.of(distance) {
            Err(_) if chance == N::whole(0) => Ok(chance),
            cost => Ok(cost? * chance),
        };
        self.distances(outcomes, truth)?
            .into_iter()
            .map(term)
            .collect::<crate::Result<Vec<_>>>()
            .map(N::total)
    }
}

/// It is what follows a mechanism's name: ` on [0, 1] with the cost d^2 against groups`.
impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.space != Space::Line {
            write!(f, " on {}", self.space)?;
        }
        match self.cost.text() {
            Some(_) if self.is_concave() => f.write_str(" with any concave cost")?,
            Some(text) => write!(f, " with the cost {text}")?,
            None => {}
        }
        let most = |words: &str| self.members.map_or(String::new(), |most| format!(" {words} {most}"));
        match self.by {
            By::One => Ok(()),
            By::Group => write!(f, " against groups{}", most("of up to")),
            By::WeakGroup => write!(f, " against weak groups{}", most("of up to")),
            By::Copies => write!(f, " against{} copies", most("up to")),
            By::Abstaining => f.write_str(" against abstaining"),
        }
    }
}
