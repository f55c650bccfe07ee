//! The main job on the paper's example.

use serde_json::json;

use crate::harness::{Folder, repository};

#[test]
fn the_example_has_the_summaries_of_the_paper() {
    let (folder, app) = (Folder::new(), repository("datasets/paper-example.apk"));
    folder.flowcert(&["analyze", &app, "--cert", "a.cert"]).exits(0);
    let export = folder.flowcert(&["cert", "export", &app, "a.cert"]).exits(0).json();
    let summary = |method: &str| &export["summaries"][format!("<example.Example: {method}>")];
    let both = json!([["ret", "phone-number"], ["sms", "device-id"]]);
    assert_eq!(summary("java.lang.String foo()"), &both);
    assert_eq!(summary("java.lang.String bar()"), &both);
    assert_eq!(summary("java.lang.String getId()"), &json!([["ret", "device-id"]]));
    assert_eq!(summary("java.lang.String getNumber()"), &json!([["ret", "phone-number"]]));
    assert_eq!(summary("void Send(java.lang.String)"), &json!([["sms", "x"]]));
}
