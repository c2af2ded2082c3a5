//! Figures, as SVG. Only numbers and the program's own words go into them.

use super::words::digits_apart;
use crate::decide::Paying;
use crate::failure::{Failure, Result, if_exact};
use crate::instance::{Costs, Finding, Instance};
use crate::mechanism::evaluator::CostBounds;
use crate::number::exact::{approximate, brief, fraction, log10, to_float};
use crate::number::{Count, Rational};
use crate::parallel;
use crate::sorting;
use crate::symbolic::PayingReports;
use dashu_base::Abs;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::ops::Range;

/// Narrow enough that the labels can still be read on a phone.
const SIZE: (u32, u32) = (520, 290);
const INK: RGBColor = RGBColor(25, 74, 120);
const LIE: RGBColor = RGBColor(190, 80, 10);
const PAYS: RGBColor = RGBColor(32, 112, 72);
const GREY: RGBColor = RGBColor(85, 92, 100);

/// The pixels under an x axis, and the further ones for the labels of sites.
const AXIS_ROOM: u32 = 48;
const SITE_ROOM: u32 = 10;
/// A character of a site's label is at most this share of the x axis wide.
const CHARACTER: f64 = 8.0 / 410.0;
/// A site's label has enough digits to tell it from its neighbours, but no more than these.
const SITE_DIGITS: usize = 10;

/// Reports at which the gain is computed.
const SAMPLES: i32 = 60;
/// Another range that pays is plotted too if it lies within this many widths of the lie's own.
const NEAR_WIDTHS: u8 = 8;

type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

fn font(colour: RGBColor) -> TextStyle<'static> {
    ("sans-serif", 18).into_font().color(&colour)
}

/// `below` is the room under the x axis.
fn figure(
    x: Range<f64>,
    y: Range<f64>,
    below: u32,
    draw: impl FnOnce(&mut Chart) -> Drawn,
) -> Result<String> {
    let mut svg = String::new();
    let drawn = {
        let area = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        area.fill(&WHITE).and_then(|()| {
            let mut builder = ChartBuilder::on(&area);
            draw(
                &mut builder
                    .margin(10)
                    .x_label_area_size(below)
                    .y_label_area_size(66)
                    .build_cartesian_2d(x, y)?,
            )?;
            area.present()
        })
    };
    drawn.map(|()| svg).map_err(|cause| Failure::System(format!("cannot draw a figure: {cause}")))
}

fn axes(
    chart: &mut Chart,
    (x, y): (&str, &str),
    x_ticks: usize,
    labels: [&dyn Fn(&f64) -> String; 2],
) -> Drawn {
    let mut mesh = chart.configure_mesh();
    mesh.disable_mesh()
        .x_labels(x_ticks)
        .y_labels(5)
        .x_label_formatter(labels[0])
        .y_label_formatter(labels[1]);
    mesh.x_desc(x).y_desc(y).label_style(font(GREY)).axis_desc_style(font(GREY)).axis_style(GREY).draw()
}

fn label(chart: &mut Chart, text: &str, at: (f64, f64), drop: i32, side: HPos, colour: RGBColor) -> Drawn {
    let text = Text::new(text.to_owned(), (0, drop), font(colour).pos(Pos::new(side, VPos::Center)));
    chart.plotting_area().draw(&(EmptyElement::at(at) + text))
}

fn plain(value: &f64) -> String {
    format!("{}", (value * 1e6).round() / 1e6 + 0.0)
}

fn site_text(points: &[Rational], at: &Rational) -> String {
    let neighbours = points.iter().skip(points.partition_point(|point| point < at).saturating_sub(1)).take(3);
    let digits = neighbours.map(|other| digits_apart(at, other)).max().unwrap_or(0).clamp(4, SITE_DIGITS);
    Some(brief(at)).filter(|text| text.len() <= digits + 2).unwrap_or_else(|| approximate(at, digits))
}

/// Writes each label under its site, in the first of two rows that has room for it, or else leaves it out.
fn label_sites(
    chart: &mut Chart,
    ground: f64,
    labels: impl Iterator<Item = (f64, String, RGBColor)>,
) -> Drawn {
    let (mut rows, mut labelled): ([Vec<Range<f64>>; 2], _) = (Default::default(), Vec::new());
    for (x, text, colour) in labels {
        let half = CHARACTER * (text.len() + 1) as f64 / 2.0;
        let middle = x.clamp(half - 0.15, 1.05 - half);
        let is_free = |row: &Vec<Range<f64>>| {
            row.iter().all(|used| used.end < middle - half || middle + half < used.start)
        };
        let Some(row) = rows.iter().position(is_free).filter(|_| !labelled.contains(&x)) else { continue };
        rows[row].push(middle - half..middle + half);
        labelled.push(x);
        let style = ("sans-serif", 15).into_font().color(&colour).pos(Pos::new(HPos::Center, VPos::Center));
        let shift = ((middle - x) * 8.0 / CHARACTER) as i32;
        let tick = PathElement::new([(0, 0), (0, 4)], colour);
        chart.plotting_area().draw(
            &(EmptyElement::at((x, ground)) + tick + Text::new(text, (shift, 13 + 15 * row as i32), style)),
        )?;
    }
    Ok(())
}

/// Draws each member's lie at a height of its own, as a line from her true place to a dot at her report.
fn mark_group(
    chart: &mut Chart,
    lies: impl ExactSizeIterator<Item = [f64; 2]>,
    heights: Range<f64>,
) -> Drawn {
    let step = (heights.end - heights.start) / 2.0 / lies.len() as f64;
    for (index, [truth, report]) in lies.enumerate() {
        let y = heights.end - step * (index + 1) as f64;
        chart.draw_series(LineSeries::new(
            [(truth, heights.start), (truth, y)],
            PAYS.mix(0.6).stroke_width(3),
        ))?;
        chart.draw_series(LineSeries::new([(truth, y), (report, y)], LIE.mix(0.6).stroke_width(3)))?;
        chart.draw_series([Circle::new((report, y), 5, LIE.filled())])?;
    }
    label(chart, "truths", (0.48, heights.end), 0, HPos::Right, PAYS)?;
    label(chart, "reports", (0.52, heights.end), 0, HPos::Left, LIE)
}

/// The profile on a broken axis: each gap is drawn as wide as its logarithm, so that a ladder over
/// forty orders of magnitude still shows every rung.
pub fn profile(instance: &Instance) -> Result<String> {
    let (Instance { case, report }, group) = (instance, instance.group());
    let all =
        group.iter().fold(case.others.clone(), |all, member| all.with(&member.truth).with(&member.report));
    let points = Vec::from_iter(all.pairs().map(|site| site.0));
    let logs: Vec<f64> = points.windows(2).map(|pair| log10(&(&pair[1] - &pair[0]))).collect();
    let shortest = logs.iter().copied().fold(f64::MAX, f64::min);
    let mut places = vec![0.0];
    logs.iter().for_each(|log| places.push(places[places.len() - 1] + 0.4 + log - shortest));
    let width = places[places.len() - 1].max(f64::MIN_POSITIVE);
    let place = |at: &Rational| places[points.partition_point(|point| point < at)] / width;
    let height = |count: &Count| log10(&count.clone().into());
    let top = case.others.sites().iter().map(|site| height(&site.count)).fold(1.0, f64::max);
    let ground = -0.15 * top;
    figure(-0.03..1.03, ground..1.3 * top, AXIS_ROOM + SITE_ROOM, |chart| {
        let agents = |log: &f64| match log {
            _ if log.fract() != 0.0 => String::new(),
            ..3.5 => plain(&10f64.powf(*log)),
            _ => format!("1e{log}"),
        };
        axes(
            chart,
            ("location; each gap is as wide as its logarithm", "other agents"),
            0,
            [&plain, &agents],
        )?;
        let lean = if report > &case.truth { [HPos::Right, HPos::Left] } else { [HPos::Left, HPos::Right] };
        if group.len() > 1 {
            let lies = group.iter().map(|member| [place(&member.truth), place(&member.report)]);
            mark_group(chart, lies, ground..1.2 * top)?;
        }
        let marks = [
            ((group.len() == 1).then_some(&case.truth), "truth", PAYS, lean[0], 1.2),
            (instance.is_single().then_some(report), "report", LIE, lean[1], 1.2),
            (case.anchor.as_ref(), "anchor", GREY, HPos::Center, 1.08),
        ];
        for (x, name, colour, side, level) in marks
            .into_iter()
            .filter_map(|(at, name, colour, side, level)| Some((place(at?), name, colour, side, level)))
        {
            chart.draw_series(LineSeries::new(
                [(x, ground), (x, (level - 0.06) * top)],
                colour.mix(0.6).stroke_width(3),
            ))?;
            // At the figure's edge a label turns inward, on a line of its own.
            let (side, drop) = match x {
                ..0.12 => (HPos::Left, -14 * i32::from(name == "truth")),
                0.88.. => (HPos::Right, -14 * i32::from(name == "truth")),
                _ => (side, 0),
            };
            label(chart, name, (x, level * top), drop, side, colour)?;
        }
        let radius = if points.len() > 80 { 1 } else { 3 };
        for (x, y) in case.others.sites().iter().map(|site| (place(&site.at), height(&site.count))) {
            chart.draw_series(LineSeries::new([(x, ground), (x, y)], INK.mix(0.5)))?;
            chart.draw_series([Circle::new((x, y), radius, INK.filled())])?;
        }
        // Where not all sites have room for a label, hers come first, then the ends, and then the crowds.
        let mut crowds = Vec::from_iter(case.others.sites());
        sorting::by_key(&mut crowds, |site| std::cmp::Reverse(&site.count));
        let hers = group
            .iter()
            .map(|member| (&member.truth, PAYS))
            .chain(group.iter().map(|member| (&member.report, LIE)));
        let wanted = hers
            .chain([(&points[0], GREY), (&points[points.len() - 1], GREY)])
            .chain(crowds.into_iter().map(|site| (&site.at, GREY)));
        label_sites(chart, ground, wanted.map(|(at, colour)| (place(at), site_text(&points, at), colour)))
    })
}

/// The reports to plot: the range that holds the lie, with any others that are near enough to show beside it.
fn window(Instance { case, report }: &Instance, paying: &Paying) -> (Rational, Rational) {
    let reach = (report - &case.truth).abs() * Count::from(3u8);
    let ends = |range: &PayingReports| {
        let low =
            range.low.clone().unwrap_or_else(|| range.high.as_ref().unwrap_or(report).min(report) - &reach);
        (low, range.high.clone().unwrap_or_else(|| range.low.as_ref().unwrap_or(report).max(report) + &reach))
    };
    let own = paying.ranges.iter().find(|range| range.contains(report));
    let (low, high) = own.map_or_else(|| (report.clone(), report.clone()), ends);
    let margin = (&high - &low) * Count::from(NEAR_WIDTHS);
    let (from, to) = (&low - &margin, &high + margin);
    let near = paying.ranges.iter().map(ends).filter(|range| range.0 >= from && range.1 <= to);
    near.fold((low, high), |all, range| (all.0.min(range.0), all.1.max(range.1)))
}

/// The gain against the report, around the ranges that pay. Every point is an exact value, or a bound.
pub fn gain(finding: &Finding, paying: &Paying) -> Result<String> {
    let (Instance { case, report }, truthful) = (finding.instance(), &finding.costs().truthful);
    let (low, high) = &window(finding.instance(), paying);
    let width = if low == high { (report - &case.truth).abs() } else { high - low };
    // A window that is narrow for its distance from the truth is labelled from the report.
    let (origin, name) = if &width * Count::from(100u8) < (report - &case.truth).abs() {
        (report, "the lie")
    } else {
        (&case.truth, "truth")
    };
    let mut reports: Vec<Rational> =
        (-SAMPLES / 6..=SAMPLES * 5 / 6).map(|step| low + &width * fraction(3 * step, 2 * SAMPLES)).collect();
    reports.push(report.clone());
    reports.extend((low..=high).contains(&&case.truth).then(|| case.truth.clone()));
    // A gap between two ranges may be narrower than a step.
    let middle =
        |pair: &[PayingReports]| Some((pair[0].high.as_ref()? + pair[1].low.as_ref()?) * fraction(1, 2));
    reports.extend(paying.ranges.windows(2).filter_map(middle).filter(|at| (low..=high).contains(&at)));
    reports.retain(|report| case.mechanism.setting().space.holds(report));
    sorting::ascending(&mut reports);
    let point = |report: Rational| {
        let gain =
            |cost: CostBounds| Costs { truthful: truthful.clone(), misreport: cost.high() }.relative_gain();
        if_exact(case.cost_bounds(&report)).map(|cost| Some((report, gain(cost?))))
    };
    let (reports, gains): (Vec<_>, Vec<_>) = parallel::try_map(reports, point)?.into_iter().flatten().unzip();

    // Numbers near 1 read better without a factor.
    let unit = |value: &Rational| {
        Some(log10(value).floor() as isize).filter(|unit| !(-2..=2).contains(unit)).unwrap_or(0)
    };
    let (x_unit, y_unit) = (unit(&width), unit(gains.iter().max().unwrap_or(&Rational::ONE)));
    let scaled =
        |value: &Rational, unit: isize| to_float(&(value * crate::number::exact::power_of_ten(-unit)));
    let x = |report: &Rational| scaled(&(report - origin), x_unit);
    let curve: Vec<_> =
        reports.iter().zip(&gains).map(|(report, gain)| (x(report), scaled(gain, y_unit))).collect();
    let (from, to, peak) =
        (curve[0].0, curve[curve.len() - 1].0, curve.iter().map(|point| point.1).fold(1e-2, f64::max));
    let times = |unit: isize| if unit == 0 { String::new() } else { format!(" (× 1e{unit})") };
    figure(from..to, -1.2 * peak..1.5 * peak, AXIS_ROOM, |chart| {
        let captions = (format!("report − {name}{}", times(x_unit)), format!("gain / cost{}", times(y_unit)));
        axes(chart, (&captions.0, &captions.1), 6, [&plain, &plain])?;
        let place =
            |end: &Option<Rational>, edge: f64| end.as_ref().map_or(edge, |end| x(end).clamp(from, to));
        for range in &paying.ranges {
            let corners = [(place(&range.low, from), -1.2 * peak), (place(&range.high, to), 1.5 * peak)];
            let is_in_view = corners[0].0 < to && corners[1].0 > from;
            chart.draw_series(is_in_view.then(|| Rectangle::new(corners, PAYS.mix(0.12).filled())))?;
        }
        let caption = if paying.is_sampled { "the lie pays (sampled)" } else { "the lie pays" };
        let own = paying.ranges.iter().find(|range| range.contains(report));
        let middle = own.map_or(x(report), |own| (place(&own.low, from) + place(&own.high, to)) / 2.0);
        label(chart, caption, (middle, 1.35 * peak), 0, HPos::Center, PAYS)?;
        chart.draw_series(LineSeries::new([(from, 0.0), (to, 0.0)], GREY))?;
        // Losses are cut off where they leave the figure.
        let floor = -1.2 * peak;
        for pair in curve.windows(2).filter(|pair| pair[0].1.max(pair[1].1) > floor) {
            let cut = |(x, y): (f64, f64), (other_x, other_y): (f64, f64)| {
                if y < floor {
                    (other_x + (x - other_x) * (floor - other_y) / (y - other_y), floor)
                } else {
                    (x, y)
                }
            };
            chart.draw_series(LineSeries::new(
                [cut(pair[0], pair[1]), cut(pair[1], pair[0])],
                INK.stroke_width(2),
            ))?;
        }
        chart
            .draw_series([Circle::new(
                (x(report), scaled(&finding.costs().relative_gain(), y_unit)),
                5,
                LIE.filled(),
            )])
            .map(drop)
    })
}

/// The worst ratio `found` for `mix` at each share, and the curve of the `proved` one, if it has any
/// points. Those must be evenly spaced.
pub fn sweep(k: usize, found: &[(f64, f64)], proved: &[(f64, f64)]) -> Result<String> {
    let ratios = || found.iter().chain(proved).map(|point| point.1);
    let (low, high) = (ratios().fold(f64::MAX, f64::min), ratios().fold(1.0, f64::max));
    let (bottom, top) = ((0.95 * low).min(high), 1.05 * high);
    figure(-0.02..1.02, bottom..top, AXIS_ROOM, |chart| {
        axes(chart, (&format!("share: 0 is Glob_{k}, 1 is RAV_{k}"), "worst ratio"), 6, [&plain, &plain])?;
        label(chart, "dots: found, a lower bound", (0.1, top), 12, HPos::Left, LIE)?;
        if !proved.is_empty() {
            label(chart, "line: proved, over all n", (0.1, top), 34, HPos::Left, INK)?;
            // Points are rounded to pixels, so a straight stretch is smooth only without its inner ones.
            let bends = |at: usize| (proved[at - 1].1 + proved[at + 1].1 - 2.0 * proved[at].1).abs() > 1e-9;
            let corners = (0..proved.len()).filter(|&at| at == 0 || at + 1 == proved.len() || bends(at));
            chart.draw_series(LineSeries::new(corners.map(|at| proved[at]), INK.stroke_width(2)))?;
        }
        chart.draw_series(found.iter().map(|&point| Circle::new(point, 4, LIE.filled()))).map(drop)
    })
}
