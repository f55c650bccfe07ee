//! What a report holds. Methods and fields are Soot signatures: `<a.B: int c(long)>`, `<a.B: int d>`.

use serde::{Deserialize, Serialize};

/// Everything the analysis has to say about one app.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The name of the app's file.
    pub app: String,
    /// One leak for each pair of source site and sink site.
    pub leaks: Vec<Leak>,
    /// The places where a flow may pass unseen.
    pub caveats: Vec<Caveat>,
    /// The size of the app.
    pub stats: Stats,
    /// Faults in the input that did not stop the analysis.
    pub warnings: Vec<String>,
}

/// A flow from a source to a sink.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Leak {
    /// Where the data enters the app.
    pub source: Endpoint,
    /// Where it leaves.
    pub sink: Endpoint,
    /// One way between them, from the source's hop to the sink's.
    pub trace: Vec<Hop>,
}

impl Leak {
    /// Whether the leak is listed only because it could not be ruled out. See [`HopKind::Assumed`].
    pub fn is_assumed(&self) -> bool {
        self.trace.get(1).is_some_and(|hop| hop.kind == HopKind::Assumed)
    }
}

/// A use of a source or a sink.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Endpoint {
    /// The policy's label, such as `location` or `log`.
    pub label: String,
    /// The method called or the field read.
    pub api: String,
    /// The method that holds the use.
    pub method: String,
    /// The simple name of that method's source file.
    pub file: Option<String>,
    /// The line, if the app has debug information.
    pub line: Option<u32>,
    /// With no line, the offset of the instruction in its method, in code units.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address: Option<u32>,
}

/// One step of a trace.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hop {
    /// The method in which the step is taken.
    pub method: String,
    /// The simple name of that method's source file.
    pub file: Option<String>,
    /// The line, if the app has debug information.
    pub line: Option<u32>,
    /// With no line, the offset of the instruction in its method, in code units.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address: Option<u32>,
    /// How the data moves.
    pub kind: HopKind,
    /// The field, callee or model behind the step.
    pub via: Option<String>,
    /// How many calls deep `method` is, counted from the trace's outermost method.
    pub depth: u32,
}

/// How data moves in a [`Hop`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum HopKind {
    /// It comes from the source.
    Source,
    /// It is passed to `via`, a method of the app.
    Call,
    /// It comes back from `via`, a method of the app.
    Return,
    /// It is thrown or caught.
    Throw,
    /// It is written to a field, or read from one.
    Field,
    /// It passes through code that is not in the app.
    Library,
    /// It decides a branch.
    Control,
    /// No way is known: the source is too widespread to follow, and is taken to reach every sink.
    Assumed,
    /// It goes to the sink.
    Sink,
}

/// Code whose effects the analysis cannot see.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Caveat {
    /// Such as `native`, `dynamic-loading`, `reflection`, `unverifiable-code` or `missing-class`.
    pub kind: String,
    /// The method concerned.
    pub method: String,
    /// The line, if there is one.
    pub line: Option<u32>,
    /// With no line, the offset of the instruction in its method, in code units.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address: Option<u32>,
    /// What is called, missing or wrong there.
    pub detail: Option<String>,
}

/// Counts of what the app defines.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stats {
    /// Its methods.
    pub methods: usize,
    /// Its fields.
    pub fields: usize,
    /// Those of its fields that hold any source label.
    pub tainted_fields: usize,
    /// Its classes.
    pub classes: usize,
    /// Those of its methods that can run.
    pub reachable_methods: usize,
}
