//! What an update changed, as text for `recertify` and `watch`.

use std::io::{self, Write};

use crate::text::printable;
use crate::{Caveat, Changes, Difference, Endpoint, LeakEnds, SummaryChange};

/// How many items of each kind are listed without `--verbose`.
const SHOWN: usize = 10;

pub(super) fn write(changes: &Changes, is_verbose: bool, out: &mut dyn Write) -> io::Result<()> {
    let mut page = Page { out, limit: if is_verbose { usize::MAX } else { SHOWN } };
    let Changes { methods, summaries, .. } = changes;
    if changes.compared {
        let (added, changed) = (methods.added.len(), methods.changed.len());
        writeln!(page.out, "Methods: {added} added, {changed} changed, {} removed", methods.removed)?;
        page.list('+', &methods.added, |method| vec![method.clone()])?;
        page.list('~', &methods.changed, |method| vec![method.clone()])?;
        writeln!(page.out, "Summaries: {} changed", summaries.len())?;
        page.list('~', summaries, summary)?;
    } else {
        writeln!(page.out, "There is no previous result to compare with, so every leak and caveat is new.")?;
    }
    page.difference("Leaks", &changes.leaks, leak)?;
    page.difference("Caveats", &changes.caveats, caveat)
}

struct Page<'a> {
    out: &'a mut dyn Write,
    limit: usize,
}

impl Page<'_> {
    fn difference<T>(
        &mut self,
        title: &str,
        items: &Difference<T>,
        lines: fn(&T) -> Vec<String>,
    ) -> io::Result<()> {
        writeln!(self.out, "{title}: {} added, {} removed", items.added.len(), items.removed.len())?;
        self.list('+', &items.added, lines)?;
        self.list('-', &items.removed, lines)
    }

    fn list<T>(&mut self, mark: char, items: &[T], lines: fn(&T) -> Vec<String>) -> io::Result<()> {
        for lines in items.iter().take(self.limit).map(lines) {
            writeln!(self.out, "  {mark} {}", printable(&lines[0]))?;
            lines[1..]
                .iter()
                .take(self.limit)
                .try_for_each(|line| writeln!(self.out, "      {}", printable(line)))?;
            self.say_rest("     ", lines.len() - 1)?;
        }
        self.say_rest(&format!("  {mark}"), items.len())
    }

    fn say_rest(&mut self, start: &str, count: usize) -> io::Result<()> {
        match count.saturating_sub(self.limit) {
            0 => Ok(()),
            rest => writeln!(self.out, "{start} and {rest} more; --verbose lists them"),
        }
    }
}

fn place(method: &str, line: Option<u32>) -> String {
    line.map_or_else(|| method.to_owned(), |line| format!("{method} line {line}"))
}

fn summary(change: &SummaryChange) -> Vec<String> {
    let marked = [('+', &change.pairs.added), ('-', &change.pairs.removed)];
    let pairs = marked
        .into_iter()
        .flat_map(|(mark, pairs)| pairs.iter().map(move |[to, from]| format!("{mark} {from} -> {to}")));
    [change.method.clone()].into_iter().chain(pairs).collect()
}

fn leak(LeakEnds { source, sink }: &LeakEnds) -> Vec<String> {
    let end = |role: &str, end: &Endpoint| {
        [format!("{role:<6} {}", end.api), format!("    in {}", place(&end.method, end.line))]
    };
    [format!("{} -> {}", source.label, sink.label)]
        .into_iter()
        .chain(end("source", source))
        .chain(end("sink", sink))
        .collect()
}

fn caveat(caveat: &Caveat) -> Vec<String> {
    [format!("{} in {}", caveat.kind, place(&caveat.method, caveat.line))]
        .into_iter()
        .chain(caveat.detail.clone())
        .collect()
}
