use super::{fixture, load, render, render_as};
use crate::report::{Format, Report, Style};

/// The sample's longest leak, a hundred times in each group.
fn crowded(groups: usize) -> Report {
    let mut report = load("sample.json");
    let pattern = report.leaks[2].clone();
    report.leaks = vec![pattern; groups * 100];
    for (index, leak) in report.leaks.iter_mut().enumerate() {
        leak.source.label = format!("label-{}", index % groups);
    }
    report.caveats = report.caveats.iter().cycle().take(40).cloned().collect();
    report
}

#[test]
fn a_few_leaks_are_shown_whole() {
    let expected = crate::text::read(&fixture("sample.txt")).unwrap();
    assert_eq!(render(&load("sample.json"), Format::Text), expected);
}

#[test]
fn many_leaks_fit_a_screen_that_says_what_it_lacks() {
    for (groups, left_out) in [(1, "97"), (2, "194"), (6, "594"), (20, "1,994"), (90, "8,994")] {
        let text = render(&crowded(groups), Format::Text);
        assert!(text.lines().count() <= 50, "{text}");
        assert!(text.lines().all(|line| line.len() <= 100), "{text}");
        assert_eq!(text.matches("-> network: 100").count(), groups.min(24));
        assert_eq!(text.contains("and 66 more"), groups == 90);
        assert!(text.contains("native: 20 places"));
        let footer = format!(
            "Left out: {left_out} leaks, the full traces, the caveats' places. --verbose shows everything.\n"
        );
        assert!(text.ends_with(&footer), "{text}");
    }
}

#[test]
fn verbose_leaves_nothing_out() {
    let report = Report { warnings: vec!["odd".into(); 9], ..crowded(8) };
    assert!(render(&report, Format::Text).contains(", 4 warnings. --verbose"));
    let text = render_as(&report, Format::Text, Style { colour: false, verbose: true });
    assert_eq!(text.matches("<java.io.OutputStream: void write(byte[])>").count(), 800);
    assert_eq!(text.matches("String.getBytes()").count(), 800);
    assert_eq!(text.matches("void send(java.lang.String)").count(), 20);
    assert_eq!(text.matches("warning: odd").count(), 9);
    assert!(!text.contains("Left out"));
}

#[test]
fn colour_adds_only_colour() {
    for report in [load("sample.json"), crowded(9)] {
        let coloured = render_as(&report, Format::Text, Style { colour: true, verbose: false });
        assert!(coloured.starts_with("\x1b[1m"));
        let plain: String =
            coloured.split('\x1b').skip(1).map(|run| run.split_once('m').unwrap().1).collect();
        assert_eq!(plain, render(&report, Format::Text));
    }
}

#[test]
fn a_leak_without_a_trace_still_has_both_ends() {
    let mut report = load("sample.json");
    report.leaks.iter_mut().for_each(|leak| leak.trace.clear());
    let text = render(&report, Format::Text);
    assert_eq!((text.matches("  source ").count(), text.matches("  sink ").count()), (3, 3));
}
