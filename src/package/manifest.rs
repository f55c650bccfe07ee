//! What `AndroidManifest.xml` declares.

/// The manifests of an app's base and splits, merged.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Manifest {
    pub package: String,
    pub min_sdk: u32,
    pub target_sdk: u32,
    pub components: Vec<Component>,
    /// Names and values of `<meta-data>` that look like class names. Libraries instantiate them.
    pub named_classes: Vec<String>,
}

/// A class that the platform instantiates because the manifest names it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Component {
    pub kind: ComponentKind,
    /// The full Java name, such as `com.example.Main$Inner`.
    pub class: String,
    /// The name of an `<activity-alias>`, whose target is `class`.
    pub alias: Option<String>,
    /// False only if the manifest disables it in every configuration. Code can still enable it.
    pub enabled: bool,
    /// Whether other apps may start it.
    pub exported: bool,
    pub actions: Vec<String>,
    pub authorities: Vec<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum ComponentKind {
    Application,
    Activity,
    Service,
    Receiver,
    Provider,
    Instrumentation,
    /// A backup agent, component factory or zygote preloader.
    #[default]
    Other,
}
