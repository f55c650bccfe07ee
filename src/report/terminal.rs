//! Text for the terminal: one screen by default, everything when verbose.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::Style;
use super::model::{Caveat, HopKind, Leak, Report};
use super::phrases::{Step, Verdict, caveat_meaning, count, digits, headline, position, size, steps};
use super::signature::shorten;
use crate::text::printable;

/// This many leaks, caveats or warnings are shown whole.
const FEW: usize = 5;
/// Of more leaks, this many are outlined, and at most [`OUTLINES_PER_GROUP`] of one group.
const OUTLINES: usize = 6;
const OUTLINES_PER_GROUP: usize = 3;
/// The groups without an outline are counted in at most this many lines.
const COUNT_LINES: usize = 6;
const SCREEN_WIDTH: usize = 100;
/// The widths of a step's subject, method and position in an outline.
const OUTLINE_COLUMNS: [usize; 3] = [36, 36, 30];
/// The width at which other text is cut, unless verbose.
const LONG_TEXT: usize = 160;
const DEEPEST_INDENT: usize = 8;

/// An ANSI rendition.
#[derive(Clone, Copy)]
enum Ink {
    Bold = 1,
    Faint = 2,
    Red = 31,
    Green = 32,
    Yellow = 33,
    Cyan = 36,
}

struct Screen<'a> {
    out: &'a mut dyn Write,
    style: Style,
    /// What only a verbose report shows.
    left_out: Vec<String>,
}

pub(super) fn write(report: &Report, style: Style, out: &mut dyn Write) -> io::Result<()> {
    let mut screen = Screen { out, style, left_out: Vec::new() };
    screen.heading(report)?;
    if style.verbose || report.leaks.len() <= FEW {
        screen.whole_leaks(&report.leak_groups())?;
    } else {
        let mut groups = report.leak_groups();
        groups.iter_mut().for_each(|group| group.retain(|leak| !leak.is_assumed()));
        groups.retain(|group| !group.is_empty());
        screen.outlined_leaks(&groups)?;
    }
    screen.widespread_sources(report)?;
    screen.caveats(report)?;
    screen.warnings(&report.warnings)?;
    screen.footer()
}

impl Screen<'_> {
    fn heading(&mut self, report: &Report) -> io::Result<()> {
        let ink = match Verdict::of(report) {
            Verdict::Clean => Ink::Green,
            Verdict::Unsure => Ink::Yellow,
            Verdict::Leaky => Ink::Red,
        };
        let app = self.paint(Ink::Bold, &self.fit(&report.app, LONG_TEXT));
        self.line(&format!("{app}: {}", self.paint(ink, &headline(report))))?;
        self.line(&self.paint(Ink::Faint, &size(&report.stats)))
    }

    fn whole_leaks(&mut self, groups: &[Vec<&Leak>]) -> io::Result<()> {
        for group in groups {
            self.group_heading(group)?;
            for (index, leak) in group.iter().enumerate() {
                if index > 0 {
                    self.line("")?;
                }
                self.rows(&steps(leak), [LONG_TEXT; 3]).iter().try_for_each(|row| self.line(row))?;
            }
        }
        Ok(())
    }

    fn outlined_leaks(&mut self, groups: &[Vec<&Leak>]) -> io::Result<()> {
        let (outlined, counted) = groups.split_at(groups.len().min(OUTLINES));
        let each = (OUTLINES / outlined.len().max(1)).min(OUTLINES_PER_GROUP);
        let mut hidden: usize = groups.iter().map(Vec::len).sum();
        for group in outlined {
            self.group_heading(group)?;
            for (index, leak) in group.iter().take(each).enumerate() {
                if index > 0 {
                    self.line("")?;
                }
                self.outline(leak)?;
                hidden -= 1;
            }
        }
        self.leave_out(hidden, "leak");
        self.left_out.push("the full traces".to_owned());
        self.group_counts(counted)
    }

    fn labels(&self, leak: &Leak) -> String {
        format!("{} -> {}", self.fit(&leak.source.label, 40), self.fit(&leak.sink.label, 40))
    }

    fn group_heading(&mut self, group: &[&Leak]) -> io::Result<()> {
        let labels = self.paint(Ink::Bold, &self.labels(group[0]));
        self.line(&format!("\n{labels}: {}", count(group.len(), "leak")))
    }

    fn group_counts(&mut self, groups: &[Vec<&Leak>]) -> io::Result<()> {
        if groups.is_empty() {
            return Ok(());
        }
        self.line(&format!("\n{}", self.paint(Ink::Bold, &count(groups.len(), "other group"))))?;
        let entries: Vec<_> = groups
            .iter()
            .map(|group| format!("{}: {}", self.labels(group[0]), digits(group.len())))
            .collect();
        let column = entries.iter().map(|entry| width(entry) + 2).max().unwrap_or(SCREEN_WIDTH);
        let columns = (SCREEN_WIDTH / column).max(1);
        for row in entries.chunks(columns).take(COUNT_LINES) {
            let cells: String = row.iter().map(|entry| pad(entry, column)).collect();
            self.line(&format!("  {cells}"))?;
        }
        match entries.len().saturating_sub(columns * COUNT_LINES) {
            0 => Ok(()),
            rest => self.line(&format!("  and {} more", digits(rest))),
        }
    }

    /// The source, one line for the way between, and the sink.
    fn outline(&mut self, leak: &Leak) -> io::Result<()> {
        let steps = steps(leak);
        let [source, between @ .., sink] = steps.as_slice() else { return Ok(()) };
        let rows = self.rows(&[*source, *sink].map(|end| Step { depth: 0, ..end }), OUTLINE_COLUMNS);
        self.line(&rows[0])?;
        if !between.is_empty() {
            self.line(&self.paint(Ink::Faint, &format!("  via     {}", self.route(between))))?;
        }
        self.line(&rows[1])
    }

    /// The first names along the way, as many as fit a line.
    fn route(&self, steps: &[Step<'_>]) -> String {
        let mut names: Vec<_> = steps
            .iter()
            .map(|step| if step.subject.is_empty() { step.method } else { step.subject })
            .collect();
        names.dedup();
        let mut route = Vec::new();
        let mut room = SCREEN_WIDTH - 25;
        for name in names {
            let name = self.fit(&shorten(name), OUTLINE_COLUMNS[0]);
            let Some(rest) = room.checked_sub(width(&name) + 3) else {
                route.push("...".to_owned());
                break;
            };
            room = rest;
            route.push(name);
        }
        format!("{} ({})", route.join(" > "), count(steps.len(), "more step"))
    }

    /// A table of steps: kind, subject, and the place, indented by call depth.
    fn rows(&self, steps: &[Step<'_>], limits: [usize; 3]) -> Vec<String> {
        let subjects: Vec<_> = steps.iter().map(|step| self.fit(&shorten(step.subject), limits[0])).collect();
        let column = subjects.iter().map(|subject| width(subject)).max().unwrap_or(0).min(SCREEN_WIDTH / 2);
        let rows = steps.iter().zip(&subjects).map(|(step, subject)| {
            let ink = match step.kind {
                HopKind::Source => Ink::Cyan,
                HopKind::Sink => Ink::Red,
                _ => Ink::Faint,
            };
            let mut row = format!(
                "  {} {}  {}in {}",
                self.paint(ink, &pad(step.kind_name(), 7)),
                pad(subject, column),
                "  ".repeat(DEEPEST_INDENT.min(step.depth as usize)),
                self.fit(&shorten(step.method), limits[1]),
            );
            row += &self.aside(&self.fit(&position(step.file, step.line), limits[2]));
            if self.style.verbose && matches!(step.kind, HopKind::Source | HopKind::Sink) {
                for signature in [printable(step.subject), format!("in {}", printable(step.method)).into()] {
                    row += &format!("\n            {}", self.paint(Ink::Faint, &signature));
                }
            }
            row
        });
        rows.collect()
    }

    fn widespread_sources(&mut self, report: &Report) -> io::Result<()> {
        let mut sources = BTreeMap::new();
        for leak in report.leaks.iter().filter(|leak| leak.is_assumed()) {
            *sources.entry(&leak.source).or_insert(0) += 1;
        }
        if sources.is_empty() {
            return Ok(());
        }
        let heading = "Widespread: taken to reach every sink. A higher --spread-limit follows them further";
        self.line(&format!("\n{}", self.paint(Ink::Bold, heading)))?;
        let shown = if self.style.verbose { sources.len() } else { sources.len().min(FEW) };
        for (source, &assumed) in sources.iter().take(shown) {
            let [label, api, method] =
                [&source.label, &shorten(&source.api)[..], &shorten(&source.method)[..]]
                    .map(|text| self.fit(text, OUTLINE_COLUMNS[0]));
            self.line(&format!("  {label}: {api} in {method}, {}", count(assumed, "assumed leak")))?;
        }
        self.leave_out(sources.len() - shown, "widespread source");
        Ok(())
    }

    fn caveats(&mut self, report: &Report) -> io::Result<()> {
        if report.caveats.is_empty() {
            return Ok(());
        }
        self.line(&format!("\n{}", self.paint(Ink::Bold, "Caveats: where a flow can pass unseen")))?;
        let whole = self.style.verbose || report.caveats.len() <= FEW;
        for (kind, caveats) in report.caveats_by_kind() {
            let name = self.paint(Ink::Yellow, &self.fit(kind, LONG_TEXT));
            self.line(&format!("  {name}: {} ({})", count(caveats.len(), "place"), caveat_meaning(kind)))?;
            if whole {
                caveats.iter().try_for_each(|caveat| self.caveat(caveat))?;
            }
        }
        if !whole {
            self.left_out.push("the caveats' places".to_owned());
        }
        Ok(())
    }

    fn caveat(&mut self, caveat: &Caveat) -> io::Result<()> {
        let name =
            |text: &str| self.fit(&if self.style.verbose { text.into() } else { shorten(text) }, LONG_TEXT);
        let detail = caveat.detail.as_deref().map(|detail| format!(": {}", name(detail))).unwrap_or_default();
        self.line(&format!(
            "    {}{}{detail}",
            name(&caveat.method),
            self.aside(&position(None, caveat.line))
        ))
    }

    fn warnings(&mut self, warnings: &[String]) -> io::Result<()> {
        let shown = if self.style.verbose { warnings.len() } else { warnings.len().min(FEW) };
        if shown > 0 {
            self.line("")?;
        }
        for warning in &warnings[..shown] {
            self.line(&format!(
                "{} {}",
                self.paint(Ink::Yellow, "warning:"),
                self.fit(warning, 2 * LONG_TEXT)
            ))?;
        }
        self.leave_out(warnings.len() - shown, "warning");
        Ok(())
    }

    fn leave_out(&mut self, number: usize, noun: &str) {
        if number > 0 {
            self.left_out.push(count(number, noun));
        }
    }

    fn footer(&mut self) -> io::Result<()> {
        if self.left_out.is_empty() {
            return Ok(());
        }
        self.line(&format!("\nLeft out: {}. --verbose shows everything.", self.left_out.join(", ")))
    }

    /// Makes text from the app safe to print and, unless verbose, cuts its middle to fit `limit`.
    fn fit(&self, text: &str, limit: usize) -> String {
        let text = printable(text);
        let length = width(&text);
        if self.style.verbose || length <= limit {
            return text.into_owned();
        }
        // The end has the member's name or the line, so it gets the larger share.
        let head = limit / 3;
        let tail = text.chars().skip(length - (limit - head - 3));
        text.chars().take(head).chain("...".chars()).chain(tail).collect()
    }

    fn aside(&self, text: &str) -> String {
        if text.is_empty() {
            String::new()
        } else {
            format!(" {}", self.paint(Ink::Faint, &format!("({text})")))
        }
    }

    fn paint(&self, ink: Ink, text: &str) -> String {
        if self.style.colour { format!("\x1b[{}m{text}\x1b[0m", ink as u8) } else { text.to_owned() }
    }

    fn line(&mut self, text: &str) -> io::Result<()> {
        writeln!(self.out, "{}", text.trim_end())
    }
}

fn width(text: &str) -> usize {
    text.chars().count()
}

fn pad(text: &str, column: usize) -> String {
    format!("{text:column$}")
}
