//! Channels that only related classes share.
//!
//! One channel for all parcels, or all views, would carry a secret to every screen of an app.

use super::emitter::Emitter;
use crate::ir::Stmt;
use crate::models::{Models, Trait};
use crate::program::{ClassId, Program};

const CREATOR: &str = "Landroid/os/Parcelable$Creator;";

/// Whether a shrinker has given some of the app's classes names like `a` or `b0`, which hide how they are nested.
pub(super) fn is_renamed(program: &Program, models: &Models) -> bool {
    let mut descriptors =
        program.class_ids().map(|class| program.names().descriptor(program.class(class).name));
    descriptors.any(|descriptor| {
        let simple = descriptor[1..].trim_end_matches(';').rsplit('/').next().unwrap_or_default();
        simple.chars().count() <= 2
            && !simple.starts_with(|first: char| first.is_ascii_uppercase())
            && !models.is(Trait::Toolkit, &[descriptor])
    })
}

impl Emitter<'_> {
    /// The name under which this unit knows a channel of the models.
    pub(super) fn channel_name(&self, name: &str) -> String {
        match name.split_once('-') {
            Some(("own", what)) => format!("{what} of {}", self.outer_class()),
            Some(("near", what)) => format!("{what} of {}", self.neighbourhood()),
            _ => name.to_owned(),
        }
    }

    /// The top-level class that the unit belongs to. The callbacks of a parcelable go with its creator.
    pub(super) fn outer_class(&self) -> String {
        let program = self.subject.program();
        // A toolkit's parcelables are generated, and read each field back into itself.
        let creator = self
            .class
            .filter(|_| self.view.is_none() && !self.is_in_toolkit())
            .and_then(|class| self.creator_of(class));
        let name = |class| program.names().java_type(program.class(class).name);
        creator.or(self.class).map(name).unwrap_or_default().split('$').next().unwrap_or_default().to_owned()
    }

    /// The top-level class, or the whole app where a listener's class no longer says whose it is.
    pub(super) fn neighbourhood(&self) -> String {
        if self.subject.components.is_renamed { "the app".to_owned() } else { self.outer_class() }
    }

    fn creator_of(&self, class: ClassId) -> Option<ClassId> {
        let (subject, program) = (self.subject, self.subject.program());
        let creator = program.names().find_type(CREATOR)?;
        program.fields_of(class).find(|&field| program.is_subtype(program.field_type(field), creator))?;
        let initializer = subject.peek(program.methods_called(class, "<clinit>").next()?)?;
        initializer.body.stmts.iter().find_map(|stmt| match *stmt {
            Stmt::New { class, .. } if program.is_subtype(class, creator) => program.app_class(class),
            _ => None,
        })
    }
}
