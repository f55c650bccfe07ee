//! Which files a call can read or write.
//!
//! One channel for all files would carry a secret in a crash report into every picture that the
//! app loads. So a file is known by the constants in its name, or else by the class that opens it.

use super::constants::Coverage;
use super::emitter::Emitter;
use super::evidence::Ingredient;
use super::library::Bindings;
use crate::rules::domain::Var;

/// What the models call the file that a method opens.
pub(super) const CHANNEL: &str = "files";

impl Emitter<'_> {
    /// A variable that stands for the contents of the file that `call` names.
    pub(super) fn file_object(&mut self, call: &Bindings) -> Var {
        let names = self.file_names(call);
        let (file, nearby) = (self.temporary(), format!("a file opened by {}", self.outer_class()));
        let named = format!("a file named by {}", self.outer_class());
        let (own, others) = match &names[..] {
            [] => (vec![nearby], named.clone()),
            names => (names.iter().map(|name| format!("file {name}")).collect(), nearby),
        };
        for name in own {
            let cell = self.channel(&name);
            self.get_static(file, cell);
        }
        let other = self.channel_object(&others);
        self.duplicate(file, other);
        if !names.is_empty() {
            let (copy, cell) = (self.copy_of(file), self.channel(&named));
            self.set_static(cell, copy);
        }
        file
    }

    /// The last part of each constant in the path. Empty if the path can be anything.
    fn file_names(&self, call: &Bindings) -> Vec<String> {
        let is_path = |&operand: &Var| {
            let info = self.info(operand);
            matches!(self.known(operand), crate::ssa::Known::String(_))
                || self.known(operand).number().is_none()
                    && !self.is_mutable(operand)
                    && info.ty.is_none_or(|ty| self.subject.program().names().descriptor(ty).len() > 1)
        };
        // A copy or a rename names two files. A later string is a mode or a charset.
        let is_file = |&operand: &Var| {
            let descriptor = self.info(operand).ty.map(|ty| self.subject.program().names().descriptor(ty));
            matches!(descriptor, Some("Ljava/io/File;" | "Ljava/nio/file/Path;"))
        };
        let mut paths = call.operands().filter(is_path);
        let first = paths.next();
        let each = first.into_iter().chain(paths.filter(is_file)).map(|path| self.names_in(path));
        each.collect::<Option<Vec<_>>>().unwrap_or_default().concat()
    }

    fn names_in(&self, path: Var) -> Option<Vec<String>> {
        let (view, path) = self.value(path)?;
        let whole = view.strings(path);
        let parts = view.ingredients(path, false);
        let constants = parts
            .items
            .into_iter()
            .filter_map(|part| if let Ingredient::Name(name) = part { Some(name) } else { None });
        let names = constants
            .chain(whole.items)
            .filter_map(|name| name.rsplit('/').next().filter(|name| !name.is_empty()).map(str::to_owned));
        (parts.coverage != Coverage::Open).then(|| names.collect())
    }
}
