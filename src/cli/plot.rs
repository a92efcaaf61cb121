//! Draws as SVG a trace's bounds and gap, against iterations and against time, or a curve's values against the count.

use std::io;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use poslp_gpu::{Sense, Solution};

use super::trace::Sample;
use super::words;

const SIZE: (u32, u32) = (1000, 680);
const MOST_POINTS: usize = 2000;
const FONT: &str = "sans-serif";
const LOWER: RGBColor = RGBColor(0, 114, 178);
const UPPER: RGBColor = RGBColor(213, 94, 0);
const GAP: RGBColor = RGBColor(0, 130, 95);
const GRID: RGBColor = RGBColor(228, 228, 228);

type Panel<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<io::Error>>;

struct Axis<'a> {
    name: &'a str,
    range: Range<f64>,
    ticks: usize,
    label: &'a dyn Fn(f64) -> String,
}

/// What a trace is drawn against.
struct Across {
    name: &'static str,
    of: fn(&Sample) -> f64,
    /// The shortest span, which keeps the axis from being empty.
    least: f64,
}

impl Across {
    fn axis(&self, samples: &[Sample]) -> Axis<'_> {
        let end = samples.iter().map(self.of).fold(self.least, f64::max);
        Axis { name: self.name, range: 0.0..1.02 * end, ticks: 7, label: &words::number }
    }
}

const AXES: [Across; 2] = [
    Across { name: "iterations", of: |sample| sample.iterations as f64, least: 5.0 },
    Across { name: "seconds", of: |sample| sample.seconds, least: 1e-4 },
];

pub fn of_trace(title: &str, samples: &[Sample]) -> io::Result<String> {
    let step = samples.len().div_ceil(MOST_POINTS);
    let shown: Vec<Sample> = samples.iter().step_by(step.max(1)).chain(samples.last()).copied().collect();
    page(title, |page| {
        let panels = page.split_evenly((2, 2));
        AXES.iter().enumerate().try_for_each(|(column, across)| {
            draw_bounds(&panels[column], across, &shown)?;
            draw_gap(&panels[2 + column], across, &shown)
        })
    })
}

pub fn of_curve(title: &str, sense: Sense, points: &[(usize, Solution)]) -> io::Result<String> {
    let bound = |it: &Solution| if sense == Sense::Maximize { it.upper_bound } else { it.lower_bound };
    let heights = Heights::of(points.iter().flat_map(|(_, it)| [it.objective, bound(it)]));
    let line = |of: &dyn Fn(&Solution) -> f64| -> Vec<_> {
        points.iter().map(|(count, it)| (*count as f64, of(it) / heights.unit)).filter(|it| it.1.is_finite()).collect()
    };
    let (first, last) = extremes(points.iter().map(|point| point.0 as f64)).unwrap_or_default();
    page(title, |page| {
        let counts =
            Axis { name: "count", range: first - 0.5..last + 0.5, ticks: (points.len() + 1).min(20), label: &whole };
        let mut chart = chart(page, counts, heights.axis())?;
        let values = line(&|it| it.objective);
        draw_line(&mut chart, "proven bound", UPPER, line(&bound))?;
        chart.draw_series(values.iter().map(|&point| Circle::new(point, 4, LOWER.filled())))?;
        draw_line(&mut chart, "answer", LOWER, values)?;
        let is_rising = sense == Sense::Maximize;
        draw_legend(
            &mut chart,
            if is_rising { SeriesLabelPosition::LowerRight } else { SeriesLabelPosition::UpperRight },
        )
    })
}

/// A tick between two counts has no label.
fn whole(count: f64) -> String {
    if count.fract() == 0.0 { words::amount(count) } else { String::new() }
}

fn page(title: &str, draw: impl FnOnce(&Panel) -> Drawn) -> io::Result<String> {
    // XML cannot hold these, even escaped, and a file's name can.
    let title = title.replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ");
    let mut text = String::new();
    let fill = |page: Panel| {
        page.fill(&WHITE)?;
        draw(&page.margin(12, 4, 4, 4).titled(&title, (FONT, 22))?)?;
        page.present()
    };
    fill(SVGBackend::with_string(&mut text, SIZE).into_drawing_area()).map_err(io::Error::other)?;
    Ok(text)
}

/// The span of some objectives, in a unit that keeps it near 1: the plotting crate cannot place ticks on values such as 1e-200.
struct Heights {
    name: String,
    unit: f64,
    range: Range<f64>,
}

impl Heights {
    fn of(objectives: impl Iterator<Item = f64>) -> Self {
        let (low, high) = extremes(objectives).unwrap_or((0.0, 1.0));
        let power = low.abs().max(high.abs()).log10().floor().max(-300.0);
        let power = if (-3.0..7.0).contains(&power) || (low, high) == (0.0, 0.0) { 0 } else { power as i32 };
        let unit = 10f64.powi(power);
        let name = if power == 0 { "objective".to_owned() } else { format!("objective / 1e{power}") };
        let (low, high) = (low / unit, high / unit);
        let margin = (0.05 * (high - low)).max(1e-5 * high.abs().max(1e-3));
        Self { name, unit, range: low - margin..high + margin }
    }

    fn axis(&self) -> Axis<'_> {
        Axis { name: &self.name, range: self.range.clone(), ticks: 7, label: &words::number }
    }
}

fn draw_bounds(panel: &Panel, across: &Across, samples: &[Sample]) -> Drawn {
    // The first bounds can be wrong by orders of magnitude, and would flatten all the others.
    let close = samples.iter().position(|sample| sample.gap <= 1.0).filter(|&first| first + 2 < samples.len());
    let heights = Heights::of(samples[close.unwrap_or(0)..].iter().flat_map(|sample| [sample.lower, sample.upper]));
    let (mut chart, unit) = (chart(panel, across.axis(samples), heights.axis())?, heights.unit);
    let upper: &dyn Fn(&Sample) -> f64 = &|sample| sample.upper / unit;
    for (label, colour, height) in [("upper bound", UPPER, upper), ("lower bound", LOWER, &|it| it.lower / unit)] {
        let points = points(samples, across, height);
        draw_line(&mut chart, label, colour, clipped(&points, &heights.range))?;
        chart.draw_series(points.last().map(|&last| Circle::new(last, 3, colour.filled())))?;
    }
    draw_legend(&mut chart, SeriesLabelPosition::UpperRight)
}

fn draw_line(chart: &mut Chart, label: &str, colour: RGBColor, points: Vec<(f64, f64)>) -> Drawn {
    chart
        .draw_series(LineSeries::new(points, colour.stroke_width(2)))?
        .label(label)
        .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2)));
    Ok(())
}

fn draw_legend<'a, 'b: 'a>(chart: &mut Chart<'a, 'b>, corner: SeriesLabelPosition) -> Drawn {
    chart.configure_series_labels().position(corner).label_font((FONT, 15)).background_style(WHITE.mix(0.8)).draw()
}

fn draw_gap(panel: &Panel, across: &Across, samples: &[Sample]) -> Drawn {
    let points = points(samples, across, &|sample| sample.gap.log10());
    let (low, high) = extremes(points.iter().map(|point| point.1)).unwrap_or((-3.0, 0.0));
    let decades = low.floor()..high.floor() + 1.0;
    let ticks = (decades.end - decades.start + 1.0).min(10.0) as usize;
    let gaps = Axis { name: "relative gap", range: decades, ticks, label: &|power| format!("1e{power}") };
    let mut chart = chart(panel, across.axis(samples), gaps)?;
    chart.draw_series(points.last().map(|&last| Circle::new(last, 3, GAP.filled())))?;
    chart.draw_series(LineSeries::new(points, GAP.stroke_width(2))).map(drop)
}

/// An empty chart with its grid and axes.
fn chart<'a, 'b>(panel: &'a Panel<'b>, across: Axis, up: Axis) -> Drawn<Chart<'a, 'b>> {
    let mut chart = ChartBuilder::on(panel)
        .margin(12)
        .margin_right(24)
        .x_label_area_size(44)
        .y_label_area_size(78)
        .build_cartesian_2d(across.range, up.range)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .label_style((FONT, 14))
        .axis_desc_style((FONT, 16))
        .x_desc(across.name)
        .y_desc(up.name)
        .x_labels(across.ticks)
        .y_labels(up.ticks)
        .x_label_formatter(&|&value| (across.label)(value))
        .y_label_formatter(&|&value| (up.label)(value))
        .draw()?;
    Ok(chart)
}

fn points(samples: &[Sample], across: &Across, height: &dyn Fn(&Sample) -> f64) -> Vec<(f64, f64)> {
    samples.iter().map(|sample| ((across.of)(sample), height(sample))).filter(|point| point.1.is_finite()).collect()
}

/// The line from where it enters the range of heights.
fn clipped(points: &[(f64, f64)], heights: &Range<f64>) -> Vec<(f64, f64)> {
    let first = points.iter().position(|point| heights.contains(&point.1)).unwrap_or(0);
    let entry = first.checked_sub(1).map(|before| {
        let (outside, inside) = (points[before], points[first]);
        let edge = outside.1.clamp(heights.start, heights.end);
        (inside.0 + (outside.0 - inside.0) * (edge - inside.1) / (outside.1 - inside.1), edge)
    });
    entry.into_iter().chain(points[first..].iter().copied()).collect()
}

/// The least and the largest finite value.
fn extremes(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.filter(|value| value.is_finite()).map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}
