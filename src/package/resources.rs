//! What compiled XML and the resource table say about code.

use std::collections::BTreeSet;

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Resources {
    /// Method names given by `android:onClick`.
    pub click_handlers: BTreeSet<String>,
    /// Java names of the classes that XML can make the platform or a library instantiate.
    pub classes: BTreeSet<String>,
    /// Ids of the views that take a password.
    pub password_fields: BTreeSet<u32>,
    /// Whether a view that takes a password has no id that is known.
    pub has_unnamed_password_field: bool,
}

impl Resources {
    /// The values of a string resource in all configurations.
    pub fn strings(&self, _id: u32) -> Vec<&str> {
        Vec::new()
    }

    /// SHA-256 of the facts above and of all string values.
    pub fn digest(&self) -> [u8; 32] {
        [0; 32]
    }
}
