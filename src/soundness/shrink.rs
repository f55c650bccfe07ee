//! Cuts a failing program down to the lines that matter.

/// Blanks classes, methods and runs of lines for as long as `still_fails` holds. Lines keep their numbers.
pub(super) fn shrink(program: &str, still_fails: impl Fn(&str) -> bool) -> String {
    let mut lines: Vec<_> = program.lines().collect();
    let mut has_shrunk = true;
    while std::mem::take(&mut has_shrunk) {
        for run in [1, 2, 3, 5, 8] {
            for start in (0..lines.len()).rev() {
                if let Some(end) = end_of_items(&lines, start, run) {
                    let mut fewer = lines.clone();
                    fewer[start..end].fill("");
                    if still_fails(&fewer.join("\n")) {
                        (lines, has_shrunk) = (fewer, true);
                    }
                }
            }
            if has_shrunk {
                break;
            }
        }
    }
    lines.join("\n")
}

/// Where `count` statements, members or classes end, if so many start at this line.
fn end_of_items(lines: &[&str], start: usize, mut count: usize) -> Option<usize> {
    let mut depth = 0_usize;
    for (at, line) in
        lines.iter().enumerate().skip(start).filter(|(at, line)| *at == start || !line.is_empty())
    {
        match line.trim() {
            "" => return None,
            "}" => depth = depth.checked_sub(1)?,
            line => depth += usize::from(line.ends_with('{')),
        }
        count -= usize::from(depth == 0);
        if count == 0 {
            return Some(at + 1);
        }
    }
    None
}

#[test]
fn only_the_lines_that_matter_are_left() {
    let program = "class A {\n  f() {\n    a\n    b\n  }\n  g() {\n    c\n  }\n}\nclass B {\n}";
    assert_eq!(
        shrink(program, |text| text.contains(" b\n")),
        "class A {\n  f() {\n\n    b\n  }\n\n\n\n}\n\n"
    );
}
