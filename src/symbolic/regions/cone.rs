//! A region: a cone, which is held as its extreme rays, without the faces that strict inequalities leave out.
//!
//! The cone may lie within a plane, as the region of a tie does.

use super::multivariate::{Multivariate, ORIGIN, UNIT};
use crate::budget::Budget;
use crate::model::Space;
use crate::number::{Count, Integer, Rational};
use crate::sorting;
use dashu_base::Gcd;
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;

/// Where a sample's leftmost location lies if it may lie anywhere. It is no round number, so that
/// a hidden dependence on it has a chance to show when the run is replayed.
const FREE_ORIGIN: i8 = -17;

/// The signs that a linear form is allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Side {
    Below,
    AtMost,
    On,
    AtLeast,
    Above,
}

impl Side {
    pub const EACH_SIGN: [Self; 3] = [Self::Below, Self::On, Self::Above];

    pub fn allows(self, sign: Ordering) -> bool {
        match self {
            Self::Below => sign.is_lt(),
            Self::AtMost => sign.is_le(),
            Self::On => sign.is_eq(),
            Self::AtLeast => sign.is_ge(),
            Self::Above => sign.is_gt(),
        }
    }

    pub fn relation(self) -> &'static str {
        ["<", "<=", "=", ">=", ">"][self as usize]
    }
}

/// A set of the planes that bound a cone, as bits.
type Planes = u128;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ray {
    pub direction: Vec<Integer>,
    /// The bounding planes that it lies in.
    planes: Planes,
}

#[derive(Clone, Debug)]
pub struct Cone {
    pub rays: Vec<Ray>,
    /// How many planes have been numbered.
    planes: u32,
    /// The planes whose points are left out.
    strict: Planes,
    /// Whether the leftmost location may be anywhere. The rays then leave it at 0.
    pub has_free_origin: bool,
}

/// The planes that hold all of the rays.
fn shared_planes<'a>(rays: impl IntoIterator<Item = &'a Ray>) -> Planes {
    rays.into_iter().fold(Planes::MAX, |shared, ray| shared & ray.planes)
}

/// The sum of the directions, each times its weight.
pub fn weighted_sum<'a>(terms: impl IntoIterator<Item = (&'a [Integer], Integer)>) -> Vec<Integer> {
    let mut sum = Vec::new();
    for (direction, weight) in terms {
        sum.resize(direction.len(), Integer::ZERO);
        sum.iter_mut().zip(direction).for_each(|(sum, coordinate)| *sum += coordinate * &weight);
    }
    sum
}

impl Cone {
    /// All ways to place this many distinct, ascending locations in a space.
    pub fn whole(locations: usize, space: &Space) -> Self {
        let size = locations + 1;
        let all: Planes = (1 << size) - 1;
        let ray = |index: usize, direction| Ray { direction, planes: all ^ (1 << index) };
        let Some((low, length)) = space.extent() else {
            let rays = (0..size).filter(|&index| index != ORIGIN).map(|index| ray(index, axis(size, index)));
            let strict = all ^ (1 << ORIGIN);
            return Self { rays: rays.collect(), planes: size as u32, strict, has_free_origin: true };
        };
        // At each corner, some locations lie at the low end and the rest at the high one.
        let unit = Rational::from(low.denominator() * length.denominator());
        let [low, length, unit] = [low * &unit, length * &unit, unit].map(|whole| whole.numerator().clone());
        let corner = |at_low: usize| {
            let mut direction = vec![Integer::ZERO; size];
            (direction[UNIT], direction[ORIGIN]) = (unit.clone(), low.clone());
            direction.get_mut(ORIGIN + at_low).into_iter().for_each(|gap| *gap += &length);
            ray(at_low, shortened(direction))
        };
        // The ends belong to the space, but for the circle's second. One more plane holds only the apex.
        let ends = 1 | Planes::from(*space != Space::Circle) << locations;
        let strict = all & !ends | 1 << size;
        Self {
            rays: (0..size).map(corner).collect(),
            planes: size as u32 + 1,
            strict,
            has_free_origin: false,
        }
    }

    /// The point with a place for its leftmost location, if that is free.
    fn placed(&self, mut point: Vec<Integer>) -> Vec<Integer> {
        if self.has_free_origin {
            point[ORIGIN] = &point[UNIT] * FREE_ORIGIN;
        }
        point
    }

    /// A point inside. Its weights are small and uneven, so that it is short and seldom a tie.
    pub fn inner_point(&self) -> Vec<Integer> {
        const WEIGHTS: [u8; 12] = [7, 3, 12, 5, 19, 2, 27, 13, 41, 23, 34, 53];
        let is_corner = |ray: &Ray| !ray.direction[UNIT].is_zero();
        let has_one_corner = self.rays.iter().filter(|ray| is_corner(ray)).count() == 1;
        let weighted = self.rays.iter().zip(WEIGHTS.iter().cycle()).map(|(ray, &weight)| {
            (&ray.direction[..], if has_one_corner && is_corner(ray) { Integer::ONE } else { weight.into() })
        });
        self.placed(weighted_sum(weighted))
    }

    /// The locations at a point of it.
    pub fn locations_at(&self, point: Vec<Integer>) -> Vec<Rational> {
        let (point, budget) = (self.placed(point), Budget::new(f64::INFINITY));
        (0..point.len() - ORIGIN).map(|index| Multivariate::location(index).value(&point, &budget)).collect()
    }

    pub fn locations_inside(&self) -> Vec<Rational> {
        self.locations_at(self.inner_point())
    }

    /// Whether something that depends on the leftmost location varies where the rays do not show it.
    pub fn leaves_open(&self, polynomial: &Multivariate) -> bool {
        self.has_free_origin && polynomial.uses(ORIGIN)
    }

    fn values(&self, form: &Multivariate, budget: &Budget) -> Vec<Integer> {
        self.rays.iter().map(|ray| form.homogeneous_value(&ray.direction, budget)).collect()
    }

    /// The signs that a linear form takes in the region, in ascending order.
    pub fn signs(&self, form: &Multivariate, budget: &Budget) -> Vec<Ordering> {
        let values = self.values(form, budget);
        let has = |sign| values.iter().any(|value| value.cmp(&Integer::ZERO) == sign);
        let crosses = self.leaves_open(form) || has(Ordering::Less) && has(Ordering::Greater);
        let on_plane = self.rays.iter().zip(&values).filter(|ray| ray.1.is_zero()).map(|ray| ray.0);
        let touches = self.holds(on_plane);
        let occurs = |&sign: &Ordering| crosses || if sign.is_eq() { touches } else { has(sign) };
        [Ordering::Less, Ordering::Equal, Ordering::Greater].into_iter().filter(occurs).collect()
    }

    pub fn can_be_cut(&self) -> bool {
        self.planes < Planes::BITS
    }

    /// The parts on these `sides` of a linear form, but for the empty ones. One cut too many spends the budget.
    pub fn parts(&self, form: &Multivariate, sides: &[Side], budget: &Budget) -> Vec<(Side, Self)> {
        let signs = self.signs(form, budget);
        if let Some(&side) = sides.iter().find(|side| signs.iter().all(|&sign| side.allows(sign))) {
            return vec![(side, self.clone())];
        } else if !self.can_be_cut() {
            budget.spend(f64::INFINITY);
            return Vec::new();
        }
        let (beside, on_plane) =
            if self.leaves_open(form) { self.slide(form, budget) } else { self.cut(form, budget) };
        let plane = 1 << self.planes;
        let part = |&side: &Side| {
            let beside = beside.iter().filter(|ray| side.allows(ray.0)).map(|ray| ray.1.clone());
            let on_plane = on_plane.iter().map(|ray| Ray { planes: ray.planes | plane, ..ray.clone() });
            let cone = Self {
                rays: beside.chain(on_plane).collect(),
                planes: self.planes + 1,
                strict: self.strict | if side.allows(Ordering::Equal) { 0 } else { plane },
                has_free_origin: self.has_free_origin && !form.uses(ORIGIN),
            };
            debug_assert_eq!(cone.holds(&cone.rays), signs.iter().any(|&sign| side.allows(sign)));
            cone.holds(&cone.rays).then_some((side, cone))
        };
        sides.iter().filter_map(part).collect()
    }

    /// The rays beside a plane with their signs, and those of the cone's part within the plane.
    fn cut(&self, form: &Multivariate, budget: &Budget) -> (Vec<(Ordering, Ray)>, Vec<Ray>) {
        let values = self.values(form, budget);
        let side = |sign| self.rays.iter().zip(&values).filter(move |ray| ray.1.cmp(&Integer::ZERO) == sign);
        let mut on_plane = Vec::from_iter(side(Ordering::Equal).map(|(ray, _)| ray.clone()));
        for (below, depth) in side(Ordering::Less) {
            for (above, height) in side(Ordering::Greater) {
                budget.multiply(self.rays.len(), 0, 0);
                // Two rays span an edge if and only if no third lies in all the planes that they share.
                let shared = shared_planes([below, above]);
                if self.rays.iter().filter(|ray| ray.planes & shared == shared).count() == 2 {
                    let sum =
                        weighted_sum([(&below.direction[..], height.clone()), (&above.direction, -depth)]);
                    on_plane.push(Ray { direction: shortened(sum), planes: shared });
                }
            }
        }
        let beside = |sign| side(sign).map(move |(ray, _)| (sign, ray.clone()));
        (beside(Ordering::Less).chain(beside(Ordering::Greater)).collect(), on_plane)
    }

    /// The same for the first plane that fixes the origin. Each ray slides into it, and sliding on gives its two sides.
    fn slide(&self, form: &Multivariate, budget: &Budget) -> (Vec<(Ordering, Ray)>, Vec<Ray>) {
        let along = axis(self.rays[0].direction.len(), ORIGIN);
        let slope = form.homogeneous_value(&along, budget);
        let slid = |(ray, value): (&Ray, Integer)| {
            let weights = [&slope * slope.signum(), -value * slope.signum()];
            Ray {
                direction: shortened(weighted_sum([&ray.direction[..], &along].into_iter().zip(weights))),
                ..*ray
            }
        };
        let beside = [Ordering::Less, Ordering::Greater].map(|sign| {
            let direction = weighted_sum([(&along[..], slope.signum() * sign as i8)]);
            (sign, Ray { direction, planes: (1 << self.planes) - 1 })
        });
        (beside.into(), self.rays.iter().zip(self.values(form, budget)).map(slid).collect())
    }

    /// Sets of independent rays whose cones together make up this one. The rays and the sets are in lexicographic
    /// order, so that a checker finds the same ones.
    pub fn simplices(&self, budget: &Budget) -> Vec<Vec<&Ray>> {
        let mut rays = Vec::from_iter(&self.rays);
        sorting::ascending(&mut rays);
        let mut simplices = self.triangulate(&rays, budget);
        sorting::ascending(&mut simplices);
        simplices
    }

    /// Independent directions that span the smallest flat that holds the region.
    pub fn basis(&self, budget: &Budget) -> Vec<Vec<Integer>> {
        let along = self.has_free_origin.then(|| axis(self.rays[0].direction.len(), ORIGIN));
        self.simplices(budget)[0].iter().map(|ray| ray.direction.clone()).chain(along).collect()
    }

    /// Joins the first ray of a face to each simplex of each of its facets that lacks that ray.
    fn triangulate<'a>(&self, face: &[&'a Ray], budget: &Budget) -> Vec<Vec<&'a Ray>> {
        budget.multiply(self.planes as usize, face.len(), 1);
        if face.len() == 1 || budget.is_spent() {
            return vec![face[..1].to_vec()];
        }
        // A face is known by the planes that hold it, and the facets have the fewest of them.
        let within = |planes: Planes| face.iter().copied().filter(move |ray| ray.planes & planes == planes);
        let own = shared_planes(face.iter().copied());
        let cutting = (0..self.planes).map(|index| 1 << index).filter(|plane| own & plane == 0);
        let mut faces: Vec<Planes> = cutting.map(|plane| shared_planes(within(plane))).collect();
        faces.sort_unstable();
        faces.dedup();
        let is_facet = |planes: Planes| faces.iter().all(|&other| other == planes || other & planes != other);
        let opposite = faces.iter().filter(|&&planes| is_facet(planes) && face[0].planes & planes != planes);
        let simplices =
            opposite.flat_map(|&planes| self.triangulate(&Vec::from_iter(within(planes)), budget));
        simplices.map(|simplex| [&face[..1], &simplex].concat()).collect()
    }

    /// Whether a sum of these rays with positive weights lies in the region.
    pub fn holds<'a>(&self, rays: impl IntoIterator<Item = &'a Ray>) -> bool {
        shared_planes(rays) & self.strict == 0
    }
}

/// The direction of one variable among this many.
pub fn axis(size: usize, index: usize) -> Vec<Integer> {
    (0..size).map(|variable| u8::from(variable == index).into()).collect()
}

/// The same direction with no common factor.
fn shortened(direction: Vec<Integer>) -> Vec<Integer> {
    let nonzero = direction.iter().filter(|coordinate| !coordinate.is_zero());
    let common = nonzero.fold(Count::ZERO, |common, coordinate| coordinate.gcd(&common));
    direction.into_iter().map(|coordinate| coordinate / &common).collect()
}
