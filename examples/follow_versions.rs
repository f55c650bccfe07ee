//! Follows an app through its versions on one live dataflow, and prints the leaks that each adds and removes.
//!
//! ```text
//! cargo run --example follow_versions datasets/library-update/app-{1,2}.apk
//! ```

use flowcert::{App, Settings, Watch};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut paths = std::env::args().skip(1);
    let first = paths.next().ok_or("usage: follow_versions APP APP...")?;
    let settings = Settings::default();
    let mut watch = Watch::new(&App::open(first)?, &settings, std::thread::available_parallelism()?)?;
    for path in paths {
        let leaks = watch.update(&App::open(&path)?, &settings)?.leaks;
        println!("{path}: the dataflow took {:?}", watch.effort().dataflow);
        for (mark, leaks) in [('+', leaks.added), ('-', leaks.removed)] {
            for leak in leaks {
                println!("  {mark} {} -> {}", leak.source.label, leak.sink.label);
            }
        }
    }
    Ok(())
}
