//! The shapes that climbs start from: random ones, and the children and neighbours of a summit. Unlike the
//! moves of a shrink, these allow counts below 1.

use super::objective::Aim;
use crate::climb::{Mark, Shape, Step};
use crate::model::Side;
use crate::number::choose_by_weight;
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};

/// The logarithms of a random start have one of these deviations.
const DEVIATIONS: [f64; 3] = [0.5, 1.5, 4.0];

/// A way to add one site.
#[derive(Clone, Copy)]
enum Birth {
    /// It stands as far from her as another, on the other side.
    Mirror,
    /// It splits a gap in the middle, or very near one of its ends.
    Split,
    /// It stands beyond all the others.
    Extend,
    /// It goes on with the ratios of two neighbouring gaps and counts, as the next rung of a ladder would.
    Continue,
}

#[derive(Clone, Copy)]
enum Change {
    Move,
    Flip,
    MakeHeavy,
    Shake,
    Report,
}

const BIRTHS: [(Birth, u32); 4] =
    [(Birth::Mirror, 2), (Birth::Split, 3), (Birth::Extend, 2), (Birth::Continue, 3)];
const CHANGES: [(Change, u32); 5] =
    [(Change::Move, 4), (Change::Flip, 3), (Change::MakeHeavy, 1), (Change::Shake, 1), (Change::Report, 1)];

/// A factor whose logarithm is nearly normal, with this deviation.
pub fn factor(rng: &mut impl Rng, deviation: f64) -> f64 {
    libm::exp(deviation * (0..3).map(|_| rng.random_range(-1.0..1.0)).sum::<f64>())
}

fn on_side(gap: f64, count: f64, side: usize) -> Step {
    Step { gap, counts: [0, 1].map(|each| if each == side { count } else { 0.0 }), mark: Mark::None }
}

/// Each occupied step and side.
fn places(shape: &Shape) -> Vec<(usize, usize)> {
    let all = (0..shape.steps.len()).flat_map(|step| [(step, 0), (step, 1)]);
    all.filter(|&(step, side)| shape.steps[step].counts[side] > 0.0).collect()
}

/// Gives a shape a new report: nearer than any site if she leans, and otherwise at one of the sites.
pub fn place_report(shape: &mut Shape, aim: Aim, rng: &mut impl Rng) {
    shape.move_report(false, rng);
    match places(shape).choose(rng) {
        Some(&(step, side)) if aim == Aim::Joining => {
            (shape.steps[step].mark, shape.side) = (Mark::Report, [Side::Left, Side::Right][side])
        }
        _ => shape.place_report(rng),
    }
}

/// A shape with these counts on her left and on her right, the nearest first, and with random gaps. It has no report.
pub fn with_counts(crowd: f64, mut sides: [&[f64]; 2], rng: &mut impl Rng) -> Shape {
    let (deviation, mut steps) = (*DEVIATIONS.choose(rng).unwrap_or(&1.0), Vec::new());
    while !sides.iter().all(|side| side.is_empty()) {
        let side = usize::from(rng.random_range(0..sides[0].len() + sides[1].len()) >= sides[0].len());
        steps
            .extend(sides[side].split_off_first().map(|&count| on_side(factor(rng, deviation), count, side)));
    }
    Shape { crowd, steps, side: Side::Right }
}

/// A random shape with this many sites. Half of them have one heavy site.
pub fn random(sites: usize, aim: Aim, rng: &mut impl Rng) -> Shape {
    let deviation = *DEVIATIONS.choose(rng).unwrap_or(&1.0);
    let has_crowd = sites > 1 && rng.random_ratio(7, 8);
    let mut counts = Vec::from_iter((usize::from(has_crowd)..sites).map(|_| 1.0 + factor(rng, deviation)));
    if rng.random() {
        let heavy = rng.random_range(0..counts.len());
        counts[heavy] *= 100.0 * factor(rng, 2.0);
    }
    let (left, right) = counts.split_at((0..counts.len()).filter(|_| rng.random()).count());
    let crowd = if has_crowd { 1.0 + 10.0 * factor(rng, deviation) } else { 0.0 };
    let mut shape = with_counts(crowd, [left, right], rng);
    place_report(&mut shape, aim, rng);
    shape
}

/// The shape with one more site.
pub fn child(parent: &Shape, rng: &mut impl Rng) -> Shape {
    let (mut shape, places) = (parent.clone(), places(parent));
    let Some(index) = (!places.is_empty()).then(|| rng.random_range(0..places.len())) else { return shape };
    let count_at = |index: usize| places.get(index).map(|&(step, side)| parent.steps[step].counts[side]);
    let ((step, side), count) = (places[index], count_at(index).unwrap_or(1.0));
    let new_side = if rng.random_ratio(1, 3) { 1 - side } else { side };
    match choose_by_weight(&BIRTHS, rng) {
        Birth::Mirror if shape.steps[step].counts[1 - side] == 0.0 => {
            let (gap, twin) = (0.01 * shape.steps[step].gap, count * factor(rng, 0.2));
            shape.steps.insert(step + 1, on_side(gap, twin, 1 - side));
        }
        Birth::Extend => {
            let (reach, last) = (shape.gaps().sum::<f64>(), places.len() - 1);
            let ratio = 1.0 + 3.0 * factor(rng, 1.5);
            let gap = if rng.random() { reach } else { shape.steps[places[last].0].gap } * ratio;
            shape.steps.push(on_side(gap, count_at(last).unwrap_or(1.0) / ratio, new_side));
        }
        Birth::Continue if index + 1 < places.len() && places[index + 1].0 == step + 1 && step > 0 => {
            // A copy of this step goes in, and all that lies towards the closer end of the ladder is drawn in.
            let (inner, outer) = (shape.steps[step].gap, shape.steps[step + 1].gap);
            let gap = (inner * outer).sqrt();
            let count = (count * count_at(index + 1).unwrap_or(count)).sqrt();
            shape.steps.insert(step + 1, on_side(gap, count, new_side));
        }
        _ => {
            let gap = shape.steps[step].gap;
            let share = if rng.random() { 0.5 } else { 0.5 / (1.0 + 10.0 * factor(rng, 1.5)) };
            let (is_near_the_inner, inner) =
                (rng.random(), index.checked_sub(1).and_then(count_at).unwrap_or(count));
            let (first, near, far) =
                if is_near_the_inner { (share, inner, count) } else { (1.0 - share, count, inner) };
            let new = if near > far { (far / (2.0 * share)).min(near) } else { near } * factor(rng, 0.3);
            shape.steps[step].gap = gap * (1.0 - first);
            shape.steps.insert(step, on_side(gap * first, new, new_side));
        }
    }
    shape
}

/// A shape with as many sites, in another basin.
pub fn neighbour(summit: &Shape, aim: Aim, rng: &mut impl Rng) -> Shape {
    let mut shape = summit.clone();
    let Some(&(step, side)) = places(&shape).choose(rng) else { return shape };
    let is_plain = shape.steps[step].mark == Mark::None;
    match choose_by_weight(&CHANGES, rng) {
        Change::Move if is_plain && places(&shape).len() > 1 => {
            shape.steps[step].counts[side] = 0.0;
            shape.tidy();
            return child(&shape, rng);
        }
        Change::Flip if is_plain => shape.steps[step].counts.reverse(),
        Change::MakeHeavy => shape.steps[step].counts[side] *= 100.0 * factor(rng, 2.0),
        Change::Report => place_report(&mut shape, aim, rng),
        _ => {
            shape.steps.iter_mut().for_each(|step| step.gap *= factor(rng, 1.0));
            shape.counts_mut().for_each(|count| *count *= factor(rng, 1.0));
        }
    }
    shape
}
