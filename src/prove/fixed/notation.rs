//! The formulas of a table, as people and the checker read them.

use super::cases::Entry;
use super::order::Order;
use crate::budget::Budget;
use crate::number::{Count, Integer};
use crate::sorting;
use crate::symbolic::regions::{Condition, Formula, Multivariate, ORIGIN, Term};
use crate::symbolic::{Ring, split};
use dashu_base::UnsignedAbs;

/// Writes formulas in the names of one order. What is linear is written in the locations, and the rest in the gaps.
pub struct Notation {
    /// The first name of each site.
    sites: Vec<String>,
    is_latex: bool,
}

/// A whole coefficient and the factors that it multiplies.
type Product = (Integer, Vec<String>);

impl Notation {
    pub fn new(order: &Order, is_latex: bool) -> Self {
        let nameless = Self { sites: Vec::new(), is_latex };
        Self { sites: order.names().iter().map(|tied| nameless.name(&tied[0])).collect(), is_latex }
    }

    /// A letter, with any number after it as its index.
    pub fn name(&self, name: &str) -> String {
        match name.split_at(1) {
            (letter, index) if self.is_latex && !index.is_empty() => format!("{letter}_{{{index}}}"),
            _ => name.to_owned(),
        }
    }

    fn power(&self, base: &str, exponent: usize) -> String {
        match exponent {
            1 => base.to_owned(),
            _ if self.is_latex => format!("{base}^{{{exponent}}}"),
            _ => format!("{base}^{exponent}"),
        }
    }

    /// Equal factors must be neighbours.
    fn product(&self, size: Count, factors: &[String]) -> String {
        let number = (!size.is_one() || factors.is_empty()).then(|| size.to_string());
        let powers = factors.chunk_by(String::eq).map(|equal| self.power(&equal[0], equal.len()));
        Vec::from_iter(number.into_iter().chain(powers)).join(if self.is_latex { " " } else { "*" })
    }

    /// A sum of terms that each say whether they are negative. It begins with a positive one if it can.
    fn signed_sum(mut terms: Vec<(bool, String)>) -> String {
        sorting::by_key(&mut terms, |term| term.0);
        let signed = |(index, (is_negative, term)): (usize, (bool, String))| {
            [["", "-"], [" + ", " - "]][index.min(1)][usize::from(is_negative)].to_owned() + &term
        };
        if terms.is_empty() { "0".to_owned() } else { terms.into_iter().enumerate().map(signed).collect() }
    }

    fn sum(&self, terms: impl IntoIterator<Item = Product>) -> String {
        let signed =
            |(value, factors): Product| (value < Integer::ZERO, self.product(value.unsigned_abs(), &factors));
        Self::signed_sum(terms.into_iter().map(signed).collect())
    }

    fn terms(&self, polynomial: &Multivariate) -> Vec<Product> {
        if polynomial.degree() > 1 {
            let variable = |index: usize| {
                if index == ORIGIN {
                    self.sites[0].clone()
                } else {
                    self.name(&format!("g{}", index - ORIGIN))
                }
            };
            let factors = |exponents: &[usize]| {
                (ORIGIN..exponents.len()).flat_map(|index| vec![variable(index); exponents[index]]).collect()
            };
            return polynomial
                .listed()
                .map(|(value, exponents)| (value.clone(), factors(&exponents)))
                .collect();
        }
        // A gap is its right end less its left, and the origin is the first site.
        let (mut weights, mut constant) = (vec![Integer::ZERO; self.sites.len()], Integer::ZERO);
        for (value, exponents) in polynomial.listed() {
            match exponents[ORIGIN..].iter().position(|&exponent| exponent > 0) {
                Some(site) => {
                    weights[site] += value;
                    weights[..site].last_mut().into_iter().for_each(|left| *left -= value);
                }
                None => constant = value.clone(),
            }
        }
        let named = weights.into_iter().zip(self.sites.iter().map(|name| vec![name.clone()]));
        named.chain([(constant, Vec::new())]).filter(|term| !term.0.is_zero()).collect()
    }

    pub fn polynomial(&self, polynomial: &Multivariate) -> String {
        self.sum(self.terms(polynomial))
    }

    pub fn relation<'a>(&self, plain: &'a str) -> &'a str {
        match (plain, self.is_latex) {
            ("<=", true) => r"\le",
            (">=", true) => r"\ge",
            _ => plain,
        }
    }

    /// A comparison with no negative term on either side.
    pub fn condition(&self, (form, side): &Condition) -> String {
        let (left, right): (Vec<_>, Vec<_>) =
            self.terms(form).into_iter().partition(|term| term.0 > Integer::ZERO);
        let right = self.sum(right.into_iter().map(|(value, factors)| (-value, factors)));
        format!("{} {} {right}", self.sum(left), self.relation(side.relation()))
    }

    /// A term with its distances as factors, and whether it is negative.
    fn term(&self, term: &Term, divisors: &[&Multivariate]) -> (bool, String) {
        let (content, rest) = term.numerator.clone().into_primitive();
        let common = dashu_base::Gcd::gcd(&content, &term.denominator);
        let mut factors = split(rest, Multivariate::distances(self.sites.len()), &Budget::new(f64::INFINITY));
        let last = factors.pop().expect("what is left comes last");
        let is_negative = last.coefficients().iter().all(|value| *value < Integer::ZERO);
        factors.extend(
            (last.degree() > 0)
                .then(|| last.scaled(&if is_negative { Integer::NEG_ONE } else { Integer::ONE })),
        );
        let (above, below) = (content / &common, &term.denominator / common);
        let is_whole = below.is_one() && term.divisors.is_empty();
        // A fraction bar needs no brackets, and nor does a sum that stands alone.
        let is_bare =
            factors.len() == 1 && above.is_one() && if is_whole { !is_negative } else { self.is_latex };
        let bracketed = |factor: &Multivariate| match self.terms(factor) {
            terms
                if is_bare
                    || matches!(&terms[..], [(value, names)] if value.is_one() && names.len() == 1) =>
            {
                self.sum(terms)
            }
            terms => format!("({})", self.sum(terms)),
        };
        let above = self.product(above, &Vec::from_iter(factors.iter().map(bracketed)));
        let names =
            Vec::from_iter(term.divisors.iter().map(|own| {
                self.divisor(divisors.iter().position(|&known| known == own).expect("it is listed"))
            }));
        let text = match self.product(below, &names) {
            _ if is_whole => above,
            below if self.is_latex => format!(r"\frac{{{above}}}{{{below}}}"),
            below if below.contains('*') => format!("{above}/({below})"),
            below => format!("{above}/{below}"),
        };
        (is_negative, text)
    }

    fn divisor(&self, index: usize) -> String {
        self.name(&format!("D{}", index + 1))
    }

    /// The entry in words, and the name and value of each divisor that it uses.
    pub fn entry(&self, entry: &Entry) -> (Entry<String>, Vec<(String, String)>) {
        let divisors = entry.divisors();
        let formula = |formula: &Formula| {
            Self::signed_sum(formula.terms().iter().map(|term| self.term(term, &divisors)).collect())
        };
        let defined = divisors
            .iter()
            .enumerate()
            .map(|(index, divisor)| (self.divisor(index), self.polynomial(divisor)));
        (entry.map(formula), defined.collect())
    }
}
