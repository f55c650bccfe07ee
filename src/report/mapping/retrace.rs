//! Rewrites a report in the terms of the source, with the calls that inlining removed.

use super::Mapping;
use super::lookup::{Frame, Place};
use crate::report::model::{Hop, HopKind, Report};

impl Report {
    /// Restores the original classes, members, files and lines, and sorts the report again.
    ///
    /// Inlined code is shown in the method it was written in, and traces regain the calls and returns
    /// that inlining removed. Names the mapping does not have stay as they are. Apply it only once.
    pub fn deobfuscate(&mut self, mapping: &Mapping) {
        for leak in &mut self.leaks {
            for end in [&mut leak.source, &mut leak.sink] {
                let Frame { method, file, line } =
                    mapping.place(&end.method, end.file.as_deref(), end.line, end.address.take()).frame;
                (end.api, end.method, end.file, end.line) = (mapping.text(&end.api), method, file, line);
            }
            leak.trace = retrace(mapping, &leak.trace);
        }
        for caveat in &mut self.caveats {
            let Frame { method, line, .. } =
                mapping.place(&caveat.method, None, caveat.line, caveat.address.take()).frame;
            (caveat.method, caveat.line) = (method, line);
            caveat.detail = caveat.detail.as_deref().map(|detail| mapping.text(detail));
        }
        for warning in &mut self.warnings {
            *warning = mapping.text(warning);
        }
        self.sort();
    }
}

fn retrace(mapping: &Mapping, trace: &[Hop]) -> Vec<Hop> {
    let places: Vec<_> = trace
        .iter()
        .map(|hop| mapping.place(&hop.method, hop.file.as_deref(), hop.line, hop.address))
        .collect();
    let mut retraced = Vec::new();
    // The new depth of the method that holds the hop in the app. It can go below zero until the end.
    let mut base = 0_i64;
    for (index, (hop, place)) in trace.iter().zip(&places).enumerate() {
        if let Some(before) = index.checked_sub(1) {
            let (last, last_place) = (&trace[before], &places[before]);
            let descent = i64::from(hop.depth) - i64::from(last.depth);
            let stays = descent == 0 && hop.method == last.method;
            let shared = if stays { shared_callers(last_place, place) } else { 0 };
            if stays || (descent < 0 && hop.kind == HopKind::Return) {
                retraced.extend(inlined_hops(last_place, shared, HopKind::Return, base).rev());
            }
            base += match descent {
                0 => 0,
                1.. => descent + last_place.callers.len() as i64,
                _ => descent - place.callers.len() as i64,
            };
            if stays || (descent > 0 && last.kind == HopKind::Call) {
                retraced.extend(inlined_hops(place, shared, HopKind::Call, base));
            }
        }
        // A merged method has several originals. The hop inside it tells which one this call is about.
        let inside = match hop.kind {
            HopKind::Call => Some(index + 1),
            HopKind::Return => index.checked_sub(1),
            _ => None,
        };
        let via = hop.via.as_ref().map(|via| {
            match inside.filter(|&at| trace.get(at).is_some_and(|inner| inner.method == *via)) {
                Some(at) => places[at].callers.first().unwrap_or(&places[at].frame).method.clone(),
                None => mapping.text(via),
            }
        });
        retraced.push((base + place.callers.len() as i64, hop_at(&place.frame, hop.kind, via)));
    }
    let outermost = retraced.iter().map(|(depth, _)| *depth).min().unwrap_or(0);
    let settle =
        |(depth, hop): (i64, Hop)| Hop { depth: (depth - outermost).try_into().unwrap_or(u32::MAX), ..hop };
    retraced.into_iter().map(settle).collect()
}

fn shared_callers(first: &Place, second: &Place) -> usize {
    first.callers.iter().zip(&second.callers).take_while(|(a, b)| a == b).count()
}

/// A hop and its depth for each inlined call that leads to `place`, but for the outer `skipped`.
fn inlined_hops(
    place: &Place,
    skipped: usize,
    kind: HopKind,
    base: i64,
) -> impl DoubleEndedIterator<Item = (i64, Hop)> {
    (skipped..place.callers.len()).map(move |level| {
        let callee = place.callers.get(level + 1).unwrap_or(&place.frame);
        (base + level as i64, hop_at(&place.callers[level], kind, Some(callee.method.clone())))
    })
}

fn hop_at(frame: &Frame, kind: HopKind, via: Option<String>) -> Hop {
    let Frame { method, file, line } = frame.clone();
    Hop { method, file, line, address: None, kind, via, depth: 0 }
}
