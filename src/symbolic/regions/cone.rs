//! A region: the inside of a cone, which is held as its extreme rays.
//!
//! A point of it is a sum of all the rays with positive weights. The cone may lie within a plane, as
//! the region of a tie does, and "inside" is then meant within that plane.

use super::multivariate::{Multivariate, ORIGIN, UNIT};
use crate::budget::Budget;
use crate::number::{Count, Integer};
use dashu_base::Gcd;
use std::cmp::Ordering;

/// A set of the planes that bound a cone, as bits.
type Planes = u128;

#[derive(Clone, Debug)]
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
    /// All ways to place this many ascending locations, with the leftmost on this side of 0.
    pub fn whole(locations: usize, origin: Ordering) -> Self {
        let size = locations + 1;
        let ray = |axis: usize| {
            let mut direction = vec![Integer::ZERO; size];
            direction[axis] = if axis == ORIGIN { (origin as i8).into() } else { Integer::ONE };
            Ray { direction, planes: ((1 << size) - 1) ^ (1 << axis) }
        };
        let axes = (0..size).filter(|&axis| axis != ORIGIN || origin.is_ne());
        Self { rays: axes.map(ray).collect(), planes: size as u32 }
    }

    /// A point inside. Its weights are small and uneven, so that it is short and seldom a tie.
    pub fn inner_point(&self) -> Vec<Integer> {
        const WEIGHTS: [u8; 12] = [7, 3, 12, 5, 19, 2, 27, 13, 41, 23, 34, 53];
        let weighted = self.rays.iter().zip(WEIGHTS.iter().cycle());
        weighted_sum(weighted.map(|(ray, &weight)| {
            (&ray.direction[..], if ray.direction[UNIT].is_zero() { weight.into() } else { Integer::ONE })
        }))
    }

    /// The values of a linear form on the rays.
    pub fn values(&self, form: &Multivariate, budget: &Budget) -> Vec<Integer> {
        self.rays.iter().map(|ray| form.homogeneous_value(&ray.direction, budget)).collect()
    }

    /// The parts in which a form is negative, 0 and positive, given its `values` of both signs. It
    /// is `None` if the cone has been cut too often.
    pub fn split(&self, values: &[Integer], budget: &Budget) -> Option<[Self; 3]> {
        debug_assert_eq!(values.len(), self.rays.len());
        let plane = (1 as Planes).checked_shl(self.planes)?;
        let side = |sign| self.rays.iter().zip(values).filter(move |ray| ray.1.cmp(&Integer::ZERO) == sign);
        let mut on_plane: Vec<Ray> =
            side(Ordering::Equal).map(|(ray, _)| Ray { planes: ray.planes | plane, ..ray.clone() }).collect();
        for (below, depth) in side(Ordering::Less) {
            for (above, height) in side(Ordering::Greater) {
                budget.multiply(self.rays.len(), 0, 0);
                // Two rays span an edge if and only if no third lies in all the planes that they share.
                let shared = shared_planes([below, above]);
                if self.rays.iter().filter(|ray| ray.planes & shared == shared).count() == 2 {
                    let sum =
                        weighted_sum([(&below.direction[..], height.clone()), (&above.direction, -depth)]);
                    on_plane.push(Ray { direction: shortened(sum), planes: shared | plane });
                }
            }
        }
        debug_assert!(!on_plane.is_empty(), "a plane that has rays on both sides meets the cone");
        Some([Ordering::Less, Ordering::Equal, Ordering::Greater].map(|sign| {
            let beside = side(sign).filter(|_| sign.is_ne()).map(|(ray, _)| ray);
            Self { rays: beside.chain(&on_plane).cloned().collect(), planes: self.planes + 1 }
        }))
    }

    /// Sets of independent rays whose cones together make up this one.
    pub fn simplices(&self, budget: &Budget) -> Vec<Vec<&Ray>> {
        self.triangulate(&Vec::from_iter(&self.rays), budget)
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
        faces.sort();
        faces.dedup();
        let is_facet = |planes: Planes| faces.iter().all(|&other| other == planes || other & planes != other);
        let opposite = faces.iter().filter(|&&planes| is_facet(planes) && face[0].planes & planes != planes);
        let simplices =
            opposite.flat_map(|&planes| self.triangulate(&Vec::from_iter(within(planes)), budget));
        simplices.map(|simplex| [&face[..1], &simplex].concat()).collect()
    }

    /// Whether a sum of these rays with positive weights lies inside, and not on the boundary.
    pub fn spans_inside<'a>(&self, rays: impl IntoIterator<Item = &'a Ray>) -> bool {
        shared_planes(rays) == shared_planes(&self.rays)
    }
}

/// The same direction with no common factor.
fn shortened(direction: Vec<Integer>) -> Vec<Integer> {
    let nonzero = direction.iter().filter(|coordinate| !coordinate.is_zero());
    let common = nonzero.fold(Count::ZERO, |common, coordinate| coordinate.gcd(&common));
    direction.into_iter().map(|coordinate| coordinate / &common).collect()
}
