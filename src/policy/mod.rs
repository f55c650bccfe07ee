//! What counts as private, and where it must not go.

mod draft;
mod flowdroid;
mod native;
pub(crate) mod pattern;
#[cfg(test)]
mod tests;

use std::path::Path;

use crate::error::{Result, Within, fail};
use crate::ir::id;
use crate::text;
use draft::Draft;
pub(crate) use pattern::{ClassPattern, Glob, Member, MemberPattern, PatternSet};

const BUILT_IN: &str = include_str!("../../rules/policy.toml");

/// The sources, sinks and sanitizers that an analysis looks for.
///
/// ```
/// let policy = flowcert::Policy::read("tests/fixtures/policy/version-1.toml")?;
/// assert!(policy.warnings().is_empty());
/// # Ok::<(), flowcert::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Policy {
    /// Sorted, and indexed by [`Label`].
    pub(crate) labels: Vec<String>,
    pub(crate) sources: PatternSet<Source>,
    pub(crate) sinks: PatternSet<Sink>,
    /// Methods, of the platform or the app, whose result is clean.
    pub(crate) sanitizers: PatternSet<()>,
    digest: [u8; 32],
    warnings: Vec<String>,
}

id!(/** The name of a group of sources or sinks. */ Label);

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Source {
    pub label: Label,
    pub at: SourceAt,
    pub when: Option<Condition>,
}

/// Where private data appears. Positions count from 0 and leave out the receiver.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SourceAt {
    /// In the result of a call.
    Result,
    /// In what is read from a field.
    Field,
    /// In a parameter of the app's override of this callback.
    Parameter(usize),
    /// In an argument that the call fills.
    Argument(usize),
}

/// A call that leaks its [`Arguments`], or a field that leaks what is stored in it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Sink {
    pub label: Label,
    pub arguments: Arguments,
    pub when: Option<Condition>,
}

/// The values that a call leaks. By default every argument, but not the receiver.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Arguments {
    pub receiver: bool,
    /// What the app's override returns, instead of anything at a call.
    pub result: bool,
    /// Sorted positions, or `None` for all. A short overload may lack some of them.
    pub listed: Option<Vec<usize>>,
}

impl Arguments {
    /// Positions count from 0 and leave out the receiver.
    pub fn contains(&self, position: usize) -> bool {
        self.listed.as_ref().is_none_or(|listed| listed.contains(&position))
    }
}

/// What must hold at a site for it to be a source or sink.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Condition {
    /// The receiver may be a password view.
    PasswordField,
    /// The intent among the arguments may reach another app.
    LeavesApp,
    /// The class that holds the site is an exported component.
    Exported,
    /// An argument may be built from a matching string constant or platform static field (`pkg.Class.FIELD`).
    Mentions(Vec<Glob>),
    /// The receiver, or what it wraps, may come from a method, constructor or static field of such a class.
    From(Vec<ClassPattern>),
    /// The analysis cannot tell where the receiver came from.
    UnknownOrigin,
}

impl Policy {
    /// The policy for today's Android that ships with flowcert.
    pub fn built_in() -> Self {
        let mut draft = Draft::default();
        native::read(BUILT_IN, false, &mut draft)
            .and_then(|()| draft.finish())
            .expect("a test reads the built-in policy")
    }

    /// Reads flowcert's TOML, or FlowDroid's text or XML. The content decides which, not the file name.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is malformed, or has no usable source or no usable sink.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut policy = Self::parse(&text::read(path)?).within(|| path.display())?;
        for warning in &mut policy.warnings {
            *warning = format!("{}: {warning}", path.display());
        }
        Ok(policy)
    }

    /// The entries that were skipped or look mistaken, each with its file and line.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Takes text that has been through [`text::decode`].
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let (text, mut draft) = (&text::with_plain_spaces(text), Draft::default());
        if text.trim().is_empty() {
            fail!("the file is empty");
        }
        if flowdroid::is_xml(text) {
            flowdroid::read_xml(text, &mut draft)
        } else if flowdroid::is_list(text) {
            flowdroid::read_list(text, &mut draft)
        } else {
            native::read(text, true, &mut draft)
        }
        .and_then(|()| draft.finish())
        .map_err(|error| crate::Error::new(text::printable(&error.to_string())))
    }

    /// SHA-256 of the meaning. Comments, order, grouping, spaces and encoding do not change it.
    pub(crate) fn digest(&self) -> [u8; 32] {
        self.digest
    }

    pub(crate) fn label_name(&self, label: Label) -> &str {
        &self.labels[label.index()]
    }
}
