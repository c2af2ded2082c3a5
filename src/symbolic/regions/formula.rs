//! A sum of ratios of polynomials, as plain data that outlives a run.

use super::multivariate::{Multivariate, ORIGIN, UNIT};
use crate::budget::Budget;
use crate::number::exact::sum;
use crate::number::{Count, Integer, Rational};
use crate::sorting;
use crate::symbolic::ring::Ring;
use dashu_base::Gcd;
use serde::{Deserialize, Serialize};

/// A polynomial over a positive integer and some divisors. Those are primitive and sorted, and are positive
/// wherever the term is used.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Term {
    pub numerator: Multivariate,
    pub denominator: Count,
    pub divisors: Vec<Multivariate>,
}

/// No term is 0, and no two have the same divisors.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Formula {
    terms: Vec<Term>,
}

/// The sum of two polynomials over positive integers, over their least common multiple.
fn added([(a, under_a), (b, under_b)]: [(&Multivariate, &Count); 2]) -> (Multivariate, Count) {
    let shared = under_a.gcd(under_b);
    let [for_a, for_b] = [under_b, under_a].map(|under| under / &shared);
    (a.combined(for_a.as_ibig(), b, for_b.as_ibig()), under_a * for_a)
}

fn product<'a>(
    first: &Multivariate,
    rest: impl IntoIterator<Item = &'a Multivariate>,
    budget: &Budget,
) -> Multivariate {
    rest.into_iter().fold(first.clone(), |product, factor| product.times(factor, budget))
}

/// The numerator of a sum over the least common multiple of its divisors. It has the sign of the sum.
pub fn common_numerator<'a>(terms: impl IntoIterator<Item = &'a Term>, budget: &Budget) -> Multivariate {
    let one = Multivariate::constant(Integer::ONE);
    let (mut numerator, mut denominator) = (Multivariate::default(), Count::ONE);
    // `below` is the product of the first `multiplied` of the divisors.
    let (mut divisors, mut below, mut multiplied) = (Vec::<&Multivariate>::new(), one, 0);
    for term in terms {
        let (mut lacking, mut new) = (divisors.clone(), Vec::new());
        for divisor in &term.divisors {
            match lacking.iter().position(|&known| known == divisor) {
                Some(index) => drop(lacking.remove(index)),
                None => new.push(divisor),
            }
        }
        let raised = if lacking.len() == divisors.len() {
            (below, multiplied) =
                (product(&below, divisors[multiplied..].iter().copied(), budget), divisors.len());
            term.numerator.times(&below, budget)
        } else {
            product(&term.numerator, lacking, budget)
        };
        let earlier = product(&numerator, new.iter().copied(), budget);
        (numerator, denominator) = added([(&earlier, &denominator), (&raised, &term.denominator)]);
        divisors.extend(new);
    }
    numerator
}

impl FromIterator<Term> for Formula {
    fn from_iter<I: IntoIterator<Item = Term>>(given: I) -> Self {
        let mut terms: Vec<Term> = Vec::new();
        for mut term in given {
            sorting::ascending(&mut term.divisors);
            match terms.iter_mut().find(|known| known.divisors == term.divisors) {
                Some(known) => {
                    (known.numerator, known.denominator) =
                        added([&*known, &term].map(|each| (&each.numerator, &each.denominator)));
                }
                None => terms.push(term),
            }
        }
        terms.retain(|term| !term.numerator.coefficients().is_empty());
        Self { terms }
    }
}

impl Formula {
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    pub fn divisors(&self) -> impl Iterator<Item = &Multivariate> {
        self.terms.iter().flat_map(|term| &term.divisors)
    }

    pub fn uses_origin(&self) -> bool {
        self.terms.iter().map(|term| &term.numerator).chain(self.divisors()).any(|part| part.uses(ORIGIN))
    }

    /// The sum `self + sign·other`.
    pub fn plus(&self, sign: i8, other: &Self) -> Self {
        let signed = |term: &Term| Term { numerator: term.numerator.scaled(&sign.into()), ..term.clone() };
        self.terms.iter().cloned().chain(other.terms.iter().map(signed)).collect()
    }

    /// Its value at a point where no divisor is 0.
    pub fn value(&self, point: &[Integer], budget: &Budget) -> Rational {
        sum(self.terms.iter().map(|Term { numerator, denominator, divisors }| {
            let above = numerator.value(point, budget) / denominator;
            divisors.iter().fold(above, |value, divisor| value / divisor.value(point, budget))
        }))
    }

    /// See [`Multivariate::among`].
    pub fn among(&self, indices: &[usize], budget: &Budget) -> Self {
        let moved = |Term { numerator, denominator, divisors }: &Term| Term {
            numerator: numerator.among(indices, budget),
            denominator: denominator.clone(),
            divisors: divisors.iter().map(|divisor| divisor.among(indices, budget)).collect(),
        };
        self.terms.iter().map(moved).collect()
    }

    /// The formula at the sum of the `rays`, each times a new variable. It is multiplied by the least power of the
    /// unit that makes it homogeneous.
    pub fn on_rays(&self, rays: &[&[Integer]], budget: &Budget) -> Self {
        let image = |term: &Term| {
            let numerator = term.numerator.on_rays(rays, budget);
            let mut denominator = term.denominator.clone();
            let divisors = Vec::from_iter(term.divisors.iter().map(|divisor| {
                let (content, primitive) = divisor.on_rays(rays, budget).into_primitive();
                denominator *= content;
                primitive
            }));
            (!numerator.coefficients().is_empty()).then_some(Term { numerator, denominator, divisors })
        };
        let images = Vec::from_iter(self.terms.iter().filter_map(image));
        let degree = |term: &Term| {
            term.numerator.degree() as isize - term.divisors.iter().map(Ring::degree).sum::<usize>() as isize
        };
        let highest = images.iter().map(degree).max().unwrap_or(0);
        let unit = Multivariate::linear(rays.iter().map(|ray| ray[UNIT].clone()));
        let raised = |term: Term| {
            let units = std::iter::repeat_n(&unit, (highest - degree(&term)) as usize);
            Term { numerator: product(&term.numerator, units, budget), ..term }
        };
        images.into_iter().map(raised).collect()
    }

    /// Whether it is 0 on all of the flat that these directions span.
    pub fn vanishes_on(&self, basis: &[Vec<Integer>], budget: &Budget) -> bool {
        let image = self.on_rays(&Vec::from_iter(basis.iter().map(Vec::as_slice)), budget);
        common_numerator(&image.terms, budget).coefficients().is_empty()
    }
}
