//! A finding: an instance that the exact evaluator has shown to be profitable.

use super::{Costs, Instance};
use crate::error::{Error, Result};
use crate::number::{Count, Rational};
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};
use sha2::{Digest, Sha256};

/// The version of the finding format, in each finding's `format` field.
pub const FORMAT: u64 = 1;

/// A profitable misreport with its exact costs. It serialises to a line of `findings.jsonl`.
#[derive(Clone, Debug)]
pub struct Finding {
    instance: Instance,
    costs: Costs,
    origin: Origin,
}

/// Where a finding came from.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub seed: Option<u64>,
    pub unit: Option<u64>,
    /// A search strategy, or the command that made it.
    pub strategy: Option<String>,
    /// The family of profiles, within the strategy.
    pub family: Option<String>,
}

impl Origin {
    pub fn command(name: &str) -> Self {
        Self { strategy: Some(name.to_owned()), ..Self::default() }
    }
}

impl Finding {
    /// Computes both costs exactly, and makes a finding if the misreport pays. There is no other
    /// way to make one.
    pub fn confirm(instance: Instance) -> Result<Option<Self>> {
        let costs = instance.costs()?;
        Ok(costs.profitable().then(|| Self { instance, costs, origin: Origin::default() }))
    }

    /// [`Finding::confirm`], for an instance that a quicker exact test has already found profitable.
    pub(crate) fn expect(instance: Instance) -> Result<Self> {
        Self::confirm(instance)?
            .ok_or_else(|| Error::Check("the exact evaluator does not confirm a profitable report".into()))
    }

    /// Who lies, and how.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// What she pays either way.
    pub fn costs(&self) -> &Costs {
        &self.costs
    }

    /// The same for all instances that differ only by translation, positive scaling or reflection.
    pub fn id(&self) -> String {
        // Putting the truth at 0 and the report at 1 takes out all three.
        let Instance { case, report } = &self.instance;
        let lie = report - &case.truth;
        let moved = |at: &Rational| (at - &case.truth) / &lie;
        let mut sites: Vec<_> =
            case.others.sites().iter().map(|site| (moved(&site.at), &site.count)).collect();
        if lie < Rational::ZERO {
            sites.reverse();
        }
        let mut hash = Sha256::new();
        hash.update(Value::from(case.mechanism.to_json()).to_string());
        hash.update(case.anchor.as_ref().map_or(String::new(), |anchor| moved(anchor).to_string()));
        for (at, count) in sites {
            hash.update(format!(";{at}:{count}"));
        }
        hash.finalize()[..8].iter().map(|byte| format!("{byte:02x}")).collect()
    }

    pub(crate) fn agents(&self) -> Count {
        self.instance.case.agents()
    }

    pub(crate) fn sites(&self) -> usize {
        self.instance.case.others.sites().len()
    }

    pub(crate) fn with_origin(self, origin: Origin) -> Self {
        Self { origin, ..self }
    }

    pub(crate) fn to_json(&self) -> Map<String, Value> {
        let mut fields = Map::from_iter([("format".into(), FORMAT.into()), ("id".into(), self.id().into())]);
        fields.insert("agents".into(), self.agents().to_string().into());
        fields.insert("sites".into(), self.sites().into());
        let Origin { seed, unit, strategy, family } = self.origin.clone();
        let origin = [
            ("seed", seed.into()),
            ("unit", unit.into()),
            ("strategy", strategy.into()),
            ("family", family.into()),
        ];
        let known = origin.into_iter().filter(|(_, value): &(_, Value)| !value.is_null());
        fields.extend(known.map(|(name, value)| (name.to_owned(), value)));
        fields.extend(self.instance.to_json());
        fields.extend(self.costs.to_json());
        fields
    }
}

impl Serialize for Finding {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_json().serialize(serializer)
    }
}
