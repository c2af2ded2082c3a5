//! Makes few cases of many. A rule compares much that does not change its lottery, and a proof meets every pair of cases.
//!
//! A new tree is built from the old one's comparisons. A leaf is kept only if its entry is identical to that of each
//! old case that it meets, on the part that they share.

use super::cases::{Branch, Entry, Flat, TableCase, branches};
use crate::budget::Budget;
use crate::sorting;
use crate::symbolic::regions::{Cone, Multivariate, Side};
use std::cell::OnceCell;
use std::cmp::Ordering;

/// A part of an old case.
struct Piece<'a> {
    cone: Cone,
    entry: &'a Entry,
    flat: OnceCell<Flat>,
}

struct Merger<'a> {
    /// The comparisons that the new tree may make.
    forms: Vec<&'a Multivariate>,
    budget: &'a Budget<'a>,
}

/// Cases that say the same as these within the cone `whole`, if some are found within the budget.
/// `faces` are the planes that bound it and that belong to it.
pub fn merged(
    cases: &[TableCase],
    whole: &Cone,
    faces: &[Multivariate],
    budget: &Budget,
) -> Option<Vec<TableCase>> {
    let mut forms = Vec::new();
    for form in cases.iter().flat_map(|case| &case.conditions).map(|condition| &condition.0).chain(faces) {
        forms.extend((!forms.contains(&form)).then_some(form));
    }
    let piece = |case| {
        Some(Piece {
            cone: TableCase::region(case, whole, budget)?,
            entry: &case.entry,
            flat: OnceCell::new(),
        })
    };
    let pieces = cases.iter().map(piece).collect::<Option<Vec<_>>>()?;
    Merger { forms, budget }.cases(whole, &pieces).filter(|_| !budget.is_spent())
}

impl Merger<'_> {
    fn flat<'p>(&self, piece: &'p Piece) -> &'p Flat {
        piece.flat.get_or_init(|| Flat::of(&piece.cone, self.budget))
    }

    fn serves(&self, entry: &Entry, piece: &Piece) -> bool {
        entry == piece.entry
            || entry.is_defined_in(&piece.cone, self.budget)
                && entry.agrees_with(piece.entry, self.flat(piece), self.budget)
    }

    fn parts<'e>(&self, piece: &Piece<'e>, form: &Multivariate, sides: &[Side]) -> Vec<(Side, Piece<'e>)> {
        let part = |(side, cone)| (side, Piece { cone, entry: piece.entry, flat: OnceCell::new() });
        piece.cone.parts(form, sides, self.budget).into_iter().map(part).collect()
    }

    /// Whether a tree of cases covers a piece, and says of it what it says itself.
    fn tree_serves(&self, cases: &[TableCase], depth: usize, piece: &Piece) -> bool {
        let Some((form, branches)) = branches(cases, depth) else {
            return self.serves(&cases[0].entry, piece);
        };
        let is_covered = |sign| branches.iter().any(|branch| branch.0.allows(sign));
        let is_served = |&(side, cases): &Branch| {
            self.parts(piece, form, &[side]).iter().all(|part| self.tree_serves(cases, depth + 1, &part.1))
        };
        piece.cone.signs(form, self.budget).into_iter().all(is_covered) && branches.iter().all(is_served)
    }

    /// The plane that best parts pieces of different kinds.
    fn parting_form(&self, kinds: &[Vec<&Piece>]) -> Option<&Multivariate> {
        let score = |form| {
            let reaches = |kind: &[&Piece], sign| {
                kind.iter().any(|piece| piece.cone.signs(form, self.budget).contains(&sign))
            };
            let [below, above] = [Ordering::Less, Ordering::Greater]
                .map(|sign| kinds.iter().filter(|kind| reaches(kind, sign)).count());
            (below > 0 && above > 0).then_some((below * below + above * above, form))
        };
        Some(self.forms.iter().copied().filter_map(score).min_by_key(|scored| scored.0)?.1)
    }

    /// The cases for a region that is made up of these pieces.
    fn cases(&self, region: &Cone, pieces: &[Piece]) -> Option<Vec<TableCase>> {
        let dimension = |piece: &&Piece| self.flat(piece).dimension();
        let full = pieces.iter().map(|piece| dimension(&piece)).max().filter(|_| !self.budget.is_spent())?;
        let mut kinds: Vec<Vec<&Piece>> = Vec::new();
        for piece in pieces.iter().filter(|piece| dimension(piece) == full) {
            match kinds.iter_mut().find(|kind| self.serves(kind[0].entry, piece)) {
                Some(kind) => kind.push(piece),
                None => kinds.push(vec![piece]),
            }
        }
        let [only] = &kinds[..] else { return self.split(region, pieces, self.parting_form(&kinds)?) };
        let entry = only[0].entry;
        let Some(odd) = pieces.iter().filter(|piece| !self.serves(entry, piece)).max_by_key(dimension) else {
            return Some(vec![TableCase { conditions: Vec::new(), entry: entry.clone() }]);
        };
        let isolates = |form: &&&Multivariate| {
            odd.cone.signs(form, self.budget) == [Ordering::Equal]
                && region.signs(form, self.budget).len() > 1
        };
        self.split(region, pieces, self.forms.iter().find(isolates)?)
    }

    /// The cases on each side of a plane. The plane itself joins a side whose cases are right there too.
    fn split(&self, region: &Cone, pieces: &[Piece], form: &Multivariate) -> Option<Vec<TableCase>> {
        let mut parts = region.parts(form, &Side::EACH_SIGN, self.budget);
        sorting::by_key(&mut parts, |part| part.0 == Side::On);
        let mut cut =
            Vec::from_iter(pieces.iter().flat_map(|piece| self.parts(piece, form, &Side::EACH_SIGN)));
        let mut branches: Vec<(Side, Vec<TableCase>)> = Vec::new();
        for (side, part) in parts {
            let pieces = Vec::from_iter(cut.extract_if(.., |piece| piece.0 == side).map(|piece| piece.1));
            let can_join = |branch: &&mut (Side, Vec<TableCase>)| {
                side == Side::On && pieces.iter().all(|piece| self.tree_serves(&branch.1, 0, piece))
            };
            match branches.iter_mut().find(can_join) {
                Some((side, _)) => *side = if *side == Side::Below { Side::AtMost } else { Side::AtLeast },
                None => branches.push((side, self.cases(&part, &pieces)?)),
            }
        }
        sorting::by_key(&mut branches, |branch| branch.0 as u8);
        if branches.len() > 1 {
            for (side, cases) in &mut branches {
                cases.iter_mut().for_each(|case| case.conditions.insert(0, (form.clone(), *side)));
            }
        }
        Some(branches.into_iter().flat_map(|branch| branch.1).collect())
    }
}
