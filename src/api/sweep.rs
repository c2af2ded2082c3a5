//! Hunting the worst ratio of `mix` at each share.

use super::machine::{self, refused};
use super::ratio::Ratio;
use crate::control::Control;
use crate::failure::Result;
use crate::mechanism::{Mechanism, Parameters};
use crate::number::Rational;
use crate::number::exact::{approximate, fraction, json_fields, spelled, to_float};
use crate::ratio::{Witness, alarm, proved_bound};
use crate::report::{plots, words::table};
use serde_json::{Map, Value};

/// A sweep's shares are multiples of one over this.
const STEPS: u32 = 20;
/// The proved worst ratio is plotted at this many steps, which puts its corner within a pixel.
const PLOTTED_STEPS: u32 = 500;

/// The worst ratio that was found for `mix` at each of the shares 0, 1/20, … 1.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShareSweep {
    /// Each mechanism stands with the worst of all the profiles that any of them found.
    pub points: Vec<(Mechanism, Witness)>,
    /// All the hunts had this seed.
    pub seed: u64,
}

impl Ratio {
    /// Hunts `mix` at each share in place of its own mechanism, with the time shared among them and
    /// a folder for each inside its own. A profile found at one share is tried at all the others.
    pub fn sweep_share(&self, control: Control) -> crate::Result<ShareSweep> {
        let folder = |step: u32| self.folder.as_ref().map(|folder| folder.join(format!("share-{step:02}")));
        let seed =
            machine::seed(self.seed, folder(0).as_deref(), self.shard.map(|_| "shard")).map_err(refused)?;
        let (mut mixes, mut profiles) = (Vec::new(), Vec::new());
        for step in 0..=STEPS {
            let mechanism = mix(self.mechanism.k(), fraction(step, STEPS))?;
            let time = self.time().map(|time| time / (STEPS + 1));
            let hunt = Self { mechanism, seed: Some(seed), time, folder: folder(step), ..self.clone() };
            profiles.extend(hunt.run(control)?.worst().map(|witness| witness.profile.clone()));
            mixes.push(hunt.mechanism);
        }
        let mut points = Vec::new();
        for mechanism in mixes {
            let witnesses = profiles
                .iter()
                .map(|profile| Witness::of(self.objective, &mechanism, profile.clone()))
                .collect::<Result<Vec<_>>>()?;
            points.extend(
                witnesses
                    .into_iter()
                    .flatten()
                    .max_by(|a, b| a.ratio.cmp(&b.ratio))
                    .map(|worst| (mechanism, worst)),
            );
        }
        Ok(ShareSweep { points, seed })
    }
}

fn mix(k: usize, share: Rational) -> Result<Mechanism> {
    Mechanism::built_in("mix", k, Parameters::share(share))
}

impl ShareSweep {
    /// Gives each share with its ratio.
    pub fn ratios(&self) -> Vec<(Rational, Rational)> {
        let share = |mechanism: &Mechanism| mechanism.parameters().share.clone().unwrap_or_default();
        self.points.iter().map(|(mechanism, worst)| (share(mechanism), worst.ratio.clone())).collect()
    }

    /// Says of each point that is above a proved bound why it is an alarm.
    pub fn alarms(&self) -> Vec<String> {
        self.points.iter().filter_map(|(mechanism, worst)| alarm(mechanism, worst)).collect()
    }

    /// Gives the proved worst ratio at a share, over all numbers of agents. There is none for one
    /// facility, or for the maximum cost. Where it is irrational, it is rounded up.
    pub fn proved(&self, share: &Rational) -> Option<Rational> {
        let (mechanism, worst) = self.points.first()?;
        Some(proved_bound(worst.welfare.objective, &mix(mechanism.k(), share.clone()).ok()?)?.bound)
    }

    /// Plots the ratio against the share, beside the proved worst ratio, as SVG.
    pub fn plot(&self) -> crate::Result<String> {
        let point = |(share, ratio): (Rational, Rational)| (to_float(&share), to_float(&ratio));
        let shares = (0..=PLOTTED_STEPS).map(|step| fraction(step, PLOTTED_STEPS));
        let proved = shares.filter_map(|share| Some(point((share.clone(), self.proved(&share)?))));
        let found = Vec::from_iter(self.ratios().into_iter().map(point));
        Ok(plots::sweep(self.points.first().map_or(0, |point| point.0.k()), &found, &Vec::from_iter(proved))?)
    }

    /// The fields of each point, as `--json` prints them.
    pub(crate) fn fields(&self) -> Vec<Map<String, Value>> {
        let point = |(mechanism, worst): &(Mechanism, Witness)| {
            let mut fields = mechanism.to_json();
            fields.extend(worst.to_json().into_iter().chain([("seed".into(), self.seed.into())]));
            let proved = mechanism.parameters().share.as_ref().and_then(|share| self.proved(share));
            fields.extend(proved.iter().flat_map(|proved| json_fields("proved_bound", proved)));
            fields
        };
        self.points.iter().map(point).collect()
    }

    /// The points as a chart in text.
    pub(crate) fn text(&self) -> String {
        let ratios = self.ratios();
        let Some((share, least)) = ratios.iter().min_by_key(|point| &point.1) else { return String::new() };
        let highest = ratios.iter().map(|point| to_float(&point.1)).fold(1.0, f64::max);
        let row = |(share, ratio): &(Rational, Rational)| {
            let bar = "█".repeat((to_float(ratio) / highest * 50.0) as usize);
            let numbers = [ratio.clone()].into_iter().chain(self.proved(share));
            let numbers = numbers.map(|number| format!("{:.4}", to_float(&number)));
            [spelled(share)].into_iter().chain(numbers).chain([format!("{bar:<50}")]).collect()
        };
        let is_proved = self.proved(share).is_some();
        let heading = ["share", "found"].into_iter().chain(is_proved.then_some("proved")).map(str::to_owned);
        let rows: Vec<_> = [heading.collect()].into_iter().chain(ratios.iter().map(row)).collect();
        let (seed, least, share) = (self.seed, approximate(least, 5), spelled(share));
        let theorem = if is_proved {
            "The proved ratio is the worst over all numbers of agents (docs/theory/mixture.md, not peer reviewed).\n"
        } else {
            ""
        };
        format!(
            "{}Each ratio that was found is a lower bound (seed {seed}). The least is {least}, at share {share}.\n{theorem}",
            table(&rows)
        )
    }
}
