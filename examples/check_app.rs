//! What an installer would do: admit an app only if its certificate holds and shows no contacts leaving.
//!
//! `cargo run --no-default-features --example check_app -- app.apk app.cert`

use flowcert::{App, Certificate, Settings};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let paths: Vec<_> = std::env::args_os().skip(1).collect();
    let [app, certificate] = &paths[..] else { return Err("usage: check_app APP CERT".into()) };
    let verdict = flowcert::check(&App::open(app)?, &Certificate::read(certificate)?, &Settings::default())?;
    if let Some(flow) = verdict.flows.iter().find(|flow| flow.source == "contacts") {
        return Err(format!("contacts reach the sink {}", flow.sink).into());
    }
    if let Some(kind) = verdict.caveats.keys().next() {
        return Err(format!("the caveat {kind} could hide a flow").into());
    }
    println!("admitted");
    Ok(())
}
