//! The hosts file: one `HOST:PORT` for each process.

use std::path::Path;

use crate::error::{Result, Within, fail};
use crate::text;

/// Every process is connected to every other, by a few threads each.
pub(crate) const MAX_PROCESSES: usize = 256;

pub(crate) fn read_hosts(path: &Path) -> Result<Vec<String>> {
    parse(&text::read(path)?).within(|| path.display())
}

fn parse(text: &str) -> Result<Vec<String>> {
    let mut hosts = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let address = line.split('#').next().unwrap_or_default().trim().to_owned();
        if address.is_empty() {
            continue;
        }
        let is_address = address.rsplit_once(':').is_some_and(|(host, port)| {
            !host.is_empty()
                && !host.contains(char::is_whitespace)
                && port.parse::<std::num::NonZeroU16>().is_ok()
        });
        if !is_address {
            fail!("line {number}: expected HOST:PORT, such as node1:2101, but found `{address}`");
        }
        if hosts.contains(&address) {
            fail!("line {number}: {address} is listed twice; each process needs a port of its own");
        }
        if hosts.len() == MAX_PROCESSES {
            fail!("line {number}: a cluster has at most {MAX_PROCESSES} processes");
        }
        hosts.push(address);
    }
    if hosts.is_empty() {
        fail!("no hosts are listed");
    }
    Ok(hosts)
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn comments_and_blank_lines_are_no_processes() {
        assert_eq!(parse("# rack 1\n a:1 \n\n[::1]:2 # here\n").unwrap(), ["a:1", "[::1]:2"]);
    }

    #[test]
    fn a_mistake_names_its_line() {
        for text in ["a:1\nb", "a:1\nb:0", "a:1\n:2", "a:1\nb:70000", "a:1\nb:2 c:3", "a:1\na:1"] {
            assert!(parse(text).unwrap_err().to_string().starts_with("line 2: "), "{text}");
        }
    }
}
