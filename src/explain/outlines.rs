//! Moves the ends of a leak out of outlines: the methods into which D8 and R8 gather repeated instructions.

use super::SiteId;
use crate::facts::Subject;
use crate::ir::Access;
use crate::report::{Endpoint, Hop, HopKind, Leak};

fn is_in_outline(subject: &Subject, (unit, _): SiteId) -> bool {
    let program = subject.program();
    subject.unit_method(unit).is_some_and(|method| {
        program.is_static(method)
            && program.method(method).access.has(Access::SYNTHETIC)
            && program.class(program.method_owner(method)).access.has(Access::SYNTHETIC)
    })
}

/// Places an end that is in an outline at the call of that outline which the trace takes.
pub(super) fn leave(subject: &Subject, leak: &mut Leak, source: SiteId, sink: SiteId) {
    let crosses = |hop: &Hop, kind, end: &Endpoint| hop.kind == kind && hop.via.as_ref() == Some(&end.method);
    if is_in_outline(subject, sink)
        && let Some(call) = leak.trace.iter().rposition(|hop| hop.method != leak.sink.method)
        && crosses(&leak.trace[call], HopKind::Call, &leak.sink)
    {
        leak.trace.truncate(call + 1);
        settle(&mut leak.sink, &mut leak.trace[call], HopKind::Sink);
    }
    if is_in_outline(subject, source)
        && let Some(back) = leak.trace.iter().position(|hop| hop.method != leak.source.method)
        && crosses(&leak.trace[back], HopKind::Return, &leak.source)
    {
        leak.trace.drain(..back);
        settle(&mut leak.source, &mut leak.trace[0], HopKind::Source);
    }
}

fn settle(end: &mut Endpoint, hop: &mut Hop, kind: HopKind) {
    (hop.kind, hop.via) = (kind, Some(end.api.clone()));
    (end.method, end.file) = (hop.method.clone(), hop.file.clone());
    (end.line, end.address) = (hop.line, hop.address);
}
