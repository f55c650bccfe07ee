//! Analysis and checking time against the number of methods. Both axes are logarithmic, since apps range
//! from ten methods to a million.

use std::ops::RangeInclusive;

use super::{MOST_ROWS, number, time};
use crate::batch::record::Findings;
use crate::batch::results::Row;
use crate::report::html::page::escape;

const WIDTH: f64 = 1100.0;
const HEIGHT: f64 = 440.0;
const LEFT: f64 = 84.0;
const RIGHT: f64 = WIDTH - 40.0;
const TOP: f64 = 20.0;
const BOTTOM: f64 = HEIGHT - 56.0;
const SHORTEST_MS: f64 = 0.01;

/// Whole powers of ten, laid between two coordinates.
struct Axis {
    powers: RangeInclusive<i32>,
    from: f64,
    to: f64,
}

impl Axis {
    fn over(values: impl Iterator<Item = f64> + Clone, from: f64, to: f64) -> Self {
        let low = values.clone().fold(f64::MAX, f64::min).log10().floor() as i32;
        let high = values.fold(f64::MIN, f64::max).log10().ceil() as i32;
        Self { powers: low..=high.max(low + 1), from, to }
    }

    fn place(&self, value: f64) -> f64 {
        let (low, high) = (f64::from(*self.powers.start()), f64::from(*self.powers.end()));
        self.from + (self.to - self.from) * (value.log10() - low) / (high - low)
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, f64)> {
        self.powers.clone().map(|power| 10_f64.powi(power)).map(|value| (value, self.place(value)))
    }
}

struct Point<'a> {
    row: &'a Row<'a>,
    series: &'static str,
    methods: usize,
    milliseconds: f64,
}

pub(super) fn figure(done: &[(&Row<'_>, &Findings)]) -> String {
    let stride = done.len().div_ceil(MOST_ROWS).max(1);
    let points: Vec<_> = (done.iter().step_by(stride))
        .flat_map(|&(row, &Findings { methods, cost, .. })| {
            [("analysis", cost.analysis_ms), ("checking", Some(cost.check_ms))].into_iter().filter_map(
                move |(series, time)| {
                    Some(Point { row, series, methods, milliseconds: time?.max(SHORTEST_MS) })
                },
            )
        })
        .collect();
    if points.is_empty() {
        return String::new();
    }
    let size = |point: &Point<'_>| point.methods.max(1) as f64;
    let across = Axis::over(points.iter().map(size), LEFT, RIGHT);
    let up = Axis::over(points.iter().map(|point| point.milliseconds), BOTTOM, TOP);

    let mut marks = String::new();
    for (methods, x) in across.ticks() {
        let (label, y) = (number(methods as usize), BOTTOM + 20.0);
        marks += &format!(r#"<path d="M{x:.1} {TOP}V{BOTTOM}"/><text x="{x:.1}" y="{y}">{label}</text>"#);
    }
    for (milliseconds, y) in up.ticks() {
        let label = if milliseconds < 1e3 {
            format!("{milliseconds} ms")
        } else {
            format!("{} s", milliseconds / 1e3)
        };
        let x = LEFT - 10.0;
        marks += &format!(
            r#"<path d="M{LEFT} {y:.1}H{RIGHT}"/><text class="time" x="{x}" y="{y:.1}">{label}</text>"#
        );
    }
    marks +=
        &format!(r#"<text x="{}" y="{}">Methods in the app</text>"#, LEFT.midpoint(RIGHT), HEIGHT - 14.0);
    for point in &points {
        let (x, y, series) = (across.place(size(point)), up.place(point.milliseconds), point.series);
        let (app, methods, time) =
            (escape(&point.row.app()), number(point.methods), time(point.milliseconds));
        // The series differ in shape as well as in colour.
        let (element, shape) = match series {
            "analysis" => ("circle", format!(r#"cx="{x:.1}" cy="{y:.1}" r="4""#)),
            _ => ("rect", format!(r#"x="{:.1}" y="{:.1}" width="7" height="7""#, x - 3.5, y - 3.5)),
        };
        marks += &format!(
            r#"<{element} class="{series}" {shape}><title>{app}: {methods} methods, {series} {time}</title></{element}>"#
        );
    }
    let has_analyses = points.iter().any(|point| point.series == "analysis");
    let analysis = if has_analyses { r#"<span class="analysis">● Analysis</span>"# } else { "" };
    let sample = if stride > 1 { format!(" One app in {stride} is shown.") } else { String::new() };
    format!(
        r#"<figure class="card"><figcaption>{analysis}<span class="checking">■ Checking</span><span class="faint">Both axes are logarithmic. Reading the app is not counted.{sample}</span></figcaption>
<svg id="plot" viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="Time against the number of methods">{marks}</svg></figure>"#
    )
}
