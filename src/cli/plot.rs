//! Draws a trace as SVG: both bounds and the gap, against iterations and against time.

use std::io;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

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

/// A horizontal axis.
struct Across {
    name: &'static str,
    of: fn(&Sample) -> f64,
    /// The shortest span, which keeps the axis from being empty.
    least: f64,
}

const AXES: [Across; 2] = [
    Across { name: "iterations", of: |sample| sample.iterations as f64, least: 5.0 },
    Across { name: "seconds", of: |sample| sample.seconds, least: 1e-4 },
];

pub fn svg(title: &str, samples: &[Sample]) -> io::Result<String> {
    let step = samples.len().div_ceil(MOST_POINTS);
    let shown: Vec<Sample> = samples.iter().step_by(step.max(1)).chain(samples.last()).copied().collect();
    // XML cannot hold these, even escaped, and a file's name can.
    let title = title.replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ");
    let mut text = String::new();
    draw(&SVGBackend::with_string(&mut text, SIZE).into_drawing_area(), &title, &shown).map_err(io::Error::other)?;
    Ok(text)
}

fn draw(page: &Panel, title: &str, samples: &[Sample]) -> Drawn {
    page.fill(&WHITE)?;
    let panels = page.margin(12, 4, 4, 4).titled(title, (FONT, 22))?.split_evenly((2, 2));
    for (column, across) in AXES.iter().enumerate() {
        draw_bounds(&panels[column], across, samples)?;
        draw_gap(&panels[2 + column], across, samples)?;
    }
    page.present()
}

fn draw_bounds(panel: &Panel, across: &Across, samples: &[Sample]) -> Drawn {
    // The first bounds can be wrong by orders of magnitude, and would flatten all the others.
    let close = samples.iter().position(|sample| sample.gap <= 1.0).filter(|&first| first + 2 < samples.len());
    let bounds = samples[close.unwrap_or(0)..].iter().flat_map(|sample| [sample.lower, sample.upper]);
    let (low, high) = extremes(bounds).unwrap_or((0.0, 1.0));
    // The plotting crate cannot place ticks on values such as 1e-200.
    let power = low.abs().max(high.abs()).log10().floor().max(-300.0);
    let power = if (-3.0..7.0).contains(&power) || (low, high) == (0.0, 0.0) { 0 } else { power as i32 };
    let unit = 10f64.powi(power);
    let name = if power == 0 { "objective".to_owned() } else { format!("objective / 1e{power}") };
    let (low, high) = (low / unit, high / unit);
    let margin = (0.05 * (high - low)).max(1e-5 * high.abs().max(1e-3));

    let mut chart = chart(panel, across, samples, low - margin..high + margin, &name, 7, &words::number)?;
    let upper: &dyn Fn(&Sample) -> f64 = &|sample| sample.upper / unit;
    for (label, colour, height) in [("upper bound", UPPER, upper), ("lower bound", LOWER, &|it| it.lower / unit)] {
        let points = points(samples, across, height);
        chart
            .draw_series(LineSeries::new(clipped(&points, &chart.y_range()), colour.stroke_width(2)))?
            .label(label)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2)));
        chart.draw_series(points.last().map(|&last| Circle::new(last, 3, colour.filled())))?;
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperRight)
        .label_font((FONT, 15))
        .background_style(WHITE.mix(0.8))
        .draw()
}

fn draw_gap(panel: &Panel, across: &Across, samples: &[Sample]) -> Drawn {
    let points = points(samples, across, &|sample| sample.gap.log10());
    let (low, high) = extremes(points.iter().map(|point| point.1)).unwrap_or((-3.0, 0.0));
    let decades = low.floor()..high.floor() + 1.0;
    let ticks = (decades.end - decades.start + 1.0).min(10.0) as usize;
    let mut chart = chart(panel, across, samples, decades, "relative gap", ticks, &|power| format!("1e{power}"))?;
    chart.draw_series(points.last().map(|&last| Circle::new(last, 3, GAP.filled())))?;
    chart.draw_series(LineSeries::new(points, GAP.stroke_width(2))).map(drop)
}

/// An empty chart with its grid and axes.
fn chart<'a, 'b>(
    panel: &'a Panel<'b>,
    across: &Across,
    samples: &[Sample],
    heights: Range<f64>,
    name: &str,
    ticks: usize,
    label: &dyn Fn(f64) -> String,
) -> Drawn<Chart<'a, 'b>> {
    let end = samples.iter().map(across.of).fold(across.least, f64::max);
    let mut chart = ChartBuilder::on(panel)
        .margin(12)
        .margin_right(24)
        .x_label_area_size(44)
        .y_label_area_size(78)
        .build_cartesian_2d(0.0..1.02 * end, heights)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .label_style((FONT, 14))
        .axis_desc_style((FONT, 16))
        .x_desc(across.name)
        .y_desc(name)
        .x_labels(7)
        .y_labels(ticks)
        .x_label_formatter(&|&value| words::number(value))
        .y_label_formatter(&|&value| label(value))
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
