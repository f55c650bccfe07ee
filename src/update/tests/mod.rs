//! Every way of updating must give the bytes of a fresh analysis.

mod chains;
mod files;
mod forgeries;
mod meanings;
mod programs;
mod scenarios;

use std::num::NonZeroUsize;

use sha2::{Digest, Sha256};

use crate::package::{Component, ComponentKind, Manifest, Package, PackedCode};
use crate::{App, Certificate, Settings, Update};

const ONE: NonZeroUsize = NonZeroUsize::MIN;
const SOURCE: &str = "virtual <android.telephony.TelephonyManager: String getDeviceId()>(null)";
const SINK: &str = r#"static <android.util.Log: int i(String,String)>"#;

/// An app in the text form, with a manifest that declares these activities.
fn app(code: &str, activities: &[&str]) -> App {
    let activity = |class: &&str| Component {
        kind: ComponentKind::Activity,
        class: (*class).to_owned(),
        enabled: true,
        ..Component::default()
    };
    let package = Package {
        digest: Sha256::digest(format!("{code}{activities:?}")).into(),
        code: PackedCode::Text(code.replace("SOURCE", SOURCE).replace("SINK", SINK)),
        manifest: Some(Manifest {
            components: activities.iter().map(activity).collect(),
            ..Manifest::default()
        }),
        ..Package::default()
    };
    App::from_package("test.ir", package).unwrap_or_else(|error| panic!("{error}\n{code}"))
}

fn settings() -> Settings {
    static BUILT_IN: std::sync::LazyLock<Settings> = std::sync::LazyLock::new(Settings::default);
    BUILT_IN.clone()
}

fn fresh(app: &App, settings: &Settings) -> Certificate {
    crate::analyze(app, settings, ONE).unwrap().certificate()
}

/// Recertifies, and requires the result of a fresh analysis.
#[track_caller]
fn recertify(app: &App, previous: Option<&Certificate>, libraries: &[Certificate]) -> Update {
    let update = crate::recertify(app, &settings(), previous, libraries, ONE).unwrap();
    assert!(update.certificate == fresh(app, &settings()), "{:?}", update.reuse);
    update
}
