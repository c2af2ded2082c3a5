//! Where a walk's profile lies on the line, and how large it is. A rule with fixed points feels both.

use crate::model::{Profile, Space};
use crate::number::exact::power_of_ten;
use crate::number::{Count, Rational};
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

/// The whole number with about this decimal logarithm. It keeps four significant digits, so that a
/// person can read the result.
pub fn whole(log: f64) -> Count {
    let zeros = (log.floor() - 3.0).max(0.0);
    Count::from(libm::exp10(log - zeros).round() as u64) * Count::from(10u8).pow(zeros as usize)
}

/// The default leaves a profile as it is, with its leftmost site at 0.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Placement {
    /// The decimal logarithm of how far the profile is shifted, if it is.
    shift: Option<f64>,
    is_leftward: bool,
    /// After the shift, all locations are divided by 10 to this power.
    decimals: u32,
    /// In a bounded space the shift is the room below the profile, and this is the logarithm of the room above.
    room_above: Option<f64>,
}

impl Placement {
    pub fn apply(self, profile: Profile, space: &Space) -> Profile {
        if let (Some(_), [first, .., last]) = (space.extent(), profile.sites()) {
            let margin =
                |log: Option<f64>| Rational::from(log.map_or(Count::ZERO, whole)) / (&last.at - &first.at);
            let squeeze = space.squeezing([&first.at, &last.at], [self.shift, self.room_above].map(margin));
            return Profile::new(profile.pairs().map(|(at, count)| (squeeze(&at), count)));
        }
        if self == Self::default() {
            return profile;
        }
        let shift = Rational::from(self.shift.map_or(Count::ZERO, whole));
        let (shift, unit) =
            (if self.is_leftward { -shift } else { shift }, power_of_ten(-(self.decimals as isize)));
        Profile::new(profile.pairs().map(|(at, count)| ((at + &shift) * &unit, count)))
    }

    /// Gives a placement near this one, or a fresh one. Logarithms go up to `scale`.
    pub fn varied(self, scale: u32, space: &Space, rng: &mut Rng) -> Self {
        if space.extent().is_some() && rng.random() {
            let varied = Self { shift: self.room_above, ..self }.varied(scale, &Space::Line, rng);
            return Self { room_above: varied.shift, ..self };
        }
        let reach = f64::from(scale);
        match self.shift.filter(|_| rng.random()) {
            Some(shift) => {
                let change = libm::exp10(rng.random_range(-2.5..0.5)) * rng.random_range(-1.0..1.0);
                Self { shift: Some((shift + change).clamp(0.0, reach)), ..self }
            }
            None => Self {
                shift: rng.random_ratio(3, 4).then(|| rng.random_range(0.0..=reach)),
                is_leftward: rng.random(),
                decimals: if rng.random() { self.decimals } else { rng.random_range(0..=scale) },
                ..self
            },
        }
    }
}
