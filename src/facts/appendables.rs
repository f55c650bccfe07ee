//! Static helpers that write to any `Appendable`, such as Kotlin's `joinTo`.
//!
//! Most are given a `StringBuilder`. So their writes are not sinks, and the call that lends them a stream is.

use super::emitter::Emitter;
use super::library::Bindings;
use crate::ir::TypeId;
use crate::policy::Member;
use crate::program::MethodId;
use crate::rules::domain::Var;

const APPENDABLE: &str = "Ljava/lang/Appendable;";

impl Emitter<'_> {
    /// If every method counts as reachable, a helper may have no caller in sight.
    fn can_be_lent(&self, ty: TypeId) -> bool {
        !self.subject.open_world && self.subject.program().names().descriptor(ty) == APPENDABLE
    }

    /// Whether the caller answers for what is written to `output`.
    pub(super) fn is_lent(&self, output: Var) -> bool {
        self.info(output).is_parameter
            && self.info(output).ty.is_some_and(|ty| self.can_be_lent(ty))
            && self.view.is_some_and(|view| self.subject.program().is_static(view.method))
    }

    /// Treats a call of a static method as appending, to each `Appendable` argument, what is written into it.
    pub(super) fn lend_appendables(&mut self, method: MethodId, call: &Bindings) {
        let (subject, program) = (self.subject, self.subject.program());
        for (&output, &ty) in call.arguments.iter().zip(&program.proto(method).parameters) {
            if self.can_be_lent(ty) && !self.is_lent(output) {
                let owners = program
                    .owners(self.info(output).ty.filter(|&own| program.is_subtype(own, ty)).unwrap_or(ty));
                let parameters = Some(&["Ljava/lang/CharSequence;"][..]);
                let append = Member { owners: &owners, name: "append", parameters, result: APPENDABLE };
                let api = subject.api(&append, APPENDABLE, subject.traits(ty));
                self.policy_sites(
                    &api,
                    &Bindings { receiver: Some(output), arguments: &[output], result: None },
                );
            }
        }
    }
}
