//! Sinks that are what an override returns to the platform, such as the rows of an exported provider.

use super::constants::View;
use super::emitter::Emitter;
use super::library::Bindings;
use crate::policy::Sink;
use crate::rules::domain::Var;

impl Emitter<'_> {
    /// The current statement returns `value`.
    pub(super) fn reply(&mut self, view: &View, value: Var) {
        let (subject, program) = (self.subject, self.subject.program());
        let sinks = &subject.settings.policy.sinks;
        if !self.carries_data(value) && self.control.is_none()
            || !sinks.mentions(program.method_name(view.method))
        {
            return;
        }
        let mut seen: Vec<&Sink> = Vec::new();
        for callback in subject.inherited_as(view.method) {
            let matching = subject.with_member(callback, |member| Vec::from_iter(sinks.matching(member)));
            for sink in matching.into_iter().filter(|sink| sink.arguments.result) {
                if seen.contains(&sink) {
                    continue;
                }
                seen.push(sink);
                let api = subject.api_of_callback(callback);
                if self.holds(
                    sink.when.as_ref(),
                    &api,
                    &Bindings { receiver: None, arguments: &[], result: None },
                ) {
                    self.sink(sink.label, &api.signature, [value]);
                }
            }
        }
    }
}
